"""What the adjoint says about when and whether a well is drilled. Drilling costs are not included."""

import numpy as np

from ..adjoint import Sensitivities

_SAME_REPORT = 0.01
"""In days. A sweep's days come from a restart file."""


def worth_of_earlier_day(sweep: Sensitivities, well: str, open_day: float) -> float:
    """What opening the well a day earlier would add to NPV: a day more of the flow of its first step."""
    flow, step = sweep.flow_by_step.get(well), int(np.searchsorted(sweep.days, open_day - _SAME_REPORT))
    if not flow or step >= len(flow):
        return 0.0
    return flow[step] / (sweep.days[step + 1] - sweep.days[step])


def worth_of_flow(sweep: Sensitivities, well: str) -> float:
    """All the well's flow at the worth of its last barrel. As a rule, the well adds more than that."""
    return sum(sweep.flow_by_step.get(well, ()))
