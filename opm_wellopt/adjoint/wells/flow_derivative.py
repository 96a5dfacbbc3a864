"""The derivative of NPV with respect to a multiplier on a well's whole flow in one step.

For the well's first step, it estimates the gain from opening the well earlier.
"""

import numpy as np

from .model import WellStep


def flow_derivative(model: WellStep, d_objective_d_rate: np.ndarray, in_controls: np.ndarray) -> np.ndarray:
    """By well, the derivative of NPV for a multiplier on both its connection factors and its rate target.

    `d_objective_d_rate`[component, connection] includes each rate's effect through the step's equations, and
    `in_controls` are the adjoint variables of the control equations. A well that only takes a share of its
    group's limit gains nothing.
    """
    wells, controls = model.wells, model.controls
    rates = model.inflow.rates.per_factor * wells.factor
    through_connections = wells.by_well((d_objective_d_rate * rates).sum(axis=0))
    through_target = in_controls * (controls.by_rate * wells.by_well(rates)).sum(axis=0)
    return through_connections + through_target * (controls.by_rate_target != 0)
