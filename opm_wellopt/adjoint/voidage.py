"""Reservoir volume rates (RESV), which Flow reckons at the field's mean state before each step."""

import numpy as np

from .cells import Cells
from .completions import Completions
from .dual import Dual
from .reservoir import Reservoir


class Voidage:
    """Volume factors at the mean pressure and Rs, both weighted by hydrocarbon pore volume."""

    def __init__(self, reservoir: Reservoir, cells: Cells, wells: Completions) -> None:
        weight = cells.pore_volume * cells.hydrocarbon_saturation
        weight = weight / weight.value.sum()
        count = len(wells.datum)
        means, self._mean_slopes = [], []
        for unknown, field in enumerate((cells.pressure, cells.rs)):
            mean = float(weight.value @ field.value)
            means.append(Dual.seed(np.full(count, mean), 2, unknown))
            self._mean_slopes.append((weight * (field - mean)).slope)
        pressure, rs = means
        region = np.zeros(count, dtype=np.intp)
        region[wells.well[::-1]] = reservoir.pvt_region[wells.cell[::-1]]  # the first connection's
        one = Dual.seed(np.ones(count), 2)
        factors = [one / reservoir.fluids[phase](pressure, rs, region)[0] for phase in reservoir.phases]
        if reservoir.live_oil:
            # Gas that is dissolved at reservoir conditions takes no room of its own.
            factors[-2] -= rs * factors[-1] * ~wells.injector
        self.factors = np.array([factor.value for factor in factors])
        self._slopes = np.array([factor.slope for factor in factors])

    def pull_back(self, worth: np.ndarray) -> np.ndarray:
        """From dNPV/d`factors` to dNPV/d(each cell's unknowns)."""
        by_pressure, by_rs = np.einsum("cw,ckw->k", worth, self._slopes)
        return by_pressure * self._mean_slopes[0] + by_rs * self._mean_slopes[1]
