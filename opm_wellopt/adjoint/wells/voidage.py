"""Reservoir volume rates (RESV), which Flow reckons at the field's mean state before each step."""

import numpy as np

from ..cells import Cells
from ..dual import Dual
from ..reservoir import Reservoir
from .completions import Completions

MEANS = 3
"""The mean state is pressure, Rs and Rv, each weighted by hydrocarbon pore volume."""


class Voidage:
    """Each well's reservoir rate at the mean state of the cells `before` the step."""

    def __init__(self, reservoir: Reservoir, before: Cells, wells: Completions) -> None:
        self._fluids, self._injector = reservoir.fluids, wells.injector
        weight = before.pore_volume * (1.0 - before.sw)
        weight = weight / weight.value.sum()
        count, self._slopes = len(wells.datum), MEANS + len(reservoir.phases)
        self._means, self._mean_slopes = [], []
        for unknown, field in enumerate((before.pressure, before.rs, before.rv)):
            mean = float(weight.value @ field.value)
            self._means.append(Dual.seed(np.full(count, mean), self._slopes, unknown))
            self._mean_slopes.append((weight * (field - mean)).slope)
        self._region = np.zeros(count, dtype=np.intp)
        self._region[wells.well[::-1]] = reservoir.pvt_region[wells.cell[::-1]]  # the first connection's

        found = self.reservoir_rate(wells.well_rate)
        self.rate = found.value
        """By well, negative for an injector."""
        self.by_means, self.by_rate = found.slope[:MEANS], found.slope[MEANS:]
        """[mean or component, well]: its derivatives for the mean state and for the surface rates."""

    def reservoir_rate(self, rates: np.ndarray) -> Dual:
        """The reservoir volume rate of surface `rates`[component, well].

        Its derivatives are for the mean state, and then for those rates.
        """
        sign, (pressure, rs, rv) = np.where(self._injector, -1.0, 1.0), self._means
        flows = [Dual.seed(rate, self._slopes, n) * sign for n, rate in enumerate(rates, MEANS)]
        most = rs * ~self._injector, rv * ~self._injector
        return self._fluids.mixture(flows, pressure, self._region, most).volume * sign

    def pull_back(self, d_objective_d_means: np.ndarray) -> np.ndarray:
        """Convert derivatives of NPV for the mean state to those for each [unknown, cell] before the step."""
        return np.tensordot(d_objective_d_means, self._mean_slopes, axes=1)
