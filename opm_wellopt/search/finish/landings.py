"""Run the best designs where their wells may really land, so that the answer survives being drilled."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...evaluation.budget import Steps
from ...evaluation.evaluator import Request
from ...evaluation.landed import Landings
from ...evaluation.panels import objective_in, panel_of
from ...evaluation.trials import ValuedDesign
from ...problem.problem import Problem
from ...problem.wells.landing import has_landing_errors, landed_designs
from ..stage_run import StageRun

_SHARE_OF_THE_BUDGET = 0.2
_FEWEST_TRIES, _USUAL_TRIES, _MOST_TRIES = 2, 4, 10
"""For one design. They come in opposite pairs."""
_FEWEST_DESIGNS_TO_COMPARE, _MOST_DESIGNS = 2, 3


@dataclass(frozen=True)
class LandingPlan:
    """How many designs are to be tried with landing errors, how often, and in how many realizations."""

    designs: int = 0
    tries: int = 0
    realizations: int = 0

    @classmethod
    def of(cls, problem: Problem, runs: float, has_rivals: bool = True) -> "LandingPlan":
        """The plan for a budget of so many runs. Without rivals, there is just one design to try."""
        if not has_landing_errors(problem) or runs < 2 * _FEWEST_TRIES + len(problem.realizations):
            return cls()
        share = int(_SHARE_OF_THE_BUDGET * runs)
        fewest_designs, most_designs = (_FEWEST_DESIGNS_TO_COMPARE, _MOST_DESIGNS) if has_rivals else (1, 1)
        realizations = min(max(share // (fewest_designs * _USUAL_TRIES), 1), len(problem.realizations))
        designs = min(max(share // (realizations * _USUAL_TRIES), 1), most_designs)
        pairs = share // (realizations * designs) // 2
        return cls(designs, min(max(2 * pairs, _FEWEST_TRIES), _MOST_TRIES), realizations)

    @property
    def runs_for_a_design(self) -> int:
        """The runs that all the tries of one design take."""
        return self.tries * self.realizations

    @property
    def runs(self) -> int:
        """The runs to keep for it."""
        return self.designs * self.runs_for_a_design


class LandingTests:
    """Tries designs with landing errors, and stores what it finds in the journal."""

    def __init__(self, run: StageRun, plan: LandingPlan) -> None:
        self._problem, self._state, self._plan = run.problem, run.search.stored, plan
        self._budget, self._fidelity = run.search.budget, replace(run.search.calibration.real, landed=True)
        self._tried: list[Landings] = []
        self._state.update(landings=[])  # a resumed search makes them again, in the same order

    def try_next(self) -> Steps[bool]:
        """Try the next design that could be the answer. Returns False if there is none, or no runs for it."""
        planned, initial = next(self._contenders(), None), self._state.initial()
        if planned is None or not self._plan.tries:
            return False
        assert initial
        problem, panel = self._problem, panel_of(self._problem, initial, self._plan.realizations)
        landed = landed_designs(problem, planned.design, self._plan.tries)
        requests = [Request(design, self._fidelity, panel) for design in landed]
        if len(self._budget.affordable(requests)) < len(requests):
            return False
        labels = tuple(realization.label for realization in panel)
        trials = yield requests
        npvs = tuple(trial.npv for trial in trials)
        self._tried.append(Landings(planned.design, npvs, objective_in(problem, planned, labels), labels))
        self._state.update(landings=[each.to_json() for each in self._tried])
        return True

    @property
    def has_contenders(self) -> bool:
        """Whether a design that has not been tried could be the answer."""
        return next(self._contenders(), None) is not None

    def warnings(self) -> Iterator[str]:
        """What the user should know of how the tries decided the answer."""
        problem, answer, leaders = self._problem, self._state.answer(), self._state.leaders()
        if not has_landing_errors(problem) or answer is None:
            return
        if not self._state.landings():
            yield "No runs were left to try the wells where they may really land. Raise max_runs for that."
            return
        if failed := sum(npv is None for each in self._tried for npv in each.npvs):
            yield (
                f"{failed} of the tries with landing errors failed in Flow, so the answer was chosen on the "
                "others, and may be less safe than they show. The logs are in the folder failed."
            )
        if answer.design == problem.start != leaders[0].design:
            yield "With landing errors, the start is worth more than the better plans, so it is the answer."
        if rival := next(filter(self._could_win, [*self._alternatives(), leaders[0]]), None):
            name = "The start" if rival.design == problem.start else "Another plan"
            yield (
                f"{name} might beat the answer, but no runs were left to try it with landing errors. "
                f"Its NPV as planned is {rival.score:,.0f}. Raise max_runs to try it."
            )

    def _contenders(self) -> Iterator[ValuedDesign]:
        answer, leaders = self._state.answer(), self._state.leaders()[: self._plan.designs]
        if answer and not self._tried:  # also that of a smaller budget, which only a tried design may replace
            return iter([answer])
        return filter(self._could_win, [*leaders[:1], *self._alternatives(), *leaders[1:]])

    def _alternatives(self) -> list[ValuedDesign]:
        """What the answer must beat: the start, and itself without an optional well."""
        problem, answer = self._problem, self._state.answer()
        assert answer
        designs = {problem.start, *problem.without_each(answer.design).values()}
        found = [trial for trial in self._state.real_trials() if trial.design in designs]
        return sorted((t for t in found if problem.is_feasible(t.design)), key=lambda trial: -trial.score)

    def _could_win(self, trial: ValuedDesign) -> bool:
        """Errors seldom add value, so one that is behind without them is not tried."""
        if any(each.design == trial.design for each in self._state.landings()):
            return False
        return trial.score > max(self._state.landed_values().values(), default=-float("inf"))
