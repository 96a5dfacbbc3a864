"""Choose the drilling order and the optional wells: rank the changes by the adjoint, and run the best."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise, permutations

from ...evaluation.budget import Steps
from ...evaluation.fidelity import Fidelity
from ...evaluation.trials import Trial
from ...problem.design import Design
from ...problem.problem import Problem
from ...problem.schedule.plan import Order, PlanChoices
from ...variables.rate_limits import RateLimits
from ...variables.space import Space
from ...wells.trajectory import PLATFORM_PARAMETERS, Trajectory
from .. import tuning
from ..stage_run import StageRun
from .plan_model import Gains, PlanModel

_Changes = Callable[[PlanChoices, Order, Sequence[int]], Iterator[Order]]

_CHANGES_AHEAD = 4
"""How many changes from the best plan so far the next one to run may be."""
_NEGLIGIBLE_GAIN = 1e-4
"""As a share of NPV."""


def choose_order(run: StageRun) -> Steps[None]:
    """Improve the drilling order of the leader, with wells as smooth as the search that follows has them."""
    yield from _improve_plan(run, run.smooth(), may_drop=False)


def choose_plan(run: StageRun) -> Steps[None]:
    """Improve the leader's drilling order and its choice of optional wells, with real wells."""
    yield from _improve_plan(run, run.model, may_drop=True)


def _improve_plan(run: StageRun, wells: Fidelity, may_drop: bool) -> Steps[None]:
    search, fidelity = run.search, run.search.gradients.fidelity(wells)
    search.spare_wells = with_undrilled_from(search.leaders[0], search.spare_wells)
    optimizer = PlanSearch(run.problem, search.leaders[0], search.spare_wells, may_drop)
    batch = min(run.problem.study.optimizer.batch, max(run.designs_left // tuning.FEWEST_STEPS, 1))
    designs = search.leaders[:1]
    while designs:
        optimizer.tell((yield from run.evaluate(designs, fidelity)))
        designs = optimizer.ask(min(batch, run.designs_left)) if run.designs_left else []


def with_undrilled_from(design: Design, spare: Design) -> Design:
    """The design, with each well that it leaves out as `spare` has it, but from where its platform now is."""
    wells = [well if well.geometry else other for well, other in zip(design, spare, strict=True)]
    places: dict[str, dict[str, float]] = {}
    for n in sorted(range(len(wells)), key=lambda n: design[n].geometry is None):
        geometry = wells[n].geometry
        if isinstance(geometry, Trajectory) and geometry.wellhead:
            own = {name: geometry.parameters[name] for name in PLATFORM_PARAMETERS}
            if (place := places.setdefault(geometry.wellhead.platform, own)) != own:
                wells[n] = replace(wells[n], geometry=geometry.having(place))
    return tuple(wells)


class PlanSearch:
    """Knows the plans that have run, and proposes the next."""

    def __init__(self, problem: Problem, design: Design, spare: Design, may_drop: bool) -> None:
        """Without `may_drop`, only the order changes. A well that comes back is as `spare` has it."""
        self._problem, self._plan = problem, problem.plan
        self._model = PlanModel(problem)
        self._optional = self._plan.optional if may_drop else ()
        self._wells = with_undrilled_from(design, spare)
        self._designs: dict[Design, dict[Order, Design]] = {}
        self._seen = {_dates(design)}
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
        plain = {_dates(design) for design in self._neighbours(best.design, _plain_changes)}
        for gain, design in self._ranked(self._model.fitted(self.trials)):
            if len(chosen) < count and (gain > _NEGLIGIBLE_GAIN * abs(best.score) or _dates(design) in plain):
                self._seen.add(_dates(design))
                design = self._within_totals(design)
                chosen += [design] if self._problem.is_feasible(design) else []
        return chosen

    def _ranked(self, gains: Gains) -> list[tuple[float, Design]]:
        """The untried changes to the best plan, and to the most promising of those, with their gains."""
        found: dict[object, tuple[float, Design]] = {}
        centres = [self.best.design]
        for _ in range(_CHANGES_AHEAD):
            designs = {_dates(design): design for design in self._neighbours(centres[-1], _changes)}
            new = [
                design
                for dates, design in designs.items()
                if dates not in self._seen and dates not in found and not any(self._plan.clashes(design))
            ]
            found |= {_dates(d): (gain, d) for gain, d in zip(gains(new) if new else (), new, strict=True)}
            ranked = sorted(found.values(), key=lambda pair: -pair[0])
            runners_up = sorted(self.trials, key=lambda trial: -trial.score)
            further = (*(design for _, design in ranked), *(trial.design for trial in runners_up))
            centres.append(next((design for design in further if design not in centres), centres[0]))
        return ranked

    def _neighbours(self, centre: Design, changes: _Changes) -> Iterator[Design]:
        """`centre` without the time for which its rigs wait needlessly, and with each change to its order."""
        plan, order = self._plan, self._plan.order(centre)
        yield plan.moved_up(plan.in_order(self._wells, order, centre))
        known = self._designs.setdefault(centre, {})
        for changed in changes(plan, order, self._optional):
            if changed not in known:
                known[changed] = plan.in_order(self._wells, changed, centre)
            yield known[changed]

    def _within_totals(self, design: Design) -> Design:
        """A well that opens earlier, or comes back, may leave less of a total for the others."""
        problem = self._problem
        if not self._plan.totals:
            return design
        free = [
            ("rate",) if "rate" in s.free and w.geometry else ()
            for s, w in zip(problem.wells, design, strict=True)
        ]
        space = Space(problem, free, design)
        return space.design(RateLimits(problem, space).nearest(space.start))


def _plain_changes(plan: PlanChoices, order: Order, optional: Sequence[int]) -> Iterator[Order]:
    """Each order with two successive wells swapped, or one dropped or added at the end."""
    yield from (_swapped(order, *pair) for pair in pairwise(_turns(plan, order)))
    for well in optional:
        yield tuple(other for other in order if other != well) if well in order else (*order, well)


def _changes(plan: PlanChoices, order: Order, optional: Sequence[int]) -> Iterator[Order]:
    """The plain changes, and each order with any two wells swapped, or one moved, added or exchanged."""
    turns = _turns(plan, order)
    yield from _plain_changes(plan, order, optional)
    yield from (_swapped(order, *pair) for pair in combinations(turns, 2))
    for old, new in permutations(turns, 2):
        moved = list(order)
        moved.insert(new, moved.pop(old))
        yield tuple(moved)
    for well in (well for well in optional if well not in order):
        yield from ((*order[:n], well, *order[n + 1 :]) for n, other in enumerate(order) if other in optional)
        yield from ((*order[:n], well, *order[n:]) for n in turns if well in plan.rigs.jobs)


def _turns(plan: PlanChoices, order: Order) -> list[int]:
    """The positions in the order of the wells whose turn matters."""
    ordered = plan.rigs.ordered_wells
    return [n for n, well in enumerate(order) if well in ordered]


def _swapped(order: Order, first: int, second: int) -> Order:
    swapped = list(order)
    swapped[first], swapped[second] = order[second], order[first]
    return tuple(swapped)


def _dates(design: Design) -> tuple[tuple[bool, float | None], ...]:
    """What tells one plan from another: whether each well is drilled, and when."""
    return tuple((well.geometry is not None, well.open_day) for well in design)
