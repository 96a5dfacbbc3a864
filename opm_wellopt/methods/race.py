"""Climb on stochastic gradients, one realization a step, so that the cost hardly grows with the ensemble.

Several climbs begin in different places. They see the same realizations, so they can be compared, and the
slower ones drop out.
"""

import math

import numpy as np

from ..optimizers.adam import Adam
from ..variables.objective import Objective
from .climbing import verify_gradient
from .closing_in import FEWEST_LAST_STEPS, close_in, finish, kept_for_closing_in, steps_left
from .field_starts import field_starts
from .layouts import Layouts
from .sampling import Draws
from .stochastic_steps import Climb, step
from .walk import Randomness, StopReason, Walk, random_starts, reason_for_ending

_SHORT_HEAT, _LAST_HEAT = 2, 4
"""In steps. Each heat drops the slower half, and the last is between two climbs."""
_RUNS_FOR_A_START, _MOST_STARTS = 13, 6
"""So that the heats take about a third of the runs."""
_STEPS_BEFORE_RIVALS, _RIVALS, _RIVAL_STEP = 14, 5, 0.7


def race(objective: Objective, start: np.ndarray, starts: int | None = None) -> StopReason:
    """Search from `start` and others: `starts` in all, or by default patterns as the budget allows."""
    first = None
    with objective.on(objective.panel[:1]) as one:  # which ends quietly if the runs do
        first = verify_gradient(one, start)
    if first is None:
        return "max_runs"
    steps = steps_left(objective)
    if starts is None:
        count = max(min(steps // _RUNS_FOR_A_START, _MOST_STARTS), min(objective.batch, steps // 8), 1)
        points = field_starts(objective, first, count if objective.smooth().smoothing else 1)
    else:
        points = random_starts(objective, start, starts)
    draws = Draws(objective.start_npvs, objective.problem.valuation.tail, objective.rng(Randomness.DRAWS))
    leader = _heats(objective, [Climb(u, Adam(len(u))) for u in points], draws, 1.0)
    if starts is None and objective.smooth().smoothing:
        leader = _with_wells_elsewhere(objective, leader, draws)
    finish(objective, leader, draws)
    return reason_for_ending(objective, start)


def race_on(objective: Objective, u: np.ndarray) -> None:
    """Only the last climb, from a vector that is already good."""
    draws = Draws(objective.start_npvs, objective.problem.valuation.tail, objective.rng(Randomness.DRAWS))
    close_in(objective, Climb(u, Adam(len(u))), draws)


def _heats(objective: Objective, climbs: list[Climb], draws: Draws, length: float) -> Climb:
    """The winner among climbs with steps of `length` cells. The first is spared for a few steps."""
    favourite, steps = climbs[0], 0
    while len(climbs) > 1:
        heat = _LAST_HEAT if len(climbs) == 2 else _SHORT_HEAT
        if steps_left(objective) < heat * len(climbs) + FEWEST_LAST_STEPS:
            break
        for _ in range(heat):
            step(
                objective,
                climbs,
                draws,
                objective.smooth(),
                length,
                _realizations_for(objective, len(climbs)),
            )
        steps += heat
        is_spared = steps < _LAST_HEAT and len(climbs) > 2
        climbs.sort(key=lambda climb: (not (is_spared and climb is favourite), -climb.score(heat // 2)))
        climbs = climbs[: math.ceil(len(climbs) / 2)]
    return max(climbs, key=lambda climb: climb.score(1))


def _with_wells_elsewhere(objective: Objective, leader: Climb, draws: Draws) -> Climb:
    """While there are more runs than the last climb needs, race the leader against single wells moved far."""
    rng, runs_for_heats = objective.rng(Randomness.RELOCATIONS), 2 * _SHORT_HEAT * _RIVALS + 2 * _LAST_HEAT
    kept = kept_for_closing_in(objective) + FEWEST_LAST_STEPS
    while steps_left(objective) >= kept + runs_for_heats:
        paid_before = len(objective.budget.paid)
        while len(leader.npvs) < _STEPS_BEFORE_RIVALS and steps_left(objective) >= kept:
            step(objective, [leader], draws, objective.smooth(), 1.0, _realizations_for(objective, 1))
        if leader.latest is None:
            break
        walk = Walk(objective, leader.latest.fidelity, leader.points[-1])
        walk.offer(walk.start, leader.latest)
        layouts = Layouts(objective, walk, rng)
        rivals = [Climb(layouts.relocated(), Adam(len(leader.u))) for _ in range(_RIVALS)]
        leader = _heats(objective, [leader, *rivals], draws, _RIVAL_STEP)
        if len(objective.budget.paid) == paid_before:
            break
    return leader


def _realizations_for(objective: Objective, climbs: int) -> int:
    """How many a step fill the batch, and yet leave half of the runs for after this heat."""
    return max(min(objective.batch // climbs, steps_left(objective) // (2 * _LAST_HEAT * climbs)), 1)
