"""Where the oil and the gas are at the start and at the end of a real run, in a few bytes for each cell."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import resfo

from ..deck import Deck
from ..flow.faults import raise_disk_fault
from ..flow.simulator import CASE
from .requests import BaseDeck, RunRequest

FLUIDS_FILE = "fluids.npz"
"""The name among an outcome's files."""
IN_PLACE_ARRAYS = (
    "FIPFAMNA",
    *(f"{kind}{phase}" for kind in ("FIP", "SFIP") for phase in ("OIL", "GAS", "WAT")),
)
"""What the mnemonic FIP adds to a restart file."""
_FIRST_RELEASE_WITH_FIP = 2024
_LEVELS = 50
"""The number of levels to which saturations are rounded. A map shows no finer differences."""
_HARD_TO_SAVE = ("ACTIONX", "UDQ", "PYACTION", "BRANPROP", "WSEGLINK")
"""Flow stops at a restart record that cannot hold one of these. At the run's two ends, that is harmless."""


@dataclass(frozen=True)
class FluidState:
    """The reservoir on one day."""

    day: float
    saturations: np.ndarray
    """[oil or gas, active cell]."""
    in_place: np.ndarray
    """[oil or gas, column i + nx j], in surface volumes."""


def days_to_keep(base: BaseDeck, request: RunRequest, deck: Deck) -> list[float]:
    """The days on which a run of `deck` writes its fluids: none unless it is real and its Flow can."""
    if not request.keep_summary or request.gradient_at or base.simulator.release < _FIRST_RELEASE_WITH_FIP:
        return []
    if base.state:  # the run that it restarts from has the first
        return [deck.schedule.end]
    is_safe = request.keep_state or not deck.all(*_HARD_TO_SAVE)
    return [base.decision_day if is_safe else deck.first_day, deck.schedule.end]


def packed_fluids(folder: Path) -> bytes | None:
    """The fluids in the restart file of a finished run. None if it has none that can be read."""
    root = folder / CASE
    try:
        with root.with_suffix(".EGRID").open("rb") as grid:
            (arrays,) = _records(grid, "GRIDHEAD", "ACTNUM")
        nx, ny, nz = (int(size) for size in arrays["GRIDHEAD"][1:4])
        columns = np.flatnonzero(arrays.get("ACTNUM", np.ones(nx * ny * nz))) % (nx * ny)
        with root.with_suffix(".UNRST").open("rb") as restart:
            records = list(_records(restart, "DOUBHEAD", "SWAT", "SGAS", "FIPOIL", "FIPGAS"))
        states = [_state(record, columns, nx * ny) for record in records if {"FIPOIL", "FIPGAS"} & {*record}]
    except (OSError, ValueError, KeyError, resfo.ResfoParsingError) as error:
        raise_disk_fault(error)
        return None
    content = io.BytesIO()
    np.savez_compressed(
        content,
        days=[state.day for state in states],
        saturations=np.round([_LEVELS * state.saturations for state in states]).astype(np.uint8),
        in_place=np.array([state.in_place for state in states], dtype=np.float32),
    )
    return content.getvalue() if states else None


def unpacked_fluids(content: bytes) -> list[FluidState]:
    """The states that `packed_fluids` kept, earliest first."""
    with np.load(io.BytesIO(content)) as stored:
        parts = stored["days"].tolist(), stored["saturations"] / _LEVELS, stored["in_place"].astype(float)
    return [FluidState(*state) for state in zip(*parts, strict=True)]


def _state(record: dict[str, Any], columns: np.ndarray, count: int) -> FluidState:
    none = np.zeros(len(columns))
    water = record.get("SWAT", none)
    gas = record.get("SGAS", none if "FIPOIL" in record else 1 - water)
    oil = 1 - water - gas if "FIPOIL" in record else none
    in_place = [np.bincount(columns, record.get(name, none), count) for name in ("FIPOIL", "FIPGAS")]
    saturations = np.clip(np.nan_to_num([oil, gas]), 0, 1)
    return FluidState(float(record["DOUBHEAD"][0]), saturations, np.nan_to_num(in_place))


def _records(file: IO[bytes], *names: str) -> Iterator[dict[str, Any]]:
    """The named arrays of each report step, or of a whole file that has no steps."""
    record: dict[str, Any] = {}
    for entry in resfo.lazy_read(file, resfo.Format.UNFORMATTED):
        name = entry.read_keyword().strip()
        if name == "SEQNUM" and record:
            yield record
            record = {}
        elif name in names and name not in record:
            record[name] = entry.read_array()
    yield record
