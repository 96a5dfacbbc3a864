"""Gradient ascent on wide smooth wells, then on narrow ones, then a last search on real wells.

Wide wells see several cells around them, so they find the right area. They also overstate NPV, and a
search learns to exploit that. Narrowing them takes the exploit away while the gradient still guides.
"""

from collections.abc import Sequence

import numpy as np

from ..study.search import Optimizer
from ..variables.objective import Objective
from .climbing import climb, climbs, effort, verify_gradient
from .generations import breed_climbs
from .neighbours import step_to_neighbours
from .race import race, race_on
from .walk import StopReason, Walk, from_each_start, random_starts, reason_for_ending

# Wide wells get a third of the budget, within these limits: they near their maximum in about ten steps.
_FEWEST_WIDE_DESIGNS, _MOST_WIDE_STEPS = 4, 10
_STEPS_TO_TELL_RIVALS_APART = 4
# First steps, in cells, of about the wells' own width.
_NARROW_RADIUS, _REAL_RADIUS = 0.6, 0.25
_FEWEST_DESIGNS_FOR_TWO_STAGES = 8
_DESIGNS_LEFT_FOR_A_CHECK = 10
"""With more than this, one design is spent so that an interrupted search has an answer."""
_MOST_REAL_ROUNDS, _LEAST_GAIN_OF_A_ROUND = 10, 1e-3
_WIDE_PROBE = 4.0
"""Of a control's ten units. Events such as a shut-in make NPV a sawtooth, and this sees past its teeth."""


def run_gradient(objective: Objective, start: np.ndarray, settings: Optimizer) -> StopReason:
    """Climb and settle from each start."""
    if objective.samples:
        return race(objective, start, settings.starts)
    first = verify_gradient(objective, start)
    if objective.batch > settings.starts:
        breed_climbs(objective, first, random_starts(objective, start, settings.starts))
    else:
        from_each_start(objective, start, settings.starts, ascend_and_settle)
    return reason_for_ending_climbs(objective, first)


def ascend_and_settle(start: np.ndarray, objective: Objective) -> None:
    """All three stages from one start. If only controls vary, there is just one."""
    wide, left = objective.smooth(), objective.designs_left
    if not wide.smoothing:
        _climb_on_controls(objective, start)
        return
    designs = max(min(left // 3, effort(objective, _MOST_WIDE_STEPS)), min(left, _FEWEST_WIDE_DESIGNS))
    settle(objective, [climb(objective, wide, start, designs, patience=2).best_u])


def refine(objective: Objective, u: np.ndarray) -> None:
    """Go on from a vector that a search with wide wells, or on another model, has already made good."""
    if objective.samples:
        race_on(objective, u)
    elif objective.smooth().smoothing:
        settle(objective, [u])
    else:
        _climb_on_controls(objective, u)


def settle(objective: Objective, rivals: Sequence[np.ndarray]) -> None:
    """Go from good places for wide wells to one for real wells. Narrow wells decide between rivals."""
    u, narrow = rivals[0], objective.narrow()
    if len(rivals) > 1:
        designs = min(
            effort(objective, _STEPS_TO_TELL_RIVALS_APART), objective.designs_left // (3 * len(rivals))
        )
        walks = climbs(objective, narrow, rivals, designs, _NARROW_RADIUS)
        u = max(walks, key=lambda walk: walk.best_score).start
    if objective.designs_left < _FEWEST_DESIGNS_FOR_TWO_STAGES:
        climb(objective, narrow, u, objective.designs_left, _NARROW_RADIUS)
        return
    u = climb(objective, narrow, u, objective.designs_left * 3 // 5, _NARROW_RADIUS).best_u
    if objective.designs_left > _DESIGNS_LEFT_FOR_A_CHECK:
        objective.evaluate([objective.space.design(u)], objective.real)
    for _ in range(_MOST_REAL_ROUNDS):
        designs = objective.designs_left * 2 // 3 + 1  # the rest is for the neighbouring cells
        walk = climb(objective, objective.quick, u, designs, _REAL_RADIUS, patience=2)
        before = walk.best_score
        step_to_neighbours(objective, walk)
        if not objective.designs_left or walk.best_score <= before + _LEAST_GAIN_OF_A_ROUND * abs(before):
            return
        u = walk.best_u


def reason_for_ending_climbs(objective: Objective, first: Walk) -> StopReason:
    """As `reason_for_ending`, but a start that the gradient presses against its bounds has converged."""
    reason, space = reason_for_ending(objective, first.start), objective.space
    if reason != "stalled" or first.best is None or objective.gradients.source != "adjoint":
        return reason
    u = first.best_u
    gradient = objective.gradients.at(objective.budget, space, u, first.best)
    if gradient is None or not gradient.any():
        return reason
    return reason if objective.uphill(u, gradient).any() else "converged"


def _climb_on_controls(objective: Objective, start: np.ndarray) -> None:
    climb(objective, objective.quick, start, objective.designs_left)
    if objective.gradients.source == "adjoint" and not objective.gradients.triggered_events:
        return
    # One of the perturbed designs may be better than any step.
    feasible = (trial for trial in objective.budget.trials if objective.problem.is_feasible(trial.design))
    if best := max(feasible, key=lambda trial: trial.score, default=None):
        u = objective.space.vector(best.design)
        climb(objective, objective.quick, u, objective.designs_left, _WIDE_PROBE, probe=_WIDE_PROBE)
