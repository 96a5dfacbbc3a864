"""The real well: connected to the cells that it crosses, and to no others."""

import numpy as np

from ..grid import Grid
from .factors import Connections, Wellbore, along_cell_axes, connect
from .trajectory import Trajectory


def crossed_cells(grid: Grid, path: Trajectory) -> tuple[np.ndarray, np.ndarray]:
    """The cells from heel to toe, and the length of well in each."""
    passage = path.passage(grid)
    # A well may pass through a warped cell twice.
    cells, first, which = np.unique(passage.cells, return_index=True, return_inverse=True)
    lengths, order = np.bincount(which, passage.leave - passage.enter, len(cells)), np.argsort(first)
    # Grid files are single precision, so a well that ends on a face may seem to scratch the next cell.
    order = order[lengths[order] > min(2e-7 * abs(path.z), 0.01 * path.length)]
    return cells[order], lengths[order]


def exact_connections(grid: Grid, path: Trajectory, bore: Wellbore) -> Connections:
    cells, lengths = crossed_cells(grid, path)
    parts = along_cell_axes(grid, cells, path.direction)
    # Along a cell's edge the well is the one that COMPDAT describes, even where the layer dips.
    edges = np.linalg.norm(grid.edges[cells], axis=2)
    along = np.abs(grid.edges[cells] @ path.direction) > edges * (1 - 1e-10)
    parts = np.where(along.any(axis=1, keepdims=True), along * grid.sizes[cells] / edges, parts)
    return connect(grid, cells, parts * lengths[:, None], bore).flowing()
