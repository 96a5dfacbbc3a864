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
from .simulation import Case

logger = logging.getLogger("opm_wellopt")
_RESTART_FOR_ANSWER = 1e-3
_RESTART_FOR_SEARCH = 2e-2  # a restart may take other time steps, which shifts all designs alike
_QUICK = 5e-3
_FEWEST_RUNS = 8


def wants_restart(problem: Problem) -> bool:
    """Whether there is history to skip."""
    model = problem.models[0]
    # Without SKIPREST, a deck that itself restarts has no schedule for the reports before its own start.
    numbered = not model.deck.first_day or bool(model.deck.all("SKIPREST"))
    return problem.study.simulator.shortcuts and model.decision_day > model.deck.first_day and numbered


def skip_history(budget: Budget, initial: Trial) -> Trial:
    """From now on, restart from the state that the first run wrote on the decision date.

    Returns the run of the starting design that further shortcuts should match.
    """
    runner, problem = budget.runner, budget.problem
    states = [runner.journal.files(key).get("CASE.UNRST") for key in initial.keys]
    if not wants_restart(problem) or not all(states) or budget.left < 3:
        return initial
    whole = runner.cases
    runner.cases = whole | {
        m: _restarted(whole[m], state or b"") for m, state in zip(problem.models, states, strict=True)
    }
    (trial,) = budget.evaluate([problem.start], REAL, problem.models[:1])
    gap = _gap(problem, initial, trial)
    if gap > _RESTART_FOR_SEARCH:
        runner.cases = whole
        logger.warning(
            "A restart from the decision date does not match the full run, so each run repeats history."
        )
        return initial
    runner.quick_cases = runner.cases
    runner.cases = runner.cases if gap <= _RESTART_FOR_ANSWER else whole
    return trial


def quickest_mode(budget: Budget, reference: Trial) -> Mode:
    problem = budget.problem
    if not problem.study.simulator.shortcuts or budget.left * len(problem.models) < _FEWEST_RUNS:
        return REAL
    first = problem.models[:1]
    ((_, case, job, _),) = budget.runner.request(problem.start, Mode(loose=True), first).jobs
    decks = (with_wells(budget.runner.cases[model].deck, job.edits) for model in problem.models)
    dense_gas = not case.simulator.command and not case.deck.first_day and all(map(can_be_dense_gas, decks))
    for mode in [Mode(loose=True, dense_gas=True)] * dense_gas + [Mode(loose=True)] * bool(
        case.simulator.release
    ):
        if _gap(problem, reference, *budget.evaluate([problem.start], mode, first)) <= _QUICK:
            return mode
    return REAL


def _restarted(case: Case, state: bytes) -> Case:
    deck = restarting(
        case.deck.without("SKIPREST"), state, case.deck.schedule.index(case.decision_day), case.decision_day
    )
    first, *later = deck.schedule.steps
    steps = replace(first, keywords=(Keyword("SKIPREST"), *first.keywords)), *later
    return replace(case, deck=replace(deck, schedule=replace(deck.schedule, steps=steps)))


def _gap(problem: Problem, reference: Trial, trial: Trial) -> float:
    """On the first realization, as a share of all the money that moves: NPV itself may be near zero."""
    prices, production, own = problem.prices, reference.outcomes[0].production, reference.npvs[0]
    if production is None or own is None or trial.npv is None:
        return float("inf")
    costs = {
        name: -getattr(prices, name) for name in ("water_production", "water_injection", "gas_injection")
    }
    return abs(trial.npv - own) / (
        present_value(production, replace(prices, gas=abs(prices.gas), **costs)) or 1.0
    )
