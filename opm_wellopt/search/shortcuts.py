"""Cheaper ways to run, each checked on the starting design before the search relies on it."""

import logging
from dataclasses import replace

from ..deck.dense_gas import can_be_dense_gas
from ..deck.wells import with_wells
from ..economics import present_value
from ..problem.problem import Problem
from .budget import Budget
from .runner import REAL, Mode, Trial

logger = logging.getLogger("opm_wellopt")
_RESTART_FOR_ANSWER = 1e-3
_RESTART_FOR_SEARCH = 2e-2  # a restart may take other time steps, which shifts all designs alike
_QUICK = 5e-3
_FEWEST_RUNS = 8


def wants_restart(problem: Problem) -> bool:
    """Whether there is history to skip."""
    model = problem.realizations[0]
    # Without SKIPREST, a deck that itself restarts has no schedule for the reports before its own start.
    numbered = not model.deck.first_day or bool(model.deck.all("SKIPREST"))
    # A restart file would put a well that is declared during history back where the first run had it.
    declared_early = any(
        any(origin.well.states[: each.deck.schedule.index(each.decision_day)])
        for spec in problem.wells
        if spec.moves
        for each, origin in spec.origins.items()
    )
    has_history = model.decision_day > model.deck.first_day
    return problem.study.simulator.shortcuts and has_history and numbered and not declared_early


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
        m: replace(whole[m], state=state) for m, state in zip(problem.realizations, states, strict=True)
    }
    (trial,) = budget.evaluate([problem.start], REAL, problem.realizations)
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
    if not problem.study.simulator.shortcuts or budget.left * len(problem.realizations) < _FEWEST_RUNS:
        return REAL
    jobs = budget.runner.request(problem.start, Mode(loose=True)).jobs
    case = jobs[0][1]
    decks = (with_wells(each.deck, each.wells, job.edits) for _, each, job, _ in jobs)
    dense_gas = (
        not case.simulator.command
        and not case.deck.first_day
        and not case.state
        and all(map(can_be_dense_gas, decks))
    )
    for mode in [Mode(loose=True, dense_gas=True)] * dense_gas + [Mode(loose=True)] * bool(
        case.simulator.release
    ):
        if _gap(problem, reference, *budget.evaluate([problem.start], mode, problem.realizations)) <= _QUICK:
            return mode
    return REAL


def _gap(problem: Problem, reference: Trial, trial: Trial) -> float:
    """In the worst realization, as a share of all the money that moves: NPV itself may be near zero."""
    prices = problem.valuation.prices
    if reference.npv is None or trial.npv is None:
        return float("inf")
    costs = {
        name: -getattr(prices, name) for name in ("water_production", "water_injection", "gas_injection")
    }
    gross = replace(prices, gas=abs(prices.gas), **costs)
    return max(
        abs((new or 0.0) - (old or 0.0)) / (present_value(outcome.production, gross) or 1.0)
        for new, old, outcome in zip(trial.npvs, reference.npvs, reference.outcomes, strict=True)
        if outcome.production
    )
