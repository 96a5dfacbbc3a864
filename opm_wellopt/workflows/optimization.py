"""One stage of a search: the first run, the calibration, the method, the finalists and those held out."""

import logging
from contextlib import suppress
from dataclasses import replace

from ..evaluation.budget import Budget
from ..evaluation.calibration import Calibration, calibrate, first_fidelity
from ..evaluation.evaluator import Evaluator, Request
from ..evaluation.resuming import Overdrawn, ResumeState
from ..evaluation.trials import Trial, merit, require_npv
from ..methods.walk import StopReason
from ..problem.design import Design
from ..problem.feasibility import with_totals_met
from ..variables.gradients import Gradients
from ..variables.objective import Objective
from .setup import SearchSetup

logger = logging.getLogger("opm_wellopt")
# One finalist for so many designs of budget, and the most, by whether the method ends on real wells.
_FINALISTS = {True: (20, 3), False: (10, 4)}
_MOST_LEADERS_LOOKED_AT = 50
"""Many of them are the same real wells, and telling costs time."""
_STALLED = (
    "The search could not move from its start: it found no gradient to follow, or no other design that runs "
    "and keeps the limits. Check that what varies can change NPV, and that the limits leave room."
)


class Optimization:
    """Works on the latest stage of `state`. All that it finds goes there, and so into the journal."""

    def __init__(self, setup: SearchSetup, evaluator: Evaluator, state: ResumeState) -> None:
        self._setup, self._evaluator, self._state, self._problem = setup, evaluator, state, evaluator.problem
        self._budget = Budget(evaluator, state.stage.max_runs, state.stage.earlier_runs, state.add_requests)
        self._gradients = Gradients(self._problem, self._warn)

    def run(self) -> None:
        """Spend the stage's budget, and mark it as ended. Raises SimulationError if the start fails."""
        problem, stop_reason = self._problem, "max_runs"
        initial = self._first_run()
        # The start and the answer are to run on each realization that is held out.
        with suppress(Overdrawn), self._budget.reserving(2 * len(problem.held_out)) as budget:
            can_change = len(self._setup.space) or problem.study.candidates
            stop_reason = self._search(budget, initial) if can_change else "converged"
        if stop_reason == "stalled":
            self._warn(_STALLED)
        if problem.held_out:
            self._run_held_out()
        if strayed := self._state.finished_runs() - self._budget.paid:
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
        start, earlier_answer = setup.start, self._state.earlier_answer
        if earlier_answer and setup.method.climbs:
            start = setup.repair(setup.space.vector(earlier_answer), setup.start)[0]

        designs_for_one, most = _FINALISTS[setup.method.ends_on_real_wells]
        finalists = max(
            min(study.optimizer.max_runs // len(problem.realizations) // designs_for_one, most), 1
        )
        if budget.designs_left > finalists:  # else it has chosen nothing that a later stage must keep to
            self._state.update_stage(calibration=calibration.to_json())
        stop_reason: StopReason = "max_runs"
        with budget.portion(budget.designs_left - finalists) as share:
            parts = setup.space, setup.repair, self._gradients, calibration, share
            objective = Objective(problem, *parts, study.well_model, study.optimizer.seed)
            try:
                stop_reason = setup.method.run(objective, start, study.optimizer)
            finally:
                if any(trial.fidelity.gradient for trial in share.trials):
                    self._state.update_stage(gradient_source=self._gradients.source)
        chosen = self._finalists(share.trials, [initial, *budget.trials], min(finalists, budget.designs_left))
        budget.evaluate([Request(design, calibration.real) for design in chosen])
        has_moved_before = earlier_answer not in (None, problem.start)
        return "converged" if stop_reason == "stalled" and has_moved_before else stop_reason

    def _calibration(self, budget: Budget, initial: Trial) -> Calibration:
        calibration = self._state.inherited_calibration or calibrate(self._evaluator, budget, initial)
        for warning in calibration.warnings:
            self._warn(warning)
        return calibration

    def _finalists(self, tried: list[Trial], everything: list[Trial], count: int) -> list[Design]:
        """The feasible leaders among the method's real wells, or else among its narrowest smooth ones."""
        problem, real_wells = self._problem, self._evaluator.real_wells
        options = []
        for trial in (trial for trial in tried if trial.npv is not None):
            design = with_totals_met(problem.study, problem.wells, trial.design)
            if (trial.kind != "real" or design != trial.design) and problem.is_feasible(design):
                options.append(replace(trial, design=design))
        width = min((trial.width for trial in options), default=0.0)
        ranked = sorted((t for t in options if t.width == width), key=lambda t: -merit(problem, t))
        done = {
            real_wells(t.design) for t in everything if t.kind == "real" and problem.is_feasible(t.design)
        }
        chosen: dict[tuple[str, ...], Design] = {}
        for trial in ranked[:_MOST_LEADERS_LOOKED_AT]:
            if len(chosen) < count and (wells := real_wells(trial.design)) not in done:
                chosen.setdefault(wells, trial.design)
        return list(chosen.values())

    def _run_held_out(self) -> None:
        """Run the start and the answer on the realizations that the search never saw."""
        problem, answer = self._problem, self._state.answer()
        assert answer
        requests = [
            Request(design, realizations=problem.held_out) for design in (problem.start, answer.design)
        ]
        with suppress(Overdrawn), self._budget.reserving(0) as budget:
            for trial in budget.evaluate(requests):
                if trial.error:
                    self._warn(f"A held-out realization has no NPV. {trial.error}")
