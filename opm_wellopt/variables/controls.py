"""Rates and pressures as variables, one for each period, and their derivatives."""

import math

import numpy as np

from ..adjoint import Sensitivities
from ..problem.design import WellDesign
from ..problem.wells.well_spec import WellSpec

_STEPS_IN_A_RANGE = 10
"""The number of scaled units in the range of a rate or a BHP, which has no cell size to scale it by."""


def control_ranges(
    name: str, spec: WellSpec, well: WellDesign
) -> list[tuple[float, float, float, float, int | None]]:
    """The start, low, high, scale and period of each variable for a well's "rate" or "bhp".

    The period is None for a well with only one. Without bounds, the range ends at twice the study's value.
    """
    values = [well.value(name, period) for period in range(len(well.controls))]
    if spec.is_candidate:  # elimination keeps its max_rate, and moves its rate far from the start
        low, high = 0.0, 2 * max(values)
    else:
        highest = max(getattr(period, name) for period in spec.start.controls)
        low, high = spec.bounds.get(name, (0.0, 2 * highest))
    scale = (high - low) / _STEPS_IN_A_RANGE
    return [
        (value, min(low, value), max(high, value), scale, period if len(values) > 1 else None)
        for period, value in enumerate(values)
    ]


def control_derivative(
    sweep: Sensitivities, spec: WellSpec, well: WellDesign, parameter: str, period: int | None = None
) -> float:
    """The derivative of NPV for a well's "rate" or "bhp" in one period, or else throughout.

    The time after a workover has given the well another control does not count.
    """
    end = min((job.day for job in well.workovers if spec.workover(job).control), default=math.inf)
    if period is None and end == math.inf:
        return float(getattr(sweep, parameter).get(spec.name, 0.0))
    by_step = getattr(sweep, f"{parameter}_by_step").get(spec.name)
    if not by_step:
        return 0.0
    edges = [-math.inf, *(each.start_day for each in spec.start.controls[1:]), math.inf]
    first, last = (-math.inf, end) if period is None else (edges[period], min(edges[period + 1], end))
    days = np.array(sweep.days)
    middles = (days[:-1] + days[1:]) / 2
    return float(np.sum(by_step, where=(first < middles) & (middles < last)))
