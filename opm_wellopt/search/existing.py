"""The deck's own wells, in the grid."""

import numpy as np

from ..deck.existing import DeckWell
from ..deck.keywords import Record
from ..grid import Grid
from ..wells.factors import Connections, Wellbore, connect
from .model import Model

_AXES = {"X": 0, "I": 0, "Y": 1, "J": 1, "Z": 2, "K": 2}


def deck_cells(well: DeckWell, grid: Grid) -> tuple[np.ndarray, list[int]]:
    """The active cells in which the well is first opened, and its axis in each."""
    found = _open_completions(well, grid)
    return np.array(list(found), dtype=int), [_axis(record) for record in found.values()]


def deck_connections(well: DeckWell, model: Model) -> Connections:
    """CF and Kh as the deck gives them, or by Peaceman's formula where it leaves them to Flow."""
    grid, cf, kh = model.grid, [], []
    for cell, record in _open_completions(well, grid).items():
        default = connect(
            grid, np.array([cell]), (grid.sizes[cell] * np.eye(3)[_axis(record)])[None], _bore(record, model)
        )
        kh.append(record.number(10) if record.number(10) > 0 else default.kh[0])
        cf.append(record.number(8) or default.cf[0] * kh[-1] / (default.kh[0] or 1.0))
    cells, axes = deck_cells(well, grid)
    return Connections(cells, np.array(cf), np.array(kh), np.array(axes, dtype=int))


def deck_bore(well: DeckWell, model: Model) -> Wellbore:
    """The diameter and skin of the well's strongest connection."""
    records = list(_open_completions(well, model.grid).values())
    return _bore(records[int(deck_connections(well, model).cf.argmax())], model)


def deck_datum(well: DeckWell, grid: Grid) -> float:
    """The given datum, or else the depth of the connection nearest to the wellhead, as Flow takes it."""
    if well.datum is not None:
        return well.datum
    cells = deck_cells(well, grid)[0]
    from_head = ((grid.ijk[cells, :2] - well.head) ** 2).sum(axis=1)
    return float(grid.centres[cells[np.lexsort((grid.centres[cells, 2], from_head))[0]], 2])


def deck_segments(well: DeckWell, grid: Grid) -> np.ndarray:
    """The well's path as (n, 2, 3) pieces: through each cell that it is ever completed in."""
    found = {grid.cell(*ijk): _axis(well.completions.get(ijk, Record())) for ijk in well.cells}
    found = found if well.cells else dict.fromkeys(grid.column(*well.head).tolist(), 2)
    pieces = [
        grid.centres[cell] + np.outer([-0.5, 0.5], grid.edges[cell, axis])
        for cell, axis in found.items()
        if cell is not None
    ]
    return np.array(pieces).reshape(-1, 2, 3)


def _open_completions(well: DeckWell, grid: Grid) -> dict[int, Record]:
    active = {
        cell: record for ijk, record in well.completions.items() if (cell := grid.cell(*ijk)) is not None
    }
    return {
        cell: record for cell, record in active.items() if record.text(6, "OPEN").upper() != "SHUT"
    } or active


def _axis(record: Record) -> int:
    return _AXES.get(record.text(13, "Z").upper()[-1:], 2)


def _bore(record: Record, model: Model) -> Wellbore:
    return Wellbore(record.number(9) or 0.3048 / model.deck.units.metres, record.number(11))
