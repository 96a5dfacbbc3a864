"""Restore feasibility by Newton steps on the constraints' margins, which are negative if broken."""

from collections import Counter

import numpy as np

from ..problem.design import Design, with_well
from ..problem.limits.constraints import Constraints, Margin
from .projection import shortest_step
from .space import Space

NUDGE = 1e-3
"""The finite-difference step, in cells. Newton steps overshoot by twice this, to end inside the limit."""
_STEPS_FOR_A_WELL, _STEPS_FOR_A_TRAJECTORY, _SPARE_STEPS = 3, 8, 6
"""The Newton steps allowed per straight well and per trajectory, and extra ones for wells that interact."""
_NO_SLOPE = 1e-6


def pushed_out(
    constraints: Constraints, space: Space, moving: list[int], u: np.ndarray, only: int | None = None
) -> np.ndarray:
    """Move `u` towards feasibility by Newton steps on its most violated constraint, and return it.

    Only the wells in `moving` are moved or, with `only`, that one well. The result may still be infeasible.
    """
    each = _STEPS_FOR_A_TRAJECTORY if constraints.limits_shapes else _STEPS_FOR_A_WELL
    stuck: set[tuple[int, ...]] = set()
    steps: Counter[tuple[int, ...]] = Counter()
    for _ in range(each * len(moving) + _SPARE_STEPS):
        design = space.design(u)
        broken = constraints.broken(space.specs, design, None if only is None else [only])
        broken = [margin for margin in broken if margin.wells not in stuck]
        if not broken:
            break
        worst = min(broken, key=lambda margin: margin.value)
        wells = [well for well in worst.wells if well in moving and only in (None, well)]
        if constraints.limits_shapes:
            # The limits on one shape pull against each other, so they are met together.
            margins = constraints.margins(space.specs, design, wells)
            step = _joint_step(
                margins, _slopes(constraints, space, margins, wells, u, design), u, space.upper
            )
        else:
            step = _step(worst, _slopes(constraints, space, [worst], wells, u, design)[0], u, space.upper)
        if step is not None:
            u = np.clip(u + step, 0, space.upper)
            steps[worst.wells] += 1
        elif not constraints.limits_shapes:
            break
        if constraints.limits_shapes and (step is None or steps[worst.wells] == _STEPS_FOR_A_TRAJECTORY):
            stuck.add(worst.wells)
    return u


def _step(margin: Margin, slope: np.ndarray, u: np.ndarray, upper: np.ndarray) -> np.ndarray | None:
    slope = np.where(((u <= 0) & (slope < 0)) | ((u >= upper) & (slope > 0)), 0.0, slope)
    size = np.linalg.norm(slope)
    return slope * (-margin.value / (slope @ slope) + 2 * NUDGE / size) if size >= _NO_SLOPE else None


def _joint_step(
    margins: list[Margin], slopes: np.ndarray, u: np.ndarray, upper: np.ndarray
) -> np.ndarray | None:
    """The shortest step that meets all the margins to first order, or else one on the worst alone."""
    values, sizes = np.array([margin.value for margin in margins]), np.linalg.norm(slopes, axis=1)
    has_slope, used = sizes >= _NO_SLOPE, np.flatnonzero(slopes.any(axis=0))
    if not (values[has_slope] < 0).any():
        return None
    cells = values[has_slope] / sizes[has_slope]
    rows = slopes[has_slope][:, used] / sizes[has_slope, None]
    found = shortest_step(rows, 2 * NUDGE - cells, -u[used], (upper - u)[used])
    if found is None:
        worst = np.flatnonzero(has_slope)[cells.argmin()]
        return _step(margins[worst], slopes[worst], u, upper)
    step = np.zeros(len(u))
    step[used] = found
    return step


def _slopes(
    constraints: Constraints,
    space: Space,
    margins: list[Margin],
    wells: list[int],
    u: np.ndarray,
    design: Design,
) -> np.ndarray:
    """Each margin's derivative for each variable that shapes one of `wells`, as (margins, variables)."""
    slopes = np.zeros((len(margins), len(u)))
    for n in sorted({n for well in wells for n in space.shaping(well)}):
        nudge = NUDGE if u[n] < space.upper[n] / 2 else -NUDGE
        nudged, shaped = design, space.shaped_by(n)
        for well in shaped:
            nudged = with_well(nudged, well, space.well_design(well, u + nudge * (np.arange(len(u)) == n)))
        after = {(m.rule, m.part): m.value for m in constraints.margins(space.specs, nudged, shaped)}
        slopes[:, n] = [(after.get((m.rule, m.part), m.value) - m.value) / nudge for m in margins]
    return slopes
