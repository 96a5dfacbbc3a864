"""Run the stages of a search. Nothing else spends its runs."""

import math
from collections.abc import Callable
from typing import Literal

from ..evaluation.budget import Budget
from ..evaluation.evaluator import Evaluator
from ..evaluation.leader import LeaderBoard
from ..evaluation.resuming import ResumeState
from ..evaluation.trials import Trial
from ..problem.design import Design
from .setup import SearchSetup
from .stage import Findings, Stage
from .stage_run import StageRun
from .state import SearchState
from .strategy import plan_stages, summary_of

StopReason = Literal["converged", "max_runs", "stalled"]
Strategy = Callable[[SearchSetup, float, Findings], list[Stage]]
"""The stages that remain, given the runs that are left and what has been found."""

_STALLED = (
    "The search could not move from its start: it found no gradient to follow, or no other design that runs "
    "and keeps the limits. Check that what varies can change NPV, and that the limits leave room."
)


class Driver:
    """Works on the latest continuation of `stored`. All that it finds goes there, and so into the journal."""

    def __init__(
        self, setup: SearchSetup, evaluator: Evaluator, stored: ResumeState, max_runs: float | None = None
    ) -> None:
        """`max_runs`, in runs of the full model, takes the place of the continuation's own."""
        limit = stored.latest.max_runs if max_runs is None else max_runs
        budget = Budget(evaluator, limit, stored.earlier_runs, stored.finished_runs(), stored.add_requests)
        # A classic method retraces its steps for free. The others plan by the budget, and so cannot.
        earlier = stored.earlier_leader if setup.uses_gradients else None
        self.search = SearchState(setup, evaluator, stored, budget, [earlier or setup.start_design])
        self._board = LeaderBoard(setup.problem, stored.earlier_trials())
        self._has_moved = stored.earlier_answer not in (None, setup.problem.start)
        self._has_runs_left, self._has_failed = True, False
        self._confirmed_gain = 0.0

    def run(self, strategy: Strategy = plan_stages) -> None:
        """Run all stages, and store why the search stopped. Raises SimulationError if the start fails."""
        search = self.search
        search.stored.update(stage_summaries=[])
        with search.stored.seeing_only(search.budget.paid):  # so that a replay decides as the first time
            stages = strategy(search.setup, search.budget.all_runs_left, search.findings)
            while stages:
                findings = search.findings
                self._run_stage(stages.pop(0))
                if search.findings != findings:
                    stages = strategy(search.setup, search.budget.all_runs_left, search.findings)
        reason = self._stop_reason()
        if reason == "stalled":
            search.warn(_STALLED)
        if strayed := search.stored.finished_runs().keys() - search.budget.paid.keys():
            search.warn(
                f"The search did not retrace {len(strayed)} of its stored runs, as can happen on another "
                "processor or release. They count against max_runs; raise it to search further."
            )
        search.stored.update(stop_reason=reason)

    def _run_stage(self, stage: Stage) -> None:
        search = self.search
        run, paid_before, first = StageRun(search, stage), set(search.budget.paid), search.leaders[0]
        search.budget.kept_back = stage.kept_back
        try:
            has_ended = search.budget.spend_on(stage.steps(run), lambda trials: self._take(run, trials))
            if stage.role == "search":
                search.leaders = list(dict.fromkeys([*run.ranked(), *search.leaders]))
                self._has_runs_left = has_ended and run.designs_left > 1
        finally:
            self._record(run, first, search.budget.paid.keys() - paid_before)

    def _take(self, run: StageRun, trials: list[Trial]) -> None:
        """Note trials that have just ended."""
        search = self.search
        run.trials += trials
        self._board.add(trials)
        leader = self._board.leader()
        search.evaluator.meter.count_leader(leader.gain if leader else None)
        others = (trial for trial in trials if trial.npv is not None and run.stage.role == "search")
        self._has_moved |= any(trial.design != search.setup.start_design for trial in others)
        self._has_failed |= run.stage.role == "search" and any(trial.npv is None for trial in trials)

    def _record(self, run: StageRun, first: Design, keys: set[str]) -> None:
        """Store what a stage that began with the design `first` has gained, and what its runs have cost."""
        stored, gain = self.search.stored, None
        if stored.latest.gradient_source or any(trial.fidelity.gradient for trial in run.trials):
            stored.update(gradient_source=self.search.gradients.source)
        if not (runs := math.fsum(cost for key, cost in stored.finished_runs().items() if key in keys)):
            return
        if run.stage.role == "search":
            gain = run.gain_over(first)
        elif run.stage.role == "finish" and (answer := stored.answer()):
            total = answer.score - self.search.initial.score
            gain, self._confirmed_gain = total - self._confirmed_gain, total
        summary = summary_of(run.stage) | {"runs": round(runs, 3), "gain": gain}
        stored.update(stage_summaries=[*(stored.latest.stage_summaries or ()), summary])

    def _stop_reason(self) -> StopReason:
        search = self.search
        if not search.setup.can_change:
            return "converged"
        if self._has_failed and not self._has_moved:
            return "stalled"
        if not self._has_runs_left:
            return "max_runs"
        is_at_a_maximum = self._has_moved or search.is_at_its_bounds or search.setup.chooses_plan
        return "converged" if is_at_a_maximum else "stalled"
