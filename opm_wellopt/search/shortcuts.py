"""Cheaper ways to run, each checked on the starting design before the search relies on it."""

import logging
from dataclasses import replace

from ..deck.binaries import restarting
from ..deck.dense_gas import can_be_dense_gas
from ..deck.keywords import Keyword
from ..deck.wells import with_wells
from ..economics import present_value
from .budget import Budget
from .problem import Problem
from .runner import REAL, Mode, Trial

logger = logging.getLogger("opm_wellopt")
_RESTART_TOLERANCE = 1e-3  # restarted runs give the reported NPV
_QUICK_TOLERANCE = 5e-3
_FEWEST_DESIGNS = 8


def wants_restart(problem: Problem) -> bool:
    """Whether there is history to skip."""
    model = problem.models[0]
    # Without SKIPREST, a deck that itself restarts has no schedule for the reports before its own start.
    numbered = not model.deck.first_day or bool(model.deck.all("SKIPREST"))
    return problem.study.simulator.shortcuts and model.decision_day > model.deck.first_day and numbered


def skip_history(budget: Budget, initial: Trial) -> None:
    """From now on, restart from the state that the first run wrote on the decision date."""
    runner, problem = budget.runner, budget.problem
    states = [runner.journal.files(key).get("CASE.UNRST") for key in initial.keys]
    if not wants_restart(problem) or not all(states) or budget.left < 3:
        return
    whole = dict(runner.cases)
    for model, state in zip(problem.models, states, strict=True):
        case = whole[model]
        report = case.deck.schedule.index(case.decision_day)
        deck = restarting(case.deck.without("SKIPREST"), state or b"", report, case.decision_day)
        first = replace(deck.schedule.steps[0], keywords=(Keyword("SKIPREST"), *deck.schedule.steps[0].keywords))
        deck = replace(deck, schedule=replace(deck.schedule, steps=(first, *deck.schedule.steps[1:])))
        runner.cases[model] = replace(case, deck=deck)
    if not _agrees(budget, initial, REAL, _RESTART_TOLERANCE):
        runner.cases = whole
        logger.warning("A restart from the decision date does not match the full run, so each run repeats history.")


def quickest_mode(budget: Budget, initial: Trial) -> Mode:
    problem = budget.problem
    if not problem.study.simulator.shortcuts or budget.left < _FEWEST_DESIGNS:
        return REAL
    model = problem.models[0]
    ((_, case, job, _),) = budget.runner.request(problem.start, REAL, [model]).jobs
    decks = (with_wells(budget.runner.cases[other].deck, job.edits) for other in problem.models)
    dense_gas = not case.simulator.command and not case.deck.first_day and all(map(can_be_dense_gas, decks))
    modes = [Mode(loose=True, dense_gas=True)] * dense_gas + [Mode(loose=True)] * bool(case.simulator.release)
    return next((mode for mode in modes if _agrees(budget, initial, mode, _QUICK_TOLERANCE)), REAL)


def _agrees(budget: Budget, initial: Trial, mode: Mode, tolerance: float) -> bool:
    """Compared on the first realization, relative to all the money that moves: NPV itself may be near zero."""
    problem, prices = budget.problem, budget.problem.prices
    (trial,) = budget.evaluate([problem.start], mode, problem.models[:1])
    production, own, other = initial.outcomes[0].production, initial.npvs[0], trial.npv
    if production is None or own is None or other is None:
        return False
    costs = {"water_production": -prices.water_production, "water_injection": -prices.water_injection}
    return abs(other - own) <= tolerance * present_value(production, replace(prices, gas=abs(prices.gas), **costs))
