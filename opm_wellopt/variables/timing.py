"""What the adjoint says about when and whether a well is drilled. Drilling costs are not included."""

import numpy as np

from ..adjoint import Sensitivities

_SAME_REPORT = 0.01
"""In days. A sweep's days come from a restart file."""
_FIRST_DAYS = 14.0
"""A shorter step would show only the burst with which a well starts."""


def worth_of_earlier_day(sweep: Sensitivities, well: str, open_day: float) -> float:
    """What opening the well a day earlier would add to NPV: a day more of its first weeks' flow."""
    flow, days = sweep.flow_by_step.get(well, []), sweep.days
    first = int(np.searchsorted(days, open_day - _SAME_REPORT))
    last = min(int(np.searchsorted(days, open_day + _FIRST_DAYS)), len(flow))
    return sum(flow[first:last]) / (days[last] - days[first]) if first < last else 0.0


def worth_of_flow(sweep: Sensitivities, well: str) -> float:
    """All the well's flow at the worth of its last barrel. As a rule, the well adds more than that."""
    return sum(sweep.flow_by_step.get(well, ()))
