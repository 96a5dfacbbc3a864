"""One stage of a search: the first run, the calibration, the method, the finalists and those held out."""

import logging
from contextlib import suppress
from dataclasses import replace

from ..evaluation.budget import Budget
from ..evaluation.calibration import Calibration, calibrate, first_fidelity, flow_steps
from ..evaluation.evaluator import Evaluator, Request
from ..evaluation.fidelity import FULL, Fidelity
from ..evaluation.lumping_check import checked_lumping
from ..evaluation.panels import panel_of
from ..evaluation.resuming import Overdrawn, ResumeState
from ..evaluation.trials import Trial, require_npv
from ..methods.walk import StopReason
from ..problem.design import Design
from ..variables.gradients import Gradients
from .added_value import designs_to_reserve, run_without_each
from .finalists import finalists
from .landings import LandingPlan, LandingTests
from .searching import Search
from .setup import SearchSetup

logger = logging.getLogger("opm_wellopt")
# One finalist for so many designs of budget, and the most, by whether the method ends on real wells.
_FINALISTS = {True: (20, 3), False: (10, 4)}
_FEWEST_RUNS_FOR_SHORTCUTS = 30
"""With fewer, a lumped or stochastic search would miss the runs that checking them takes."""
_REALIZATIONS_TO_CHECK = 2
"""For the shortcuts of a stochastic search, which runs only the start and the answer on all."""
_STALLED = (
    "The search could not move from its start: it found no gradient to follow, or no other design that runs "
    "and keeps the limits. Check that what varies can change NPV, and that the limits leave room."
)


class Optimization:
    """Works on the latest stage of `state`. All that it finds goes there, and so into the journal."""

    def __init__(self, setup: SearchSetup, evaluator: Evaluator, state: ResumeState) -> None:
        self._setup, self._evaluator, self._state, self._problem = setup, evaluator, state, evaluator.problem
        self._budget = Budget(evaluator, state.stage.max_runs, state.earlier_runs, state.add_requests)
        self._gradients = Gradients(self._problem, self._warn)

    def run(self) -> None:
        """Spend the stage's budget, and mark it as ended. Raises SimulationError if the start fails."""
        problem, stop_reason = self._problem, "max_runs"
        initial = self._first_run()
        # The start and the answer are to run on each realization that is held out.
        with suppress(Overdrawn), self._budget.reserving(2 * len(problem.held_out)) as budget:
            can_change = len(self._setup.space) or problem.study.candidates or problem.plan.has_choices
            stop_reason = self._search(budget, initial) if can_change else "converged"
            if not can_change:  # a user may give landing errors just to judge the wells as planned
                self._test_answer(budget, FULL, LandingPlan.of(problem, budget.runs_left, has_rivals=False))
        if stop_reason == "stalled":
            self._warn(_STALLED)
        if problem.held_out:
            self._run_held_out()
        if strayed := self._state.finished_runs().keys() - self._budget.paid.keys():
            self._warn(
                f"The search did not retrace {len(strayed)} of its stored runs, as can happen on another "
                "processor or release. They count against max_runs; raise it to search further."
            )
        self._state.update_stage(stop_reason=stop_reason)

    def _warn(self, warning: str) -> None:
        """Show a warning now, and keep it for the result."""
        logger.warning(warning)
        self._state.update_stage(warnings=list(dict.fromkeys([*self._state.stage.warnings, warning])))

    def _first_run(self) -> Trial:
        request = Request(self._problem.start, first_fidelity(self._problem))
        self._evaluator.forget_failures(request)  # whatever made it fail last time may have been put right
        (initial,) = self._budget.evaluate([request])
        require_npv(self._problem, initial)
        return initial

    def _search(self, budget: Budget, initial: Trial) -> StopReason:
        problem, setup, study = self._problem, self._setup, self._problem.study
        if not problem.is_feasible(problem.start):  # so that there is an answer, however little is left
            budget.evaluate([Request(setup.repair(setup.start, setup.start)[1])])
        calibration = self._calibration(budget, initial)
        earlier_answer = self._state.earlier_answer
        designs_for_one, most = _FINALISTS[setup.method.ends_on_real_wells]
        count = max(min(study.optimizer.max_runs // len(problem.realizations) // designs_for_one, most), 1)
        if budget.designs_left > count or calibration.lumped:  # else a later stage need not keep to it
            self._state.update_stage(calibration=calibration.to_json())
        landings = LandingPlan.of(problem, budget.runs_left)
        kept = (count + designs_to_reserve(problem, budget.designs_left)) * len(problem.realizations)
        kept += landings.runs
        search, ranked = Search(setup, self._evaluator, self._gradients, calibration, initial), []
        with budget.reserving(kept) as share:
            try:
                ranked = search.run(share, earlier_answer if setup.method.climbs else None)
            finally:
                if any(trial.fidelity.gradient for trial in share.trials):
                    self._state.update_stage(gradient_source=self._gradients.source)
        self._run_finalists(budget, ranked, initial, calibration.real, count)
        self._test_answer(budget, calibration.real, landings)
        has_moved_before = earlier_answer not in (None, problem.start)
        return "converged" if search.stop_reason == "stalled" and has_moved_before else search.stop_reason

    def _run_finalists(
        self, budget: Budget, ranked: list[Design], initial: Trial, fidelity: Fidelity, count: int
    ) -> None:
        """Run the best `count` designs in full. While runs are left, one that fails is replaced."""
        while count > 0 and (
            chosen := finalists(
                self._evaluator, ranked, [initial, *budget.trials], min(count, budget.designs_left)
            )
        ):
            trials = budget.evaluate([Request(design, fidelity) for design in chosen])
            ranked = [design for design in ranked if design not in chosen]
            count = sum(trial.npv is None for trial in trials)

    def _test_answer(self, budget: Budget, fidelity: Fidelity, plan: LandingPlan) -> None:
        """Run the answer without each optional well, and try its rivals with landing errors.

        Either can change the answer, so they take turns until it stands or the runs end.
        """
        problem, state = self._problem, self._state
        landings = LandingTests(problem, state, fidelity, plan)
        with budget.reserving(plan.runs) as share:
            run_without_each(problem, share, state, fidelity)
        while landings.try_next(budget):
            with budget.reserving(plan.runs_for_a_design if landings.has_contenders else 0) as share:
                run_without_each(problem, share, state, fidelity)
        for warning in (*run_without_each(problem, budget, state, fidelity), *landings.warnings()):
            self._warn(warning)

    def _calibration(self, budget: Budget, initial: Trial) -> Calibration:
        calibration = self._state.inherited_calibration or self._new_calibration(budget, initial)
        for warning in calibration.warnings:
            self._warn(warning)
        return calibration

    def _new_calibration(self, budget: Budget, initial: Trial) -> Calibration:
        lumped, warnings = checked_lumping(self._evaluator, budget, initial)
        samples = self._setup.samples(budget.designs_left)
        if (lumped or samples) and budget.runs_left - len(
            self._problem.realizations
        ) < _FEWEST_RUNS_FOR_SHORTCUTS:
            return Calibration(FULL, Fidelity(flow_steps=flow_steps(initial)), tuple(warnings), lumped)
        among = panel_of(self._problem, initial, _REALIZATIONS_TO_CHECK) if samples else None
        calibration = calibrate(self._evaluator, budget, initial, among)
        return replace(calibration, lumped=lumped, warnings=(*warnings, *calibration.warnings))

    def _run_held_out(self) -> None:
        """Run the start and the answer on the realizations that the search never saw."""
        problem, answer = self._problem, self._state.answer()
        assert answer
        requests = [
            Request(design, realizations=problem.held_out) for design in (problem.start, answer.design)
        ]
        with suppress(Overdrawn), self._budget.reserving(0) as budget:
            for name, trial in zip(("start", "answer"), budget.evaluate(requests), strict=True):
                if failed := [
                    label for label, npv in zip(trial.labels, trial.npvs, strict=True) if npv is None
                ]:
                    self._warn(f"The {name} has no NPV in the held-out {', '.join(failed)}. {trial.error}")
