"""The surface rate through a connection, per unit of connection factor and of drawdown.

Slopes are for the cell's unknowns and memories, then for the well's unknowns, and last for the logarithm
of the non-Darcy drag. A well's unknowns are its BHP and the surface fractions in its wellbore of all
components but the first.
"""

import numpy as np

from ..cells import Cells
from ..dual import Dual, total, where
from ..properties.pvt import GAS
from ..reservoir import Reservoir
from .completions import Completions
from .nondarcy import Drag


class Sandface:
    """The fluids of each connection's cell."""

    def __init__(self, reservoir: Reservoir, cells: Cells, wells: Completions, drag: Drag | None) -> None:
        self._reservoir, self._cells, self._wells, self._drag = reservoir, cells, wells, drag
        self.bhp_slope = len(cells.pressure.slope)
        """Which slope is that for the BHP."""
        self.pressure, self._rs, self._rv = (
            self._take(part) for part in (cells.pressure, cells.rs, cells.rv)
        )
        self._shrinkage = [self._take(b) for b in cells.shrinkage]
        self._mobility = [self._take(mobility) for mobility in cells.mobility]
        own_table = wells.saturation_table > 0
        if own_table.any():
            own_table &= (
                wells.saturation_table - 1 != reservoir.saturation_functions.end_points.region[wells.cell]
            )
        if own_table.any():
            pairs = zip(self._mobility_by_own_tables(), self._mobility, strict=True)
            self._mobility = [where(own_table, *pair) for pair in pairs]
        if cells.compaction:
            self._mobility = [mobility * self._take(cells.compaction) for mobility in self._mobility]
        self.total_mobility = total([m / b for m, b in zip(self._mobility, self._shrinkage, strict=True)])
        """Σ kr/μ."""

    def drawdown(self, value: np.ndarray) -> Dual:
        """The cell's pressure less the wellbore's, given its value."""
        drawdown = Dual(value, self.pressure.slope.copy())
        drawdown.slope[self.bhp_slope] = -1.0
        return drawdown

    def inflow(self, drawdown: np.ndarray) -> list[Dual]:
        """Each component's rate per unit of factor and drawdown, for flow from the cell into the well."""
        mobility = self._mobility
        if self._drag:
            mobility = [*mobility[:-1], mobility[-1] * self._darcy_share(self._drag, drawdown)]
        return self._reservoir.fluids.by_component(mobility, self._rs, self._rv)

    def outflow(self, drawdown: np.ndarray, mixture: np.ndarray) -> list[Dual]:
        """The same as `inflow`, for flow from the well into the reservoir.

        `mixture`[component, well] holds the surface fractions of the fluid in the wellbore.
        """
        slopes, well = len(self.pressure.slope), self._wells.well
        fractions = [Dual.seed(mixture[c, well], slopes, self.bhp_slope + c) for c in range(1, len(mixture))]
        fractions.insert(0, 1.0 - total(fractions))
        phases = self._reservoir.fluids.by_phase(fractions, self._rs, self._rv)
        volume = total([part / b for part, b in zip(phases, self._shrinkage, strict=True)])
        surface = self.total_mobility / where(volume.value != 0.0, volume, 1.0)
        flows = [fraction * surface for fraction in fractions]
        if self._drag:
            flows[-1] = flows[-1] * self._darcy_share(self._drag, drawdown)
        return flows

    def _take(self, in_cells: Dual) -> Dual:
        return in_cells.take(self._wells.cell, len(self._reservoir.phases) + 1)

    def _mobility_by_own_tables(self) -> list[Dual]:
        wells, cells = self._wells, self._cells
        functions = self._reservoir.saturation_functions
        functions = functions.with_tables_of(np.maximum(wells.saturation_table - 1, 0), wells.cell)
        kr = functions.relative_permeabilities(self._take(cells.sw), self._take(cells.sg), {})
        pairs = zip(self._reservoir.phases, cells.fluidity, strict=True)
        return [kr[phase] * self._take(fluidity) for phase, fluidity in pairs]

    def _darcy_share(self, drag: Drag, drawdown: np.ndarray) -> Dual:
        """The fraction of the Darcy gas rate that remains with the D-factor. It is a quadratic's root."""
        reservoir, cells = self._reservoir, self._cells
        wellbore = self.pressure - self.drawdown(drawdown)
        strength = Dual.seed(np.ones(len(drawdown)), len(self.pressure.slope), -1) * drag.strength
        if drag.per_viscosity.any():
            region, rv = reservoir.pvt_region[self._wells.cell], self._rv
            if reservoir.fluids.wet_gas:
                most = reservoir.fluids.wet_gas.saturated(wellbore, region)
                rv = where(rv.value < most.value, rv, most)
            b, b_over_viscosity = reservoir.fluids.properties(GAS, wellbore, self._rs, rv, region)
            strength = where(drag.per_viscosity, strength * b_over_viscosity / b, strength)
        if cells.compaction:
            strength = strength * self._take(cells.compaction)
        drop = self._take(cells.phase_pressure[-1]) - wellbore
        turbulence = strength * self._mobility[-1] * drop * np.sign(drop.value)
        return ((4.0 * turbulence + 1.0) ** 0.5 + 1.0) ** -1.0 * 2.0
