"""How much of a well's path lies in the reservoir."""

import numpy as np

from ..grid import Grid
from ..grid.hexahedra import unit_coordinates
from .path import WellPath

_FADE = 0.25
"""How far outside a face, in cells, a stretch of well still counts in part."""
_BINS, _BINS_OF_A_SHORT_LEG = 200, 20
"""The number of pieces into which a leg is cut to compute the fade. More would not change a search."""


def length_in_reservoir(grid: Grid, path: WellPath) -> float:
    """The length of the path inside active cells, for Eq. 5.29, made continuous at the reservoir's edge.

    The true length jumps when a well slides sideways out of the reservoir. An interval that runs along a
    face, just outside it, therefore still counts in part. A well that exits through a face gains almost
    nothing.
    """
    leg, passage = path.passage(grid)
    inside = np.bincount(leg, passage.leave - passage.enter, len(path.legs))
    is_whole = inside > path.lengths * (1 - 1e-6)
    if is_whole.all():
        return path.length
    count = _BINS if len(path.legs) == 1 else _BINS_OF_A_SHORT_LEG
    bounds = np.outer(path.lengths, np.linspace(-0.5, 0.5, count + 1))
    covered = np.zeros_like(bounds)
    np.add.at(covered, leg, np.clip(bounds[leg], passage.enter[:, None], passage.leave[:, None]))
    outside = np.maximum(np.diff(bounds) - np.diff(covered), 0.0)
    leg, bins = np.nonzero((outside > 1e-9 * path.lengths[:, None]) & ~is_whole[:, None])
    middles = (bounds[leg, bins] + bounds[leg, bins + 1]) / 2
    points = path.centres[leg] + middles[:, None] * path.directions[leg]
    nearness = _nearness(grid, points, path.length * path.directions[leg])
    return float(np.where(is_whole, path.lengths, inside).sum() + outside[leg, bins] @ nearness)


def reaches_reservoir(grid: Grid, path: WellPath) -> bool:
    """Whether the path crosses a permeable cell. This is much quicker than finding its connections."""
    middle = len(path.legs) // 2
    for part in (path.legs[middle : middle + 1], path.legs):
        passage = WellPath(part).passage(grid)[1]
        can_flow = (grid.permeability[passage.cells] > 0).all(axis=1) & (grid.ntg[passage.cells] > 0)
        if (passage.leave - passage.enter)[can_flow].max(initial=0.0) > 0.01 * grid.mean_size.min():
            return True
    return False


def _nearness(grid: Grid, points: np.ndarray, wells: np.ndarray) -> np.ndarray:
    """A weight for each point outside the reservoir, which is 1 on a cell's face and fades to 0.

    `wells` holds, for each point, the well's direction there times the well's total length.
    """
    reach = grid.mean_size[:2].max()
    cells = grid.cells_of(np.unique(grid.columns_near(points[:, :2] - reach, points[:, :2] + reach)[1]))
    margin = _FADE * (grid.boxes[cells, 1] - grid.boxes[cells, 0])
    low, high = grid.boxes[cells, 0] - margin, grid.boxes[cells, 1] + margin
    close = (low <= points.max(axis=0, initial=-np.inf)) & (high >= points.min(axis=0, initial=np.inf))
    close = close.all(axis=1)
    along = points.T[:, :, None]
    within = (along >= low[close].T[:, None]) & (along <= high[close].T[:, None])
    point, cell = np.nonzero(within[0] & within[1] & within[2])
    cells, owners = np.unique(cells[close][cell], return_inverse=True)
    travel = np.abs(np.einsum("nx,nxa->na", wells[point], np.linalg.inv(grid.edges[cells])[owners]))
    beyond = np.abs(unit_coordinates(grid.corners[cells], owners, points[point])) - 0.5
    nearness = np.zeros(len(points))
    np.maximum.at(nearness, point, 1 - (beyond / (_FADE * np.maximum(1 - travel, 0.02))).max(axis=1))
    return np.minimum(nearness, 1.0)
