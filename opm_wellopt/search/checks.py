"""The stages that find out what the strategy cannot know beforehand."""

from dataclasses import replace

from ..evaluation.budget import Steps
from ..evaluation.calibration import FEWEST_RUNS_TO_LOOSEN, Calibration, calibrate, first_fidelity, flow_steps
from ..evaluation.evaluator import Request
from ..evaluation.fidelity import FULL, Fidelity
from ..evaluation.lumping_check import checked_lumping, first_plan
from ..evaluation.panels import objective_in, panel_of
from ..evaluation.trials import require_npv
from ..problem.design import Design
from ..problem.problem import Problem
from . import tuning
from .stage_run import StageRun
from .steppers.local_search import ascend

_FEWEST_RUNS_FOR_SHORTCUTS = 30
"""With fewer, a coarse or sampled search would miss the runs that checking them takes."""
_REALIZATIONS_TO_CHECK = 2
"""For the shortcuts of a sampled search, which runs only the start and the answer on all."""


def run_start(run: StageRun) -> Steps[None]:
    """Run the study's own design in full. Raises SimulationError if it fails."""
    search, problem = run.search, run.problem
    request = Request(problem.start, first_fidelity(problem))
    search.evaluator.forget_failures(request)  # whatever made it fail last time may have been put right
    (search.initial,) = yield [request]
    require_npv(problem, search.initial)
    if not problem.is_feasible(problem.start):  # so that there is an answer, however little is left
        yield [Request(search.setup.start_design)]


def expected_runs(problem: Problem, runs: float, is_sampled: bool) -> float:
    """About what `check_models` costs out of so many runs, if the first of each check passes."""
    lumping, count = first_plan(problem)[0], len(problem.realizations)
    coarse = lumping.share * count if lumping else 0.0
    if not problem.study.simulator.shortcuts or (
        (lumping or is_sampled) and runs - count < _FEWEST_RUNS_FOR_SHORTCUTS
    ):
        return min(coarse, runs)
    shortcuts = first_fidelity(problem).keep_state + (runs >= FEWEST_RUNS_TO_LOOSEN)
    return min(coarse + shortcuts * (min(_REALIZATIONS_TO_CHECK, count) if is_sampled else count), runs)


def check_models(run: StageRun, is_sampled: bool) -> Steps[None]:
    """Choose the coarse model and the shortcuts that match the start's full run, unless that was done."""
    search = run.search
    search.learn(runs_after_checks=search.budget.runs_left)  # in case the runs end during the checks
    calibration = search.stored.inherited_calibration or (yield from _new_calibration(run, is_sampled))
    for warning in calibration.warnings:
        search.warn(warning)
    if search.budget.designs_left > 1 or calibration.lumped:
        search.stored.update(calibration=calibration.to_json())  # else a larger budget may choose anew
    search.calibration, realizations = calibration, run.problem.realizations
    cost = calibration.lumped and search.evaluator.cost(calibration.lumped, realizations) / len(realizations)
    search.learn(runs_after_checks=search.budget.runs_left, coarse_cost=cost)


def run_base_case(run: StageRun, design: Design) -> Steps[None]:
    """Run the field with nothing done, in the same way as the answer will run, if the runs allow."""
    search = run.search
    request = Request(design, search.calibration.real)
    if design != run.problem.start:
        yield search.budget.affordable([request])
    search.learn(has_tried_the_base=True, runs_after_checks=search.budget.runs_left)


def check_gradient(run: StageRun) -> Steps[None]:
    """Run the start with the adjoint, and settle whether gradients come from that or from an ensemble."""
    search, u, gradients = run.search, run.start, run.search.gradients
    (trial,) = yield from run.evaluate(search.leaders[:1], gradients.fidelity(run.smooth()))

    def steps_gain() -> Steps[bool]:
        return (yield from ascend(run, run.smooth(), u, tuning.PATIENCE)) > trial.score

    yield from gradients.verify(run.space, u, trial, steps_gain)
    if gradients.source == "adjoint" and (gradient := (yield from run.gradient(u, trial))) is not None:
        search.swept, search.is_at_its_bounds = (
            trial,
            bool(gradient.any()) and not run.uphill(u, gradient).any(),
        )
    search.learn(has_adjoint=gradients.source == "adjoint")


def confirm_leader(run: StageRun) -> Steps[None]:
    """Run the coarse model's best design in full. If it is worse than the start, that model misled."""
    search, problem = run.search, run.problem
    (trial,) = yield from run.evaluate(search.leaders[:1], search.calibration.real)
    is_worse = trial.score < objective_in(problem, search.initial, trial.labels) and problem.is_feasible(
        problem.start
    )
    if is_worse:
        search.leaders = [search.stored.earlier_answer or search.setup.start_design]
    search.learn(coarse_model_holds=not is_worse)


def _new_calibration(run: StageRun, is_sampled: bool) -> Steps[Calibration]:
    evaluator, budget, initial = run.search.evaluator, run.search.budget, run.search.initial
    lumped, warnings = yield from checked_lumping(evaluator, budget, initial)
    if (lumped or is_sampled) and budget.runs_left - len(initial.labels) < _FEWEST_RUNS_FOR_SHORTCUTS:
        return Calibration(FULL, Fidelity(flow_steps=flow_steps(initial)), tuple(warnings), lumped)
    among = panel_of(run.problem, initial, _REALIZATIONS_TO_CHECK) if is_sampled else None
    calibration = yield from calibrate(evaluator, budget, initial, among)
    return replace(calibration, lumped=lumped, warnings=(*warnings, *calibration.warnings))
