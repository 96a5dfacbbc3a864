"""Cheaper ways to run, each checked on the starting design in every realization before it is relied on."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..deck.editing.wells import with_wells
from ..deck.physics.dense_gas import can_be_dense_gas
from ..economics import present_value
from ..lumping import BlockPlan
from ..problem.loading.realizations import Realization
from ..problem.problem import Problem
from .budget import Budget, Steps
from .evaluator import Evaluator, Request
from .fidelity import FULL, Fidelity, Restart
from .panels import part_of
from .trials import Trial

# How far a shortcut may change NPV, as a fraction of the gross cash flow.
_RESTART_FOR_ANSWER = 1e-3
_RESTART_FOR_SEARCH = 2e-2  # a restart may take other time steps, which shifts all designs alike
_QUICK = 5e-3
# A check costs one run in each realization, which a search with less budget left would not earn back.
_FEWEST_DESIGNS_TO_RESTART = 3
FEWEST_RUNS_TO_LOOSEN = 8


@dataclass(frozen=True)
class Calibration:
    """The fidelities that a search has chosen."""

    real: Fidelity = FULL
    """The cheapest fidelity whose NPV can be reported."""
    quick: Fidelity = FULL
    """The cheapest fidelity that can guide the search, with real wells."""
    warnings: tuple[str, ...] = ()
    lumped: Fidelity | None = None
    """The fidelity of coarse-model runs with real wells, if the search makes any."""

    def to_json(self) -> dict[str, Any]:
        """In JSON's types."""
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Calibration":
        """The inverse of `to_json`."""

        def fidelity(fields: dict[str, Any]) -> Fidelity:
            given = fields["restart"]
            restart = given and Restart(tuple(given["state_keys"]), given["is_exact"])
            plan = fields.get("lumping") and BlockPlan(fields["lumping"]["share"])
            return replace(
                Fidelity(**fields), restart=restart, flow_steps=tuple(fields["flow_steps"]), lumping=plan
            )

        lumped = stored.get("lumped") and fidelity(stored["lumped"])
        return cls(fidelity(stored["real"]), fidelity(stored["quick"]), tuple(stored["warnings"]), lumped)


def first_fidelity(problem: Problem) -> Fidelity:
    """The fidelity of a search's first run: the full model, keeping its state if history can be skipped."""
    first = problem.realizations[0]
    has_history = first.decision_day > first.deck.first_day
    # Without SKIPREST, a deck that itself restarts has no schedule for the reports before its own start.
    has_all_steps = not first.deck.first_day or bool(first.deck.all("SKIPREST"))
    # A restart file would put a well that is declared during history back where the first run had it.
    is_declared_early = any(
        any(origin.well.states[: realization.deck.schedule.index(realization.decision_day)])
        for spec in problem.wells
        if spec.moves
        for realization, origin in spec.origins.items()
    )
    can_restart = has_history and has_all_steps and not is_declared_early
    return Fidelity(keep_state=problem.study.simulator.shortcuts and can_restart)


def calibrate(
    evaluator: Evaluator, budget: Budget, initial: Trial, among: Sequence[Realization] | None = None
) -> Steps[Calibration]:
    """Try the shortcuts in the realizations of `initial`, the first run, and return those that pass.

    If they are tried only `among` some, they may guide the search, but none is used for the answer.
    """
    tried = part_of(evaluator.problem, initial, among) if among else initial
    calibration, reference = yield from _with_restart(evaluator, budget, tried)
    quickest = yield from _quickest(evaluator, budget, reference, calibration.quick)
    quick = replace(quickest, flow_steps=flow_steps(initial))
    if tried.labels == initial.labels:
        return replace(calibration, quick=quick)
    restart = quick.restart and replace(quick.restart, is_exact=False)
    return replace(calibration, real=FULL, quick=replace(quick, restart=restart))


def flow_steps(trial: Trial) -> tuple[float, ...]:
    """The whole days on which Flow's time steps ended in the trial's first run."""
    assert trial.outcomes[0].production
    return tuple(np.unique(trial.outcomes[0].production.days.round()).tolist())


def _with_restart(evaluator: Evaluator, budget: Budget, initial: Trial) -> Steps[tuple[Calibration, Trial]]:
    """Check whether runs can restart from the decision date.

    Returns the calibration, and the run of the starting design that further shortcuts should match.
    """
    state_keys = tuple(evaluator.prepare(Request(initial.design, initial.fidelity)).keys.values())
    if not (initial.fidelity.keep_state and evaluator.has_states(state_keys)):
        return Calibration(), initial
    exact = Fidelity(restart=Restart(state_keys, is_exact=True))
    request = _same_but_for(exact, initial, evaluator.problem)
    if budget.designs_left < _FEWEST_DESIGNS_TO_RESTART and not budget.is_free(request):
        return Calibration(), initial
    (trial,) = yield [request]
    gap = npv_gap(evaluator.problem, initial, trial)
    # An increment is a small difference of two NPVs, which even so small a gap could turn round.
    if gap <= _RESTART_FOR_ANSWER and evaluator.problem.base is None:
        return Calibration(exact, exact), trial
    if gap <= _RESTART_FOR_SEARCH:
        return Calibration(FULL, Fidelity(restart=Restart(state_keys, is_exact=False))), trial
    warning = "A restart from the decision date does not match the full run, so each run repeats history."
    return Calibration(warnings=(warning,)), initial


def _quickest(evaluator: Evaluator, budget: Budget, reference: Trial, plain: Fidelity) -> Steps[Fidelity]:
    problem = evaluator.problem
    if not problem.study.simulator.shortcuts:
        return plain
    loose = replace(plain, loose=True)
    choices = [replace(loose, dense_gas=True)] if suits_dense_gas(evaluator, loose) else []
    if all(each.simulator.release for each in problem.realizations):  # else it is not Flow
        choices.append(loose)
    check_pays_off = budget.designs_left * len(problem.realizations) >= FEWEST_RUNS_TO_LOOSEN
    for fidelity in choices:
        request = _same_but_for(fidelity, reference, problem)
        can_check = budget.is_free(request) or (check_pays_off and budget.designs_left)
        if can_check and npv_gap(problem, reference, *(yield [request])) <= _QUICK:
            return fidelity
    return plain


def suits_dense_gas(evaluator: Evaluator, fidelity: Fidelity) -> bool:
    """Whether every realization's runs at this fidelity could have their dead oil written as a dense gas."""
    if any(workover.control for _, workover in evaluator.problem.plan.workovers):
        return False  # the start does not show every control that a design may have
    return all(
        not (run.base.simulator.command or run.base.deck.first_day or run.base.state)
        and can_be_dense_gas(with_wells(run.base.deck, run.base.wells, run.request.edits))
        for run in evaluator.prepare(Request(evaluator.problem.start, fidelity)).runs
    )


def _same_but_for(fidelity: Fidelity, trial: Trial, problem: Problem) -> Request:
    """The request for a trial's design at another fidelity, in the same realizations."""
    return Request(trial.design, fidelity, tuple(problem.by_label[label] for label in trial.labels))


def npv_gap(problem: Problem, reference: Trial, trial: Trial) -> float:
    """The largest change in NPV in any realization, as a fraction of its gross cash flow.

    NPV itself is no scale, since it may be near zero. The result is infinite if a run failed.
    """
    turnover = problem.valuation.prices.turnover()
    gaps = []
    for new, old, outcome in zip(trial.npvs, reference.npvs, reference.outcomes, strict=True):
        if new is None or old is None or outcome.production is None:
            return float("inf")
        gaps.append(abs(new - old) / (present_value(outcome.production, turnover) or 1.0))
    return max(gaps)
