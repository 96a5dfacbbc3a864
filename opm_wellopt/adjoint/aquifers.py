"""Carter-Tracy and Fetkovich aquifers.

In both, a connected cell gains water at the rate  share × (index × (aquifer head − pw) − depletion × W),
where W is all that the aquifer had given before the step. Only `index` and `depletion` differ.
"""

from dataclasses import dataclass

import numpy as np

from .keywords import Keywords
from .properties.pvt import WATER
from .properties.tables import extrapolate
from .reservoir import Reservoir
from .run import Run, Step

_FETKOVICH, _CARTER_TRACY = 0, 1


@dataclass(frozen=True)
class Aquifer:
    """One analytic aquifer, with the active cells that it feeds and their shares of its influx."""

    cell: np.ndarray
    share: np.ndarray
    capacity: float
    """Volume for each unit of pressure: ct V₀, or Carter and Tracy's influx constant."""
    time_constant: float
    influence: np.ndarray | None
    """Rows of dimensionless time and pressure; None for Fetkovich."""

    def coefficients(self, step: Step) -> tuple[float, float]:
        """The coefficients `index` and `depletion` of the module's influx formula, for this step."""
        if self.influence is None:
            depletion = -np.expm1(-step.length / self.time_constant) / step.length
            return self.capacity * depletion, depletion
        start, end = step.start / self.time_constant, (step.start + step.length) / self.time_constant
        pressure, later = extrapolate(np.array([end, end * (1.0 + 1e-6)]), *self.influence.T)
        slope = (later - pressure) / (1e-6 * end)
        resistance = self.time_constant * (pressure - start * slope)
        return self.capacity / resistance, slope / resistance


def read_aquifers(run: Run) -> list[Aquifer]:
    """The analytic aquifers of the last report. Numerical ones are ordinary cells."""
    report = run.steps[-1].after
    if "IAAQ" not in report or WATER not in run.reservoir.phases:
        return []
    widths = report.header[42:47]
    iaaq, saaq, xaaq = (
        report[name].reshape(-1, widths[n]) for n, name in enumerate(("IAAQ", "SAAQ", "XAAQ"))
    )
    aquifers = []
    for (number,), icaq, scaq in zip(
        *(report.every(name) for name in ("ICAQNUM", "ICAQ", "SCAQ")), strict=True
    ):
        integers, singles, doubles = iaaq[number - 1], saaq[number - 1], xaaq[number - 1]
        cell, share = _connections(
            run.reservoir, icaq.reshape(-1, widths[3]), scaq[:: widths[4]], integers[0]
        )
        if not len(cell):
            continue
        if integers[10] == _CARTER_TRACY:
            aquifers.append(
                Aquifer(cell, share, doubles[5], 1.0 / doubles[4], _influence(run.deck, integers[9]))
            )
        elif integers[10] == _FETKOVICH and singles[3] > 0.0:
            aquifers.append(Aquifer(cell, share, singles[0] * singles[1], singles[3], None))
    return aquifers


def _connections(
    reservoir: Reservoir, icaq: np.ndarray, share: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    cell = reservoir.cell_at(icaq[:count, :3])
    return cell[cell >= 0], share[:count][cell >= 0]


def _influence(deck: Keywords, table: int) -> np.ndarray:
    """An influence function, as rows of dimensionless time and pressure.

    Table 1 is the infinite radial aquifer, here by Edwardson's fit to van Everdingen and Hurst.
    """
    if table > 1:
        return deck.tables("AQUTAB", 2)[table - 2]
    # Flow's own table spans these times, and it too is continued in a straight line.
    time = np.geomspace(0.01, 1000.0, 101)
    root = np.sqrt(time)
    fit = (
        root
        * (370.529 + root * (137.582 + root * 5.69549))
        / (328.834 + root * (265.488 + root * (45.2157 + root)))
    )
    late = 0.5 * (np.log(time) + 0.80907) + (np.log(time) + 1.80907) / (4.0 * time)
    return np.column_stack([time, np.where(time < 100.0, fit, late)])
