"""Many short climbs at once, for a search with more workers than one climb can use.

In each generation the leaders go on with several step lengths, and at first others try new places. The
wells are wide, then narrow, then real.
"""

from itertools import cycle, islice, product

import numpy as np

from ..evaluation.fidelity import Fidelity
from ..variables.objective import Objective
from .climbing import climbs, effort
from .field_starts import field_starts
from .layouts import Layouts, leading_walks
from .walk import Randomness, Walk

_STEPS = 4
"""In a generation."""
_FEWEST_ROUNDS = 12
"""A batch is narrowed to leave this many, since no width makes up for too few steps."""
_WIDE_PART, _NARROW_PART = 0.5, 0.3
_STEP_LENGTHS = (1.0, 2.0, 0.5, 3.0, 1.4, 0.7, 0.3, 4.0)
"""As multiples of the wells' width, in the order of trying."""
_REAL_STEP = 0.25
_CLIMBS_FOR_A_LEADER = 4


def runs_in_a_round(batch: int, designs: int) -> int:
    """How many designs a search with this batch and budget runs at once."""
    return max(min(batch, designs // _FEWEST_ROUNDS), 1)


def breed_climbs(objective: Objective, first: Walk, starts: list[np.ndarray] | None = None) -> None:
    """Spend the budget in rounds of a batch, from these `starts`, or else from patterns and new places."""
    width = runs_in_a_round(objective.batch, objective.designs_left)
    total, steps = objective.designs_left, effort(objective, _STEPS)
    wide = objective.smooth()
    explores = starts is None and wide.smoothing is not None
    starts = field_starts(objective, first, width) if explores else starts or []
    walks = climbs(objective, wide, starts, steps) if len(starts) > 1 else [first]
    rng = objective.rng(Randomness.GENERATIONS)
    narrow = objective.narrow()
    stages = (
        (wide, 1.0, 1 - _WIDE_PART),
        (narrow, 0.5, 1 - _WIDE_PART - _NARROW_PART),
        (objective.quick, _REAL_STEP, 0.0),
    )
    for fidelity, radius, share_left in stages:
        is_wide, earlier, walks = fidelity is wide, walks, list[Walk]()
        while (designs := min(steps, round((objective.designs_left - share_left * total) / width))) > 0:
            paid_before = len(objective.budget.paid)
            pool = [*earlier, *walks] if is_wide else walks or earlier
            places = width // 2 if is_wide and explores else 0
            leaders = leading_walks(objective.space, pool, max((width - places) // _CLIMBS_FOR_A_LEADER, 1))
            layouts = Layouts(objective, leaders[0], rng)
            elsewhere = [layouts.relocated() for _ in range(places)]
            walks += _generation(objective, fidelity, leaders, elsewhere, width, designs, radius, rng)
            if len(objective.budget.paid) == paid_before:
                break
        walks = [*earlier, *walks] if is_wide else walks or earlier


def _generation(
    objective: Objective,
    fidelity: Fidelity,
    leaders: list[Walk],
    elsewhere: list[np.ndarray],
    width: int,
    designs: int,
    radius: float,
    rng: np.random.Generator,
) -> list[Walk]:
    pairs = list(islice(cycle(product(_STEP_LENGTHS, leaders)), width - len(elsewhere)))
    # A little jitter keeps a leader that has not moved from retracing the last generation's steps.
    radii = [radius * length * rng.uniform(0.8, 1.25) for length, _ in pairs] + [radius] * len(elsewhere)
    return climbs(objective, fidelity, [walk.best_u for _, walk in pairs] + elsewhere, designs, radii)
