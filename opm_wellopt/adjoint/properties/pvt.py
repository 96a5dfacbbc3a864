"""Shrinkage and viscosity of water, oil and gas, interpolated as Flow does it.

Every fluid gives b = 1/B (surface volume for each reservoir volume) and b/μ. Flow interpolates these
two, not B and μ.
"""

from typing import Protocol

import numpy as np

from ...units import Units
from ..dual import Dual, where
from ..keywords import Keywords
from .tables import Table, extrapolate

WATER, OIL, GAS = "water", "oil", "gas"


class Fluid(Protocol):
    """One phase's PVT tables."""

    def __call__(self, pressure: Dual, ratio: Dual, region: np.ndarray) -> list[Dual]:
        """b and b/μ. `ratio` is Rs for oil and Rv for gas."""


def expansion(pressure: Dual, reference: np.ndarray, compressibility: np.ndarray) -> Dual:
    """exp(c (p − p₀)) to second order, as Eclipse and Flow have it for liquids and rock."""
    x = compressibility * (pressure.value - reference)
    return pressure.chain(1.0 + x * (1.0 + 0.5 * x), compressibility * (1.0 + x))


class SlightlyCompressible:
    """PVTW and PVCDO."""

    def __init__(self, records: np.ndarray) -> None:
        self._records = records.T.copy()

    def __call__(self, pressure: Dual, ratio: Dual, region: np.ndarray) -> list[Dual]:
        records = self._records if self._records.shape[1] == 1 else self._records.take(region, axis=1)
        reference, factor, compressibility, viscosity, viscosibility = records
        return [
            expansion(pressure, reference, compressibility) / factor,
            expansion(pressure, reference, compressibility - viscosibility) / (factor * viscosity),
        ]


class Tabulated:
    """PVDO and PVDG."""

    def __init__(self, tables: list[np.ndarray]) -> None:
        self._table = Table([_reciprocals(table) for table in tables])

    def __call__(self, pressure: Dual, ratio: Dual, region: np.ndarray) -> list[Dual]:
        return self._table(pressure, region)


class LiveOil:
    """PVTO: bilinear in Rs and in the pressure above the bubble point."""

    def __init__(self, regions: list[list[tuple[float, np.ndarray]]]) -> None:
        saturated = [np.array([(rs, rows[0, 0]) for rs, rows in region]) for region in regions]
        self._saturated_rs = Table([table[:, ::-1] for table in saturated])
        self._bubble_point = Table(saturated)
        self._rs = np.concatenate(saturated)[:, 0]
        branches = [_reciprocals(rows) for region in regions for rows in _completed(region)]
        self._excess = np.unique(np.concatenate([rows[:, 0] - rows[0, 0] for rows in branches]))
        self._values = [
            np.concatenate(
                [extrapolate(rows[0, 0] + self._excess, rows[:, 0], rows[:, k]) for rows in branches]
            )
            for k in (1, 2)
        ]

    def saturated(self, pressure: Dual, region: np.ndarray) -> Dual:
        """The most gas that the oil can hold, as Rs."""
        return self._saturated_rs(pressure, region)[0]

    def __call__(self, pressure: Dual, ratio: Dual, region: np.ndarray) -> list[Dual]:
        rs = ratio
        excess = pressure - self._bubble_point(rs, region)[0]
        row = self._bubble_point.segment(rs.value, region)
        column = self._excess[1:-1].searchsorted(excess.value, side="right")
        height, width = self._rs[row + 1] - self._rs[row], self._excess[column + 1] - self._excess[column]
        up, along = (rs.value - self._rs[row]) / height, (excess.value - self._excess[column]) / width
        lower = row * len(self._excess) + column
        upper = lower + len(self._excess)
        found = []
        for values in self._values:
            lower_rise, upper_rise = values[lower + 1] - values[lower], values[upper + 1] - values[upper]
            base = values[lower] + along * lower_rise
            gap = values[upper] + along * upper_rise - base
            by_excess = (lower_rise + up * (upper_rise - lower_rise)) / width
            found.append(Dual(base + up * gap, gap / height * rs.slope + by_excess * excess.slope))
        return found


class WetGas:
    """PVTG: bilinear in pressure and in Rv as a share of the saturated Rv."""

    def __init__(self, regions: list[list[tuple[float, np.ndarray]]]) -> None:
        saturated = [np.array([(pressure, rows[0, 0]) for pressure, rows in region]) for region in regions]
        self._saturated_rv = Table(saturated)
        self._pressure, self._rv = np.concatenate(saturated).T
        branches = [_reciprocals(rows) for region in regions for rows in _completed(region)]
        self._branches = Table([rows[rows[:, 0].argsort()] for rows in branches])

    def saturated(self, pressure: Dual, region: np.ndarray) -> Dual:
        """The most oil that the gas can hold, as Rv."""
        return self._saturated_rv(pressure, region)[0]

    def __call__(self, pressure: Dual, ratio: Dual, region: np.ndarray) -> list[Dual]:
        row = self._saturated_rv.segment(pressure.value, region)
        along = (pressure - self._pressure[row]) / (self._pressure[row + 1] - self._pressure[row])
        most = along * (self._rv[row + 1] - self._rv[row]) + self._rv[row]
        share = ratio / where(most.value > 0.0, most, np.inf)
        lower, upper = (self._branches(share * self._rv[side], side) for side in (row, row + 1))
        return [low + along * (high - low) for low, high in zip(lower, upper, strict=True)]


def _reciprocals(table: np.ndarray) -> np.ndarray:
    pressure, factor, viscosity = table.T
    return np.column_stack([pressure, 1.0 / factor, 1.0 / (factor * viscosity)])


def _completed(region: list[tuple[float, np.ndarray]]) -> list[np.ndarray]:
    """A saturated row without a branch borrows the relative changes of the next branch above it."""
    branches: list[np.ndarray] = []
    for _, rows in reversed(region):
        if len(rows) == 1:
            model = branches[-1]
            rows = np.column_stack(
                [model[:, 0] - model[0, 0] + rows[0, 0], model[:, 1:] / model[0, 1:] * rows[0, 1:]]
            )
        branches.append(rows)
    return branches[::-1]


def read_fluid(deck: Keywords, phase: str) -> Fluid:
    """The phase's tables, from whichever keyword the deck has for it."""
    choices = {WATER: ("PVTW",), OIL: ("PVTO", "PVDO", "PVCDO"), GAS: ("PVDG", "PVTG")}
    name = deck.first(*choices[phase])
    if name == "PVTO":
        return LiveOil(deck.branches(name))
    if name == "PVTG":
        return WetGas(deck.branches(name))
    return (
        Tabulated(deck.tables(name, 3))
        if name.startswith("PVD")
        else SlightlyCompressible(deck.records(name))
    )


def read_densities(deck: Keywords, units: Units) -> dict[str, np.ndarray]:
    """Surface densities by region, scaled so that density times b is the density in the reservoir."""
    if deck.first("DENSITY", "GRAVITY") == "DENSITY":
        oil, water, gas = deck.records("DENSITY").T
    else:
        api, water_gravity, gas_gravity = deck.records("GRAVITY").T
        air = 1.22e-3
        oil, water, gas = (
            1000 / units.kg_per_m3 * np.array([141.5 / (api + 131.5), water_gravity, air * gas_gravity])
        )
    return {WATER: water, OIL: oil, GAS: gas * units.gas_m3 / units.liquid_m3}
