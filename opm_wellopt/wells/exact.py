"""The real well: connected to the cells that it crosses, and to no others."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..grid import Grid
from .factors import Connections, Wellbore, connect
from .path import WellPath

_EDGE_ANGLE = 3.0
"""The angle to a cell's edge, in degrees, within which the factor blends from COMPTRAJ's into COMPDAT's. A
larger angle would be smoother, but clearly slanted wells would then differ from COMPTRAJ."""


class Crossings(NamedTuple):
    """The cells that a path crosses, from heel to toe."""

    cells: np.ndarray
    lengths: np.ndarray
    spans: np.ndarray
    """For each cell, the measured depth of entry, and that depth plus the length in the cell, as (n, 2)."""


def crossed_cells(grid: Grid, path: WellPath) -> Crossings:
    """Each cell that the path crosses, once, with the length of well in it."""
    cells, by_leg, spans = _crossings(grid, path)
    return Crossings(cells, by_leg.sum(axis=1), spans)


def projected_connections(grid: Grid, path: WellPath, bore: Wellbore) -> Connections:
    """The connections by Appendix A alone, which are those of Flow's COMPTRAJ. Some may have a CF of zero."""
    cells, by_leg, spans = _crossings(grid, path)
    return connect(grid, cells, _along_axes(grid, cells, path, by_leg), bore, spans)


def exact_connections(grid: Grid, path: WellPath, bore: Wellbore) -> Connections:
    """A new well's connections, from heel to toe.

    They are COMPTRAJ's, but along a cell's edge they are those of a default COMPDAT. The two differ where
    layers dip or pillars lean, and the one passes smoothly into the other.
    """
    cells, by_leg, spans = _crossings(grid, path)
    found = connect(grid, cells, _along_axes(grid, cells, path, by_leg), bore, spans)
    shares = by_leg / by_leg.sum(axis=1, keepdims=True)
    edge_lengths = np.linalg.norm(grid.edges[cells], axis=2)
    cosines = np.einsum("nal,nl->na", np.abs(grid.edges[cells] @ path.directions.T), shares) / edge_lengths
    axis, each = cosines.argmax(axis=1), np.arange(len(cells))
    turned = np.minimum(np.degrees(np.arccos(np.minimum(cosines[each, axis], 1.0))) / _EDGE_ANGLE, 1.0)
    nearness = 1 - turned**2 * (3 - 2 * turned)
    if not nearness.any():
        return found.flowing()

    # Both formulas, for a well that runs the whole length of that edge.
    as_compdat = connect(grid, cells, grid.sizes[cells] * np.eye(3)[axis], bore)
    edge_parts = np.abs(np.einsum("nax,nx->na", grid.to_cell_axes[cells], grid.edges[cells, axis]))
    as_comptraj = connect(grid, cells, edge_parts, bore)

    def blended(name: str) -> np.ndarray:
        wanted, projected = getattr(as_compdat, name), getattr(as_comptraj, name)
        ratio = np.divide(wanted, projected, out=np.ones(len(cells)), where=projected > 0)
        return getattr(found, name) * (1 + nearness * (ratio - 1))

    return replace(found, cf=blended("cf"), kh=blended("kh")).flowing()


def _crossings(grid: Grid, path: WellPath) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cells from heel to toe, the length of each leg in each as (cells, legs), and their spans."""
    leg_of_piece, passage = path.passage(grid)
    enter = (path.starts + path.lengths / 2)[leg_of_piece] + passage.enter
    pieces = passage.leave - passage.enter
    # A well may pass through a cell twice.
    cells, first, cell_of_piece = np.unique(passage.cells, return_index=True, return_inverse=True)
    by_leg = np.zeros((len(cells), len(path.legs)))
    np.add.at(by_leg, (cell_of_piece, leg_of_piece), pieces)
    lengths, order = by_leg.sum(axis=1), np.argsort(first)
    # Grid files are single precision, so a well that ends on a face may seem to scratch the next cell.
    order = order[lengths[order] > min(2e-7 * np.abs(path.centres[:1, 2]).sum(), 0.01 * path.length)]
    starts = enter[first[order]]
    return cells[order], by_leg[order], np.column_stack([starts, starts + lengths[order]])


def _along_axes(grid: Grid, cells: np.ndarray, path: WellPath, by_leg: np.ndarray) -> np.ndarray:
    """How far the well runs along each cell's three axes, as (cells, 3)."""
    return np.einsum("nal,nl->na", np.abs(grid.to_cell_axes[cells] @ path.directions.T), by_leg)
