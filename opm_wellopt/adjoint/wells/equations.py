"""The equations of Flow's standard well model, linearized.

A well has as many unknowns as a cell: its BHP, and the surface fractions of all components but the first
in its wellbore. Its first equation is its control. The others say that what the connections deliver in
sum has the wellbore's composition (a producer) or is the injected fluid (an injector).
"""

from dataclasses import dataclass

import numpy as np

from .completions import Completions
from .controls import Controls
from .inflow import Inflow


@dataclass(frozen=True)
class WellEquations:
    """The derivatives of every well's equations."""

    by_rate: np.ndarray
    """[equation, component, well]: for its summed rates."""
    direct: np.ndarray
    """[equation, unknown, well]: for its unknowns at fixed rates."""


def well_equations(wells: Completions, inflow: Inflow, controls: Controls) -> WellEquations:
    """Join each well's control equation and its balances."""
    count, active = len(inflow.mixture), controls.active
    by_rate, direct = np.zeros((2, count, count, len(active)))
    by_rate[0], direct[0, 0] = controls.by_rate, controls.by_bhp
    composition = np.where(wells.injector, wells.injected, inflow.mixture)
    surface = wells.by_well(wells.factor * inflow.rates.per_factor.sum(axis=0)) * ~wells.injector
    # Without any flow the composition is arbitrary: a trickle through the wellbore keeps it as it is.
    trickle = inflow.idle * inflow.least_rate + ~active
    for component in range(1, count):
        by_rate[component] = -composition[component] * active
        by_rate[component, component] += active
        direct[component, component] = -surface - trickle
    return WellEquations(by_rate, direct)
