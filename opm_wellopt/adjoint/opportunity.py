"""The derivative of NPV with respect to a small injection or production rate in each grid column."""

import numpy as np

from .cells import Cells
from .properties.pvt import GAS, OIL, WATER
from .reservoir import Reservoir


class OpportunityMap:
    """Sums over the steps the NPV gained per unit of surface rate, shared among a column's cells."""

    def __init__(self, reservoir: Reservoir) -> None:
        self._reservoir = reservoir
        self._columns = reservoir.nx * reservoir.ny
        self._column = reservoir.global_index % self._columns
        self.production = np.where(np.bincount(self._column, minlength=self._columns), 0.0, np.nan)
        self.injection = self.production + (0.0 if WATER in reservoir.phases else np.nan)
        # Without oil, the gas is what a producer is drilled for, so it counts towards the unit.
        self._counted = [phase != GAS or OIL not in reservoir.phases for phase in reservoir.phases]

    def add(self, cells: Cells, multipliers: np.ndarray, revenue: np.ndarray, injection_cost: float) -> None:
        """Add one step's contribution to both maps.

        `multipliers`[component, cell] are the cells' adjoint variables. `revenue`[component] and
        `injection_cost` are the discounted cash for one unit of surface rate throughout the step.
        """
        kh = self._reservoir.kh
        mobility = [phase.value for phase in cells.mobility]
        if WATER in self._reservoir.phases:
            total = sum(own / b.value for own, b in zip(mobility, cells.shrinkage, strict=True))
            intake = kh * total * cells.shrinkage[0].value
            self.injection += self._ratio(intake * (multipliers[0] - injection_cost), intake)
        rates = kh * np.array(self._reservoir.fluids.by_component(mobility, cells.rs.value, cells.rv.value))
        gain = (rates * (revenue[:, None] - multipliers)).sum(axis=0)
        self.production += self._ratio(gain, rates[self._counted].sum(axis=0))

    def _ratio(self, gain: np.ndarray, rate: np.ndarray) -> np.ndarray:
        gain, rate = (np.bincount(self._column, values, self._columns) for values in (gain, rate))
        return np.divide(gain, rate, out=np.zeros_like(gain), where=rate > 0.0)
