"""Run the best designs where their wells may really land, so that the answer survives being drilled."""

from contextlib import suppress
from dataclasses import replace

from ..evaluation.budget import Budget, Spent
from ..evaluation.evaluator import Request
from ..evaluation.fidelity import Fidelity
from ..evaluation.resuming import ResumeState
from ..evaluation.trials import ValuedDesign
from ..problem.connections import NoConnections, real_connections
from ..problem.design import UNDRILLED, Design
from ..problem.design_json import design_to_json
from ..problem.landing import has_landing_errors, landed_designs
from ..problem.problem import Problem
from ..problem.realizations import Realization

_SHARE_OF_THE_BUDGET = 0.2
_FEWEST_TRIES, _USUAL_TRIES, _MOST_TRIES, _MOST_DESIGNS = 2, 4, 10, 3


def landing_plan(problem: Problem, runs: float) -> tuple[int, int]:
    """How many designs are tried, and in how many landings each, out of so many runs. A try is one run."""
    share = int(_SHARE_OF_THE_BUDGET * runs)
    if not has_landing_errors(problem) or runs < 2 * _FEWEST_TRIES + len(problem.realizations):
        return 0, 0
    designs = min(max(share // _USUAL_TRIES, 1), _MOST_DESIGNS)
    return designs, min(max(share // designs // 2 * 2, _FEWEST_TRIES), _MOST_TRIES)


def run_landings(
    problem: Problem, budget: Budget, state: ResumeState, fidelity: Fidelity, designs: int, tries: int
) -> list[str]:
    """Store what each landing changes in the NPV of the best answers. Returns a warning if none could run."""
    landings = []
    with suppress(Spent):  # the designs that were tried before the runs ended still count
        for planned in state.leaders()[:designs]:
            if changes := _changes(problem, budget, planned, replace(fidelity, landed=True), tries):
                landings.append({"design": design_to_json(planned.design), "changes": changes})
    state.update_stage(landings=landings)
    if landings or not has_landing_errors(problem):
        return []
    return ["No runs were left to try the wells where they may really land. Raise max_runs for that."]


def _changes(
    problem: Problem, budget: Budget, planned: ValuedDesign, fidelity: Fidelity, tries: int
) -> list[float]:
    """Each pair of opposite errors runs in one realization, and the pairs take the realizations in turn."""
    landed = landed_designs(problem, planned.design, tries)
    rows = [n // 2 % len(problem.realizations) for n in range(tries)]
    places = [(design, problem.realizations[row]) for design, row in zip(landed, rows, strict=True)]
    trials = budget.evaluate(
        [Request(_without_dry(problem, *place), fidelity, place[1:]) for place in places]
    )
    changes = []
    for trial, (design, realization), row in zip(trials, places, rows, strict=True):
        drilled, flowing = (
            problem.valuation.drilling_cost(problem.wells, d, realization) for d in (design, trial.design)
        )
        if trial.npv is not None and (before := planned.npvs[row]) is not None:
            changes.append(trial.npv - (drilled - flowing) - before)  # a dry well is paid for all the same
    return changes


def _without_dry(problem: Problem, design: Design, realization: Realization) -> Design:
    wells = list(design)
    for n, (spec, well) in enumerate(zip(problem.wells, design, strict=True)):
        try:
            if well.geometry and spec.movable:
                real_connections(spec, well, realization)
        except NoConnections:
            wells[n] = UNDRILLED
    return tuple(wells)
