"""What the adjoint says about when and whether a well is drilled. Drilling costs are not included."""

import numpy as np

from ..adjoint import Sensitivities

_SAME_REPORT = 0.01
"""The tolerance, in days, for matching a report date. A sweep's days come from a restart file."""
_FIRST_DAYS = 14.0
"""The days over which a new well's flow is averaged. Fewer would show only its initial transient."""


def gain_per_day_earlier(sweep: Sensitivities, well: str, open_day: float) -> float:
    """The NPV gained by opening the well one day earlier, estimated from its first weeks of flow."""
    flow, days = sweep.flow_by_step.get(well, []), sweep.days
    first = int(np.searchsorted(days, open_day - _SAME_REPORT))
    last = min(int(np.searchsorted(days, open_day + _FIRST_DAYS)), len(flow))
    return sum(flow[first:last]) / (days[last] - days[first]) if first < last else 0.0


def d_objective_d_flow(sweep: Sensitivities, well: str, after: float = 0.0) -> float:
    """The derivative of NPV with respect to a multiplier on all of the well's flow `after` a day, in money.

    It values every barrel like the marginal one, so as a rule the well adds more NPV than this.
    """
    return sum(sweep.flow_by_step.get(well, [])[int(np.searchsorted(sweep.days, after - _SAME_REPORT)) :])
