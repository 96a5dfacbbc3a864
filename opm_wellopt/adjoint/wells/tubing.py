"""The BHP that a well needs to deliver its rates at its THP limit, from VFPPROD or VFPINJ."""

from dataclasses import dataclass

import numpy as np

from ...deck.keywords import Record
from ..keywords import Event
from ..properties.pvt import GAS, OIL, WATER
from ..run import Run, Step
from .completions import Completions
from .wellbore import stream

# The phases that make up each kind of rate, and those above and below the line in each kind of ratio.
_RATES = {"OIL": (OIL,), "LIQ": (OIL, WATER), "GAS": (GAS,), "WAT": (WATER,)}
_RATIOS = {
    "WOR": ("WAT", "OIL"),
    "WCT": ("WAT", "LIQ"),
    "WGR": ("WAT", "GAS"),
    "GOR": ("GAS", "OIL"),
    "GLR": ("GAS", "LIQ"),
    "OGR": ("OIL", "GAS"),
}
_TINY_RATE = 1e-12
_NUDGE = 1e-6  # of a rate, for the slope of a table that is linear between its rows


@dataclass(frozen=True)
class Lifted:
    """By well, the BHP at its THP limit. All is zero for a well that has no such limit."""

    limited: np.ndarray
    bhp: np.ndarray
    by_rate: np.ndarray
    """[component, well]: its derivatives for the well's surface rates."""
    by_density: np.ndarray
    """For the density of the column between the well's datum and the table's."""


class VfpTable:
    """One table, continued in straight lines past its ends."""

    def __init__(self, records: list[Record], injection: bool, phases: tuple[str, ...]) -> None:
        # Few decks need it, and it would add a fifth to every sweep's memory.
        from scipy.interpolate import RegularGridInterpolator

        head, dimensions = records[0], 2 if injection else 5
        self.datum, self._phases = head.number(2), phases
        self._rate, self._ratios = head.text(3).upper(), [] if injection else [head.text(n) for n in (4, 5)]
        axes = [_numbers(record) for record in records[1 : dimensions + 1]]
        pressures = np.zeros([len(axis) for axis in axes])
        for row in map(_numbers, records[dimensions + 1 :]):
            pressures[:, *(row[: dimensions - 1].astype(int) - 1)] = row[dimensions - 1 :]
        self._varied = [len(axis) > 1 for axis in axes]
        self._interpolate = RegularGridInterpolator(
            [axis for axis in axes if len(axis) > 1], pressures.squeeze(), bounds_error=False, fill_value=None
        )

    def __call__(self, flows: np.ndarray, thp: float, lift: float) -> np.ndarray:
        """The BHP at the table's datum for each column of surface `flows`[component, case]."""

        def rate(kind: str) -> np.ndarray:
            return flows[[phase in _RATES[kind] for phase in self._phases]].sum(axis=0)

        ratios = [_RATIOS[kind.upper()] for kind in self._ratios]
        fractions = [rate(above) / np.maximum(rate(below), _TINY_RATE) for above, below in ratios]
        point = np.broadcast_arrays(rate(self._rate), thp, *fractions, lift)[: len(self._varied)]
        return self._interpolate(np.array(point)[self._varied].T)


def _numbers(record: Record) -> np.ndarray:
    return np.array([record.number(item) for item in range(1, len(record) + 1)])


class Tubing:
    """The deck's VFP tables. Each is read when a well first needs it."""

    def __init__(self, run: Run) -> None:
        self._reservoir, self._events = run.reservoir, run.deck.events("VFPPROD", "VFPINJ")
        self._tables: dict[int, VfpTable] = {}

    def bhp(self, step: Step, wells: Completions, rates: np.ndarray) -> Lifted:
        """The BHP that each well needs at its THP limit to flow at surface `rates`[component, well].

        The rates are negative for an injector.
        """
        limited = (wells.vfp_table > 0) & (wells.thp_limit > 0.0) & wells.delivers
        bhp, by_density, by_rate = np.zeros(len(limited)), np.zeros(len(limited)), np.zeros_like(rates)
        for well in np.flatnonzero(limited):
            sign = -1.0 if wells.injector[well] else 1.0
            table = self._table(step, "VFPINJ" if sign < 0.0 else "VFPPROD", wells.vfp_table[well])
            if table is None:
                limited[well] = False
                continue
            flows = np.maximum(sign * rates[:, [well]], 0.0)
            nudges = _NUDGE * np.maximum(flows[:, 0], _NUDGE * flows.sum() + _TINY_RATE)
            found = table(
                np.hstack([flows, flows + np.diag(nudges)]), wells.thp_limit[well], wells.lift[well]
            )
            bhp[well], by_rate[:, well] = found[0], sign * (found[1:] - found[0]) / nudges
            by_density[well] = self._reservoir.gravity * (wells.datum[well] - table.datum)
        if by_density.any():
            bhp += by_density * self._density(wells)
        return Lifted(limited, bhp, by_rate, by_density)

    def _density(self, wells: Completions) -> np.ndarray:
        region = np.zeros(len(wells.datum), dtype=np.intp)
        region[wells.well] = self._reservoir.pvt_region[wells.cell]
        gross = np.abs(wells.well_rate).sum(axis=0)
        return stream(self._reservoir, wells.well_rate, gross, wells.bhp, region)[0].density.value

    def _table(self, step: Step, keyword: str, number: int) -> VfpTable | None:
        for position, event in reversed(list(enumerate(self._events))):
            if event.name == keyword and event.follows < step.number and _table_number(event) == number:
                if position not in self._tables:
                    self._tables[position] = VfpTable(
                        event.records, keyword == "VFPINJ", self._reservoir.phases
                    )
                return self._tables[position]
        return None


def _table_number(event: Event) -> int:
    return event.records[0].integer(1)
