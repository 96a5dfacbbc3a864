"""D-factors: the extra pressure drop of gas that flows fast near a well.

Flow divides a connection's gas rate q by 1 + D |q| / (ln(r₀/rw) + skin), with the connection's own D.
"""

from dataclasses import dataclass

import numpy as np

from ..properties.pvt import GAS
from ..run import Run, Step
from .compdat import written_connections
from .completions import Completions

_AIR = 1.225  # kg/m³, against which WDFACCOR takes the gas's gravity


@dataclass(frozen=True)
class Drag:
    """The non-Darcy term of each connection: D times the connection factor, over ln(r₀/rw) + skin.

    Kh is taken to change in step with the factor, as it does when a well moves or Kh is defaulted.
    """

    strength: np.ndarray
    of_own_factor: np.ndarray
    """Whether the term is proportional to the connection's factor, since the D-factor is its own."""
    of_well_factor: np.ndarray
    """Whether it is proportional to the sum of the well's factors, since the D-factor is the whole well's."""
    per_viscosity: np.ndarray
    """Whether it must still be divided by the viscosity of the gas in the wellbore."""


class DFactors:
    """What COMPDAT, WDFAC and WDFACCOR say through the schedule."""

    def __init__(self, run: Run) -> None:
        self._reservoir = run.reservoir
        self._settings: list[tuple[int, str, int, list[int], float]] = []
        for event, record, well, cells in written_connections(run, "WDFAC", "WDFACCOR"):
            value = record.number(12 if event.name == "COMPDAT" else 2)
            self._settings.append((event.follows, event.name, well, cells, value))
        if GAS not in run.reservoir.phases or not any(setting[-1] for setting in self._settings):
            self._settings = []

    def drag(self, step: Step, wells: Completions) -> Drag | None:
        """The drag in this step, or None if no well has a D-factor."""
        if not self._settings:
            return None
        # The keyword that came last decides.
        source, of_well = np.full(len(wells.datum), "", dtype=object), np.zeros(len(wells.datum))
        of_connection: list[dict[int, float]] = [{} for _ in wells.datum]
        for follows, keyword, well, cells, value in self._settings:
            if follows < step.number and keyword == "COMPDAT":
                of_connection[well].update(dict.fromkeys(cells, value))
                source[well] = keyword if any(of_connection[well].values()) else source[well]
            elif follows < step.number:
                source[well], of_well[well] = keyword, value
        source = source[wells.well]
        pairs = zip(wells.well.tolist(), wells.cell.tolist(), strict=True)
        written = np.array([of_connection[well].get(cell, 0.0) for well, cell in pairs])
        written = np.where(source == "COMPDAT", written, of_well[wells.well] * (source == "WDFAC"))

        own, correlated = (source == "COMPDAT") & (written < 0.0), source == "WDFACCOR"
        strength = np.abs(written) * np.where(own, wells.factor, wells.by_well(wells.factor)[wells.well])
        strength += correlated * wells.forchheimer * self._gas_gravity(wells) * wells.factor
        # Releases that write no resistance ignore D-factors too.
        strength = np.divide(strength, wells.resistance, out=0.0 * strength, where=wells.resistance > 0.0)
        return Drag(strength, own, ~own & ~correlated, correlated)

    def _gas_gravity(self, wells: Completions) -> np.ndarray:
        reservoir, units = self._reservoir, self._reservoir.units
        density = reservoir.fluids.surface_density[GAS][reservoir.pvt_region[wells.cell]]
        return density * units.liquid_m3 / units.gas_m3 * units.kg_per_m3 / _AIR
