"""The wells and their connections at the end of a step, as the restart file records them.

The positions in IWEL, ICON and their kin are those of opm-common's `VectorItems` headers.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..output import Arrays
from ..properties.pvt import GAS, OIL, WATER
from ..reservoir import Reservoir
from ..run import Step

_INJECTOR_TYPE = {OIL: 2, WATER: 3, GAS: 4}
_RATE_POSITION = {OIL: 0, WATER: 1, GAS: 2}
_PREFERRED = {OIL: (1, 4), WATER: (2,), GAS: (3,)}
_OBSERVED_POSITION = {OIL: 0, WATER: 1, GAS: 54}
_UNSET = 1e19  # SWEL has 1e20 for what the deck leaves out
_STOPPED = 4
_INPUT_ORDER = 2


@dataclass(frozen=True)
class Completions:
    """The wells and their connections in one report, in the deck's units.

    Connections are grouped by well, each well's from heel to toe. Shut ones are included.
    """

    # For each well of the run, even one that is not yet defined.
    injected: np.ndarray
    """[component, well]: 1 for the component that an injector injects."""
    stopped: np.ndarray
    delivers: np.ndarray
    """Whether the well has any surface rate."""
    crossflow: np.ndarray
    efficiency: np.ndarray
    datum: np.ndarray
    bhp: np.ndarray
    bhp_limit: np.ndarray
    thp_limit: np.ndarray
    """Zero if there is none."""
    vfp_table: np.ndarray
    lift: np.ndarray
    """The artificial lift quantity."""
    group: np.ndarray
    """The position of its group in `Run.groups`."""
    guide_phase: np.ndarray
    """The code of the phase that WGRUPCON gives a guide rate for, or zero."""
    preferred: np.ndarray
    """[component, well]: 1 for the phase whose productivity index WELPI sets."""
    observed: np.ndarray
    """[component, well]: the rates that WCONHIST gives a producer, and zero for any other well."""
    segment_set: np.ndarray
    """Which of the report's multisegment wells it is, from one. Zero for a standard well."""
    # For each connection.
    well: np.ndarray
    cell: np.ndarray
    open: np.ndarray
    live: np.ndarray
    """Open, in a well that is not shut."""
    factor: np.ndarray
    """The connection factor, with WPIMULT and WELPI applied but without rock compaction."""
    kh: np.ndarray
    resistance: np.ndarray
    """ln(r₀/rw) + skin. Zero in the output of older releases."""
    forchheimer: np.ndarray
    """The part of WDFACCOR's D-factor that does not depend on the gas."""
    saturation_table: np.ndarray
    """The connection's saturation table number, from one. Zero means the cell's own table."""
    segment: np.ndarray
    depth: np.ndarray
    pressure: np.ndarray
    """The pressure in the wellbore at the connection."""
    rate: np.ndarray
    """[component, connection]: surface rate into the well, before efficiency factors."""

    @cached_property
    def injector(self) -> np.ndarray:
        """By well, whether it injects."""
        return self.injected.sum(axis=0) > 0.0

    @cached_property
    def well_rate(self) -> np.ndarray:
        """[component, well]: the sum of its connections' rates, so negative for an injector."""
        return self.by_well(self.rate)

    def by_well(self, values: np.ndarray) -> np.ndarray:
        """Sum the last axis over each well's connections."""
        return sum_by(self.well, values, len(self.datum))


def sum_by(index: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """Add up the entries along the last axis that share an index."""
    if values.ndim == 1:
        return np.bincount(index, values, size).astype(float, copy=False)
    rows = values.reshape(math.prod(values.shape[:-1]), len(index))
    sums = np.empty((len(rows), size))
    for row, entries in enumerate(rows):
        sums[row] = np.bincount(index, entries, size)
    return sums.reshape(*values.shape[:-1], size)


def read_completions(reservoir: Reservoir, step: Step) -> Completions:
    """The wells of the report that ends the step."""
    report = step.after
    header = report.header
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
    # The file already shows what an ACTIONX did as the step ended.
    is_open = (icon[:, 5] > 0) | xcon[:, :3].any(axis=1)
    efficiency = swel[:, 24] * _group_efficiency(report)[iwel[:, 5]]
    settings = np.where(swel < _UNSET, swel, 0.0)
    phases = reservoir.phases
    return Completions(
        injected=np.array([iwel[:, 6] == _INJECTOR_TYPE[phase] for phase in reservoir.phases], dtype=float),
        stopped=step.status == _STOPPED,
        delivers=np.abs(xwel[:, :3]).sum(axis=1) > 0.0,
        crossflow=iwel[:, 22] > 0,
        efficiency=efficiency,
        datum=swel[:, 9],
        bhp=xwel[:, 6],
        bhp_limit=swel[:, 6],
        thp_limit=settings[:, 5],
        vfp_table=iwel[:, 11],
        lift=settings[:, 10],
        group=iwel[:, 5] - 1,
        guide_phase=iwel[:, 32] * (settings[:, 17] > 0.0),
        preferred=np.array(
            [[code in _PREFERRED[phase] for code in iwel[:, 15].tolist()] for phase in phases]
        ),
        observed=settings[:, [_OBSERVED_POSITION[phase] for phase in phases]].T * (iwel[:, 49] != 0),
        segment_set=iwel[:, 70],
        well=well,
        cell=cell,
        open=is_open,
        # IWEL calls a well shut whenever nothing flows, but only a well that is shut has no pressure.
        live=is_open & (xcon[:, 34] > 0.0),
        factor=np.where(np.isfinite(scon[:, 11]), scon[:, 11], scon[:, 0]),
        kh=scon[:, 3],
        resistance=scon[:, 6],
        forchheimer=scon[:, 37],
        saturation_table=icon[:, 6],
        segment=icon[:, 14],
        depth=scon[:, 1],
        pressure=xcon[:, 34],
        rate=xcon[:, [_RATE_POSITION[phase] for phase in reservoir.phases]].T,
    )


def _group_efficiency(report: Arrays) -> np.ndarray:
    """GEFAC of each group times that of the groups above it, by one-based group number."""
    if "SGRP" not in report:
        return np.ones(1)
    header = report.header
    own = np.append(1.0, report["SGRP"][92 :: header[37]])
    product = own.copy()
    if ((own > 0.0) & (own != 1.0)).any():
        parent = np.append(0, report["IGRP"][header[19] + 28 :: header[36]])
        above = parent
        while above.any():
            product *= own[above]
            above = parent[above]
    return product
