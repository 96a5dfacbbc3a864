"""What a well's whole flow in a step is worth. For its first step, that is the worth of opening earlier."""

import numpy as np

from .model import WellStep


def flow_worth(model: WellStep, rate_worth: np.ndarray, in_controls: np.ndarray) -> np.ndarray:
    """By well, the derivative of NPV for a factor on both its connections and its own rate target.

    `rate_worth`[component, connection] includes all that a rate sets off, and `in_controls` are the
    multipliers of the control equations. A well that only takes a share of its group's limit gains nothing.
    """
    wells, controls = model.wells, model.controls
    rates = model.inflow.rates.per_factor * wells.factor
    through_connections = wells.by_well((rate_worth * rates).sum(axis=0))
    through_target = in_controls * (controls.by_rate * wells.by_well(rates)).sum(axis=0)
    return through_connections + through_target * (controls.by_rate_target != 0)
