"""The search over all discrete choices: rank the changes by the adjoint, and run the best."""

from collections.abc import Hashable, Sequence
from functools import cache

from ...evaluation.budget import Steps
from ...evaluation.fidelity import Fidelity
from ...evaluation.trials import Trial
from ...problem.design import Design
from ...problem.problem import Problem
from ...variables.rate_limits import RateLimits
from ...variables.space import Space
from .. import tuning
from ..stage_run import StageRun
from .decisions import Change, Decision
from .drilling_order import DrillingOrder, with_undrilled_from
from .plan_model import Gains, PlanModel
from .workovers import WorkoverChoice

_CHANGES_AHEAD = 4
"""How many changes from the best plan so far the next one to run may be."""
_NEGLIGIBLE_GAIN = 1e-4
"""As a share of NPV."""


def choose_order(run: StageRun) -> Steps[None]:
    """Improve the drilling order of the leader, with wells as smooth as the search that follows has them."""
    yield from _improve_plan(run, run.smooth(), [DrillingOrder(run.problem, run.search.leaders[0], False)])


def choose_plan(run: StageRun) -> Steps[None]:
    """Improve the leader's drilling order, its optional wells and its workovers, with real wells."""
    search, problem, plan = run.search, run.problem, run.problem.plan
    search.spare_wells = with_undrilled_from(search.leaders[0], search.spare_wells)
    decisions: list[Decision] = [
        WorkoverChoice(problem, *pair) for pair in plan.workovers if pair[1].has_choices
    ]
    if decisions:  # large blocks would join the layers that a workover tells apart
        run.model = run.refined(run.model, search.leaders[0])
    if plan.has_order or plan.optional:
        decisions.append(DrillingOrder(problem, search.spare_wells, may_drop=True))
    yield from _improve_plan(run, run.model, decisions)


def _improve_plan(run: StageRun, wells: Fidelity, decisions: list[Decision]) -> Steps[None]:
    designs, fidelity = run.search.leaders[:1], run.search.gradients.fidelity(wells)
    optimizer = PlanSearch(run.problem, designs[0], decisions)
    batch = min(run.problem.study.optimizer.batch, max(run.designs_left // tuning.FEWEST_STEPS, 1))
    while designs:
        optimizer.tell((yield from run.evaluate(designs, fidelity)))
        designs = optimizer.ask(min(batch, run.designs_left)) if run.designs_left else []


class PlanSearch:
    """Knows the plans that have run, and proposes the next."""

    def __init__(self, problem: Problem, design: Design, decisions: Sequence[Decision]) -> None:
        """The caller runs `design` first."""
        self._problem, self._decisions = problem, decisions
        self._model = PlanModel(problem, decisions)
        self._changes = cache(self._changes_of)
        self._seen = {_choices(design)}
        self.trials: list[Trial] = []
        """Those that have an NPV."""

    @property
    def best(self) -> Trial:
        """The best plan so far, or of equals the first."""
        return max(self.trials, key=lambda trial: trial.score)

    def tell(self, trials: Sequence[Trial]) -> None:
        """Learn from finished runs."""
        self.trials += [trial for trial in trials if trial.npv is not None]

    def ask(self, count: int) -> list[Design]:
        """The most promising untried plans. Those that promise next to nothing come only if they are plain.

        So the search ends at a plan that no plain change improves, whatever the model believes.
        """
        if not self.trials:
            return []
        best, chosen = self.best, list[Design]()
        plain = {_choices(change.design) for change in self._changes(best.design) if change.is_plain}
        for gain, design in self._ranked(self._model.fitted(self.trials)):
            if len(chosen) < count and (
                gain > _NEGLIGIBLE_GAIN * abs(best.score) or _choices(design) in plain
            ):
                self._seen.add(_choices(design))
                design = self._within_totals(design)
                chosen += [design] if self._problem.is_feasible(design) else []
        return chosen

    def _ranked(self, gains: Gains) -> list[tuple[float, Design]]:
        """The untried changes to the best plan, and to the most promising of those, with their gains."""
        found: dict[Hashable, tuple[float, Design]] = {}
        centres = [self.best.design]
        for _ in range(_CHANGES_AHEAD):
            designs = {_choices(change.design): change.design for change in self._changes(centres[-1])}
            new = [design for key, design in designs.items() if key not in self._seen and key not in found]
            found |= {_choices(d): (gain, d) for gain, d in zip(gains(new) if new else (), new, strict=True)}
            ranked = sorted(found.values(), key=lambda pair: -pair[0])
            runners_up = sorted(self.trials, key=lambda trial: -trial.score)
            further = (*(design for _, design in ranked), *(trial.design for trial in runners_up))
            centres.append(next((design for design in further if design not in centres), centres[0]))
        return ranked

    def _changes_of(self, design: Design) -> list[Change]:
        changes = (change for decision in self._decisions for change in decision.changes(design))
        return [change for change in changes if not any(self._problem.plan.clashes(change.design))]

    def _within_totals(self, design: Design) -> Design:
        """A well that opens earlier, or comes back, may leave less of a total for the others."""
        problem = self._problem
        if not problem.plan.totals:
            return design
        free = [
            ("rate",) if "rate" in s.free and w.geometry else ()
            for s, w in zip(problem.wells, design, strict=True)
        ]
        space = Space(problem, free, design)
        return space.design(RateLimits(problem, space).nearest(space.start))


def _choices(design: Design) -> Hashable:
    """What tells one plan from another: whether each well is drilled, when, and its workovers."""
    return tuple((well.geometry is not None, well.open_day, well.workovers) for well in design)
