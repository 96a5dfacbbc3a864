"""The phases together: gas dissolves in oil (Rs), and oil vaporizes into gas (Rv).

A component is a phase as it is at the surface. Lists follow the phases, so oil and gas come last.
"""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...units import Units
from ..dual import Dual, total, where
from ..keywords import Keywords
from .pvt import GAS, OIL, LiveOil, WetGas, read_densities, read_fluid

Field = TypeVar("Field", Dual, np.ndarray)


@dataclass(frozen=True)
class RateLimit:
    """A DRSDT or DRVDT limit, which applies after the report whose number is `follows`."""

    follows: int
    rate: float
    needs_free_gas: bool


@dataclass(frozen=True)
class Mixture:
    """A stream of all phases at one pressure."""

    mass: Dual
    volume: Dual
    viscosity: Dual
    """The phases' mean, by volume."""

    @property
    def density(self) -> Dual:
        """Mass for each unit of volume."""
        return self.mass / self.volume


class Fluids:
    """The PVT tables of all phases."""

    def __init__(self, deck: Keywords, phases: tuple[str, ...], units: Units) -> None:
        self.phases = phases
        self.tables = {phase: read_fluid(deck, phase) for phase in phases}
        self.surface_density = read_densities(deck, units)
        oil, gas = self.tables.get(OIL), self.tables.get(GAS)
        self.live_oil = oil if isinstance(oil, LiveOil) and gas and "DISGAS" in deck else None
        self.wet_gas = gas if isinstance(gas, WetGas) and oil and "VAPOIL" in deck else None
        self.limits = {
            "RS": _rate_limits(deck, "DRSDT") if self.live_oil else [],
            "RV": _rate_limits(deck, "DRVDT") if self.wet_gas else [],
        }
        vaporizing, dissolving = deck.records("VAPPARS")[0] if "VAPPARS" in deck else (0.0, 0.0)
        self.propensity = {"RS": dissolving * bool(self.live_oil), "RV": vaporizing * bool(self.wet_gas)}
        """The exponents of VAPPARS."""

    def properties(self, phase: str, pressure: Dual, rs: Dual, rv: Dual, region: np.ndarray) -> list[Dual]:
        """b = 1/B and b/μ of one phase."""
        return self.tables[phase](pressure, rv if phase == GAS else rs, region)

    def by_component(self, by_phase: list[Field], rs: Field, rv: Field) -> list[Field]:
        """Convert surface volumes by phase to totals by component, adding dissolved gas and vaporized oil."""
        components = list(by_phase)
        if self.live_oil:
            components[-1] = components[-1] + rs * by_phase[-2]
        if self.wet_gas:
            components[-2] = components[-2] + rv * by_phase[-1]
        return components

    def by_phase(self, components: list[Dual], rs: Dual, rv: Dual) -> list[Dual]:
        """The inverse of `by_component`."""
        if not (self.live_oil or self.wet_gas):
            return components
        *water, oil, gas = components
        if not self.wet_gas:
            return [*water, oil, gas - rs * oil]
        determinant = 1.0 - rs * rv
        return [*water, (oil - rv * gas) / determinant, (gas - rs * oil) / determinant]

    def mixture(
        self, flows: list[Dual], pressure: Dual, region: np.ndarray, most: tuple[Dual, Dual] | None = None
    ) -> Mixture:
        """Surface `flows` of each component, none negative, brought to `pressure`.

        Oil and gas take up as much of each other as there is, up to saturation or the Rs and Rv in `most`.
        """
        rs = rv = pressure * 0.0
        if self.live_oil:
            rs = _ratio(flows[-1], flows[-2], most[0] if most else self.live_oil.saturated(pressure, region))
        if self.wet_gas:
            rv = _ratio(flows[-2], flows[-1], most[1] if most else self.wet_gas.saturated(pressure, region))
        masses, volumes, drags = [], [], []
        for phase, flow, own in zip(self.phases, flows, self.by_phase(flows, rs, rv), strict=True):
            b, b_over_viscosity = self.properties(phase, pressure, rs, rv, region)
            masses.append(flow * self.surface_density[phase][region])
            volumes.append(own / b)
            drags.append(own / b_over_viscosity)
        volume = total(volumes)
        return Mixture(total(masses), volume, total(drags) / where(volume.value != 0.0, volume, 1.0))


def _ratio(carried: Dual, carrier: Dual, most: Dual) -> Dual:
    all_of_it = carried.value < most.value * carrier.value
    return where(all_of_it, carried / where(all_of_it, carrier, 1.0), most)


def _rate_limits(deck: Keywords, name: str) -> list[RateLimit]:
    records = ((event.follows, event.records[0]) for event in deck.events(name))
    return [RateLimit(follows, r.number(1), r.text(2).upper() == "FREE") for follows, r in records]
