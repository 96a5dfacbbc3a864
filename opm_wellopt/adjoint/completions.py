"""The wells and their connections at the end of a step, as the restart file records them.

The positions in IWEL, ICON and their kin are those of opm-common's `VectorItems` headers.
"""

from dataclasses import dataclass

import numpy as np

from .output import Arrays
from .pvt import GAS, OIL, WATER
from .reservoir import Reservoir
from .run import Step

_INJECTOR_TYPE = {OIL: 2, WATER: 3, GAS: 4}
_RATE_POSITION = {OIL: 0, WATER: 1, GAS: 2}
_STOPPED = 4
_INPUT_ORDER = 2


@dataclass(frozen=True)
class Completions:
    """Connections are grouped by well, each well's from heel to toe. Shut ones are included."""

    # For each well of the run, even one that is not yet defined.
    injected: np.ndarray
    """[component, well]: 1 for the component that an injector injects."""
    stopped: np.ndarray
    delivers: np.ndarray
    """Anything passes the wellhead."""
    crossflow: np.ndarray
    efficiency: np.ndarray
    datum: np.ndarray
    bhp: np.ndarray
    # For each connection.
    well: np.ndarray
    cell: np.ndarray
    open: np.ndarray
    live: np.ndarray
    """Open, in a well that is not shut."""
    factor: np.ndarray
    depth: np.ndarray
    pressure: np.ndarray
    """In the wellbore."""
    rate: np.ndarray
    """[component, connection]: surface rate into the well, before efficiency factors."""

    @property
    def injector(self) -> np.ndarray:
        return self.injected.sum(axis=0) > 0.0

    def by_well(self, values: np.ndarray) -> np.ndarray:
        """Sum the last axis over each well's connections."""
        return sum_by(self.well, values, len(self.datum))


class ConnectionSums:
    """Numbers by connection key, through steps whose connections may differ."""

    def __init__(self) -> None:
        self.keys, self.sums = np.zeros(0, dtype=np.intp), np.zeros(0)

    def add(self, keys: np.ndarray, values: np.ndarray) -> None:
        if np.array_equal(keys, self.keys):
            self.sums = self.sums + values
        else:
            others = ~np.isin(self.keys, keys) if len(self.keys) else np.zeros(0, dtype=bool)
            self.sums = np.append(self.at(keys) + values, self.sums[others])
            self.keys = np.append(keys, self.keys[others])

    def at(self, keys: np.ndarray) -> np.ndarray:
        """Zero for a key that was never added."""
        if np.array_equal(keys, self.keys):
            return self.sums
        found = np.zeros(len(keys))
        if len(self.keys):
            _, wanted, known = np.intersect1d(keys, self.keys, assume_unique=True, return_indices=True)
            found[wanted] = self.sums[known]
        return found


def sum_by(index: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """Add up the entries along the last axis that share an index."""
    sums = np.empty((*values.shape[:-1], size))
    for row in np.ndindex(values.shape[:-1]):
        sums[row] = np.bincount(index, values[row], size)
    return sums


def read_completions(reservoir: Reservoir, step: Step) -> Completions:
    report = step.after
    header = report["INTEHEAD"]
    defined, room = header[16:18]

    def wells(name: str, width: int) -> np.ndarray:
        rows = np.zeros((len(step.status), width))
        if defined:
            rows[:defined] = report.stored(name).reshape(-1, width)[:defined]
        return rows

    iwel = wells("IWEL", header[24]).astype(int)
    swel, xwel = wells("SWEL", header[25]), wells("XWEL", header[26])
    well, slot = np.nonzero(np.arange(room) < iwel[:, 4:5])

    def connections(name: str, width: int) -> np.ndarray:
        stored = report.stored(name) if defined else np.zeros(0, dtype=int if name == "ICON" else float)
        return Arrays.numbers(stored.reshape(-1, width)[well * room + slot])

    icon, scon, xcon = (
        connections("ICON", header[32]),
        connections("SCON", header[33]),
        connections("XCON", header[34]),
    )
    # The file keeps the order of input. Unless COMPORD asks for that, Flow follows the well downward.
    order = np.lexsort((np.where(iwel[well, 98] == _INPUT_ORDER, slot, scon[:, 1]), well))
    cell = reservoir.cell_at(icon[:, 1:4])
    order = order[cell[order] >= 0]
    well, cell, icon, scon, xcon = well[order], cell[order], icon[order], scon[order], xcon[order]
    is_open = icon[:, 5] > 0
    efficiency = swel[:, 24] * _group_efficiency(report, header)[iwel[:, 5]]
    return Completions(
        injected=np.array([iwel[:, 6] == _INJECTOR_TYPE[phase] for phase in reservoir.phases], dtype=float),
        stopped=step.status == _STOPPED,
        delivers=np.abs(xwel[:, :3]).sum(axis=1) > 0.0,
        crossflow=iwel[:, 22] > 0,
        efficiency=efficiency,
        datum=swel[:, 9],
        bhp=xwel[:, 6],
        well=well,
        cell=cell,
        open=is_open,
        # IWEL calls a well shut whenever nothing flows, but only a well that is shut has no pressure.
        live=is_open & (xcon[:, 34] > 0.0),
        factor=scon[:, 0],
        depth=scon[:, 1],
        pressure=xcon[:, 34],
        rate=xcon[:, [_RATE_POSITION[phase] for phase in reservoir.phases]].T,
    )


def _group_efficiency(report: Arrays, header: np.ndarray) -> np.ndarray:
    """GEFAC of each group times that of the groups above it, by one-based group number."""
    if "SGRP" not in report:
        return np.ones(1)
    own = np.append(1.0, report["SGRP"][92 :: header[37]])
    product = own.copy()
    if ((own > 0.0) & (own != 1.0)).any():
        parent = np.append(0, report["IGRP"][header[19] + 28 :: header[36]])
        above = parent
        while above.any():
            product *= own[above]
            above = parent[above]
    return product
