"""The derivatives for connection factors as COMPDAT writes them, summed over the steps.

The sums are of derivatives for the factors' logarithms, which WPIMULT and a repeated COMPDAT leave alone.
"""

import numpy as np

from ..dual import total
from ..run import Run, Step
from .compdat import written_connections
from .completions import Completions, sum_by
from .inflow import ConnectionRates
from .nondarcy import Drag
from .sandface import Sandface


class ConnectionSums:
    """Running sums for each connection key, over steps whose connections may differ."""

    def __init__(self) -> None:
        self.keys, self.sums = np.zeros(0, dtype=np.intp), np.zeros(0)

    def add(self, keys: np.ndarray, values: np.ndarray) -> None:
        """Add `values` to the sums of these keys, which must all differ."""
        if np.array_equal(keys, self.keys):
            self.sums = self.sums + values
        else:
            others = ~np.isin(self.keys, keys) if len(self.keys) else np.zeros(0, dtype=bool)
            self.sums = np.append(self.at(keys) + values, self.sums[others])
            self.keys = np.append(keys, self.keys[others])

    def at(self, keys: np.ndarray) -> np.ndarray:
        """The sums of these keys, and zero for a key that was never added."""
        if np.array_equal(keys, self.keys):
            return self.sums
        found = np.zeros(len(keys))
        if len(self.keys):
            _, wanted, known = np.intersect1d(keys, self.keys, assume_unique=True, return_indices=True)
            found[wanted] = self.sums[known]
        return found


class FactorDerivatives:
    """Sums the derivatives of NPV for the connection factors, from the last step to the first."""

    def __init__(self, run: Run) -> None:
        self._run, self._size = run, run.reservoir.size
        self._sums = ConnectionSums()
        self._first_seen: dict[int, float] = {}
        self._welpi = [
            (event.follows, well)
            for event in run.deck.events("WELPI")
            for record in event.records
            for well in run.deck.wells_matching(record.text(1), run.wells)
        ]

    def keys(self, wells: Completions) -> np.ndarray:
        """A number for each connection that is the same in every step."""
        return wells.well * self._size + wells.cell

    def add(
        self, wells: Completions, rates: ConnectionRates, drag: Drag | None, d_objective_d_rate: np.ndarray
    ) -> None:
        """Add the contribution of `rates`, given the derivative of NPV for each [component, connection]."""
        by_logarithm = (d_objective_d_rate * rates.per_factor).sum(axis=0) * wells.factor
        if drag:
            by_drag = (d_objective_d_rate * rates.by_drag).sum(axis=0)
            shared = wells.by_well(by_drag * drag.of_well_factor) / np.maximum(
                wells.by_well(wells.factor), 1e-30
            )
            by_logarithm += by_drag * drag.of_own_factor + shared[wells.well] * wells.factor
        keys = self.keys(wells)[wells.open]
        self._sums.add(keys, by_logarithm[wells.open])
        # Where COMPDAT leaves the factor to Flow, it is 2π Kh over the resistance, whatever multiplies it.
        known = wells.resistance > 0.0
        plain = (
            2.0 * np.pi * self._run.reservoir.units.darcy * wells.kh / np.where(known, wells.resistance, 1.0)
        )
        self._first_seen.update(
            zip(keys.tolist(), np.where(known, plain, wells.factor)[wells.open].tolist(), strict=True)
        )

    def rescaled(self, step: Step, is_first: bool) -> list[int]:
        """The wells that WELPI rescales as the step begins or, if it `is_first` to be swept, before that."""
        start = 0 if is_first else step.follows
        return sorted({well for follows, well in self._welpi if start <= follows < step.number})

    def pull_back_welpi(self, rescaled: list[int], wells: Completions, before: Sandface) -> np.ndarray:
        """Account for WELPI, and return the derivative of NPV for each [unknown, cell] before the step.

        WELPI scales all of a well's factors so that the sum of factor times mobility is the productivity
        index that the deck asks for.
        """
        no_drawdown, keys = np.zeros(len(wells.cell)), self.keys(wells)
        producing = total(
            [
                part * own[wells.well]
                for part, own in zip(before.inflow(no_drawdown), wells.preferred, strict=True)
            ]
        )
        injecting = total(before.outflow(no_drawdown, wells.injected))
        injector = wells.injector[wells.well]
        index = (injecting * injector + producing * ~injector) * (wells.factor * wells.open)
        well_index = wells.by_well(index.value)
        d_objective_d_index = -sum_by(self._sums.keys // self._size, self._sums.sums, len(well_index))
        chosen = np.isin(np.arange(len(d_objective_d_index)), rescaled) & (well_index > 0.0)
        d_objective_d_index = np.divide(
            d_objective_d_index, well_index, out=np.zeros_like(d_objective_d_index), where=chosen
        )[wells.well]
        self._sums.add(keys[wells.open], (d_objective_d_index * index.value)[wells.open])
        return sum_by(wells.cell, d_objective_d_index * index.slope[: before.bhp_slope], self._size)

    def result(self) -> dict[str, dict[int, float]]:
        """By well and by cell of the whole grid, the derivative for the first factor that the deck gives."""
        written: dict[int, float] = {}
        for _, record, well, cells in written_connections(self._run):
            for cell in cells:
                written.setdefault(well * self._size + cell, record.number(8))
        names, global_index = self._run.wells, self._run.reservoir.global_index
        connections: dict[str, dict[int, float]] = {name: {} for name in names}
        for key, by_logarithm in zip(self._sums.keys.tolist(), self._sums.sums.tolist(), strict=True):
            factor = written[key] if written.get(key, 0.0) > 0.0 else self._first_seen[key]
            well, cell = divmod(key, self._size)
            connections[names[well]][int(global_index[cell])] = by_logarithm / factor if factor else 0.0
        return connections
