"""The full model's cells, faces and state, as Flow itself has worked them out."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from ..adjoint.faces import connected_cells
from ..adjoint.output import Arrays, open_arrays, open_reports
from ..deck import Deck
from ..deck.editing.outputs import with_init, with_states
from ..deck.keywords import Keyword
from ..deck.timeline.schedule import Step
from ..errors import SimulationError
from ..flow.faults import checked_run, raise_disk_fault
from ..flow.process import Children
from ..flow.run_folders import run_folder
from ..flow.simulator import CASE, Simulator
from .arrays import END_POINTS, ROCK, STATE, is_region

_MOMENT = 1e-3
"""The length in days of a dummy time step. Flow writes its initial state only once it takes a step."""
_ICAQ_WIDTH, _SCAQ_WIDTH, _IAAQ_WIDTH = 45, 46, 42
"""Positions in INTEHEAD."""


@dataclass(frozen=True, eq=False)
class Cells:
    """The full model's grid and state, by active cell in Flow's order, and in the deck's units."""

    shape: tuple[int, int, int]
    darcy: float
    """The unit constant in a transmissibility."""
    index: np.ndarray
    """Each cell's number i + nx (j + ny k)."""
    pore_volume: np.ndarray
    arrays: dict[str, np.ndarray]
    """Rock, end points and state, by keyword."""
    regions: dict[str, np.ndarray]
    faces: np.ndarray
    """(2, faces): the cells on either side, the one with the lower number first."""
    transmissibility: np.ndarray
    thresholds: np.ndarray | None
    """The threshold pressure between each pair of equilibration regions."""
    aquifers: dict[int, tuple[np.ndarray, np.ndarray]]
    """For each analytic aquifer, the cells that it feeds and their shares of its influx."""

    @property
    def ijk(self) -> np.ndarray:
        """(3, cells): the zero-based indices."""
        return np.array(np.unravel_index(self.index, self.shape, order="F"))


def read_cells(deck: Deck, simulator: Simulator, children: Children, state: bytes | None = None) -> Cells:
    """Have Flow set the deck up, and read the result. Raises SimulationError if it writes too little.

    That is a MachineError if the machine is the cause.
    `state` is a unified restart file to take in place of the state that the deck starts from.
    """
    state = state or next((content for name, content in deck.files.items() if name.endswith(".UNRST")), None)
    probe = deck.adding("PROPS", Keyword("FILLEPS"))
    if state is None:
        moment = (Step((), 0.0, _MOMENT), Step((), _MOMENT, _MOMENT))
        probe = replace(probe, sections={**probe.sections, "SUMMARY": ()})
        probe = with_states(probe.with_schedule(replace(deck.schedule, steps=moment)), "BASIC=2")
    with run_folder() as folder, ExitStack() as files:
        case = folder / CASE
        checked_run(simulator, with_init(probe), folder, children, only_init=state is not None)
        if state is not None:
            case.with_suffix(".UNRST").write_bytes(state)
        try:
            egrid, init = (open_arrays(case.with_suffix(suffix), files) for suffix in (".EGRID", ".INIT"))
            reports = open_reports(case.with_suffix(".UNRST"), files)
            first, last = reports[min(reports)], reports[max(reports)]
            return _cells(egrid, init, first if state is None else last, last, deck.units.darcy)
        except (SimulationError, OSError, ValueError, LookupError) as error:
            raise_disk_fault(error)
            raise SimulationError("Flow does not write its grid or its initial state") from None


def _cells(egrid: Arrays, init: Arrays, state: Arrays, last_report: Arrays, darcy: float) -> Cells:
    nx, ny, nz = init.header[8:11]
    pore_volume = init["PORV"]
    index = np.flatnonzero(egrid.get("ACTNUM", pore_volume))
    active = np.full(len(pore_volume), -1)
    active[index] = np.arange(len(index))
    one, other, transmissibility = connected_cells(egrid, init, active.reshape(nz, ny, nx))
    arrays = {name: init[name] for name in (*ROCK, *END_POINTS) if name in init}
    arrays |= {name: state[name] for name in STATE if name in state}
    by_pair = last_report.get("THRESHPR", np.zeros(0))
    return Cells(
        shape=(nx, ny, nz),
        darcy=darcy,
        index=index,
        pore_volume=pore_volume[index],
        # Flow wrote them in single precision, and an ensemble's are all kept in memory.
        arrays={name: values.astype(np.float32) for name, values in arrays.items()},
        regions={name: init[name].astype(np.int32) for name in init.names() if is_region(name)},
        faces=np.sort([one, other], axis=0).astype(np.int32),
        transmissibility=transmissibility,
        thresholds=by_pair.reshape(round(len(by_pair) ** 0.5), -1) if len(by_pair) else None,
        aquifers=dict(_aquifers(last_report, active.reshape((nx, ny, nz), order="F"))),
    )


def _aquifers(report: Arrays, active: np.ndarray) -> Iterator[tuple[int, tuple[np.ndarray, np.ndarray]]]:
    if "IAAQ" not in report:
        return
    counts = report["IAAQ"][:: report.header[_IAAQ_WIDTH]]
    for (number,), icaq, scaq in zip(*map(report.every, ("ICAQNUM", "ICAQ", "SCAQ")), strict=True):
        count = counts[number - 1]
        i, j, k = icaq.reshape(-1, report.header[_ICAQ_WIDTH])[:count, :3].T - 1
        cells, shares = active[i, j, k], scaq[:: report.header[_SCAQ_WIDTH]][:count]
        yield int(number), (cells[cells >= 0], shares[cells >= 0])
