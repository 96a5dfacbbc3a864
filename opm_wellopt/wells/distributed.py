"""The distributed well of §5.3: connections that change continuously with the trajectory."""

import numpy as np

from ..grid import Grid
from ..grid.hexahedra import unit_coordinates
from .factors import Connections, Wellbore, along_cell_axes, connect
from .path import Leg, WellPath

_FADE = 0.25
"""How far outside a face, in cells, a stretch of well still counts in part."""
_BINS = 200
"""Pieces into which a leg is cut for that. Finer ones cost time and change nothing that a search sees."""
_FARTHEST_CENTRE = 0.75
"""Squared, in cells: as far as the nearest centre can be from a point of a uniform grid."""


def distributed_connections(
    grid: Grid, path: WellPath, bore: Wellbore, alpha: float = 1.0, epsilon: float = 1e-4
) -> Connections:
    """The connections of a well that is spread `alpha` cells wide, in order of depth.

    Every nearby cell is crossed through its centre, with its CF multiplied by β (Eq. 5.30). Cells with
    less than `epsilon` of the largest share are left out.
    """
    inside = sum(length_in_rock(grid, leg) for leg in path.legs)
    cells, gamma = _shares(grid, path, alpha, epsilon) if inside else (np.zeros(0, dtype=int), np.zeros(0))
    _, nearest_leg, measured_depth = _nearest_points(grid, cells, path)
    parts = np.zeros((len(cells), 3))
    for n, leg in enumerate(path.legs):
        parts[nearest_leg == n] = along_cell_axes(grid, cells[nearest_leg == n], leg.direction)
    crossing = 1 / (parts / grid.sizes[cells]).max(axis=1)  # Eq. 5.6
    beta = gamma * inside / (gamma @ crossing or 1.0)
    spans = measured_depth[:, None] + np.outer(crossing, [-0.5, 0.5])
    return connect(grid, cells, parts * crossing[:, None], bore, spans).scaled(beta).flowing()


def _shares(grid: Grid, path: WellPath, alpha: float, epsilon: float) -> tuple[np.ndarray, np.ndarray]:
    """The cells near the well and their shares γ, ordered by depth so that no move reorders them."""
    cutoff = -np.log(epsilon) * alpha**2
    nearest = _FARTHEST_CENTRE
    for _ in range(2):
        reach = np.sqrt(nearest + cutoff) * grid.mean_size[:2].max()
        cells = np.unique(np.concatenate([grid.near(leg.ends, reach) for leg in path.legs]))
        squared = _nearest_points(grid, cells, path)[0]
        if squared.min() <= nearest:
            break
        nearest = squared.min()
    # Subtracting ε, where Eq. 5.20 cuts at it, lets a connection start from zero.
    gamma = np.exp((squared.min() - squared) / alpha**2) - epsilon
    kept = np.flatnonzero(gamma > 0)
    kept = kept[np.argsort(grid.centres[cells[kept], 2], kind="stable")]
    return cells[kept], gamma[kept] / gamma[kept].sum()


def _nearest_points(grid: Grid, cells: np.ndarray, path: WellPath) -> tuple[np.ndarray, ...]:
    """For each cell centre: its squared distance to the path, the nearest leg, and the measured depth there.

    Distances are in mean cell sizes (Eq. 5.12). Depth is measured from the cell's own dipping plane, or a
    steep layer would seem far from itself.
    """

    def stretched(vectors: np.ndarray) -> np.ndarray:
        below = vectors[:, 2] - (vectors[:, :2] * grid.dips[cells]).sum(axis=1)
        return np.column_stack([vectors[:, :2] @ grid.map_axes.T, below]) / grid.mean_size

    squared, depths = np.zeros((2, len(path.legs), len(cells)))
    for n, leg in enumerate(path.legs):
        offset = stretched(grid.centres[cells] - leg.centre)
        half = stretched(np.tile(leg.direction * leg.length / 2, (len(cells), 1)))
        along = np.clip((offset * half).sum(axis=1) / (half**2).sum(axis=1), -1, 1)
        squared[n] = ((offset - along[:, None] * half) ** 2).sum(axis=1)
        depths[n] = leg.start + leg.length * (along + 1) / 2
    nearest, each = squared.argmin(axis=0), np.arange(len(cells))
    return squared[nearest, each], nearest, depths[nearest, each]


def length_in_rock(grid: Grid, leg: Leg) -> float:
    """The length inside active cells, for Eq. 5.29.

    That length jumps when a well slides sideways out of the reservoir, so a stretch that runs just outside
    a face, and along it, still counts in part. A well that leaves through a face gains next to nothing.
    """
    passage = leg.passage(grid)
    if passage.length > leg.length * (1 - 1e-6):
        return leg.length
    bounds = np.linspace(-0.5, 0.5, _BINS + 1) * leg.length
    covered = np.clip(bounds[:, None], passage.enter, passage.leave).sum(axis=1)
    outside = np.maximum(np.diff(bounds) - np.diff(covered), 0.0)
    bins = np.flatnonzero(outside > 1e-9 * leg.length)
    points = leg.centre + np.outer((bounds[bins] + bounds[bins + 1]) / 2, leg.direction)

    cells = grid.near(leg.ends, grid.mean_size[:2].max())
    margin = _FADE * (grid.boxes[cells, 1] - grid.boxes[cells, 0])
    low, high = grid.boxes[cells, 0] - margin, grid.boxes[cells, 1] + margin
    close = ((low <= leg.ends.max(axis=0)) & (high >= leg.ends.min(axis=0))).all(axis=1)
    along = points.T[:, :, None]
    within = (along >= low[close].T[:, None]) & (along <= high[close].T[:, None])
    point, cell = np.nonzero(within[0] & within[1] & within[2])
    cells, owners = np.unique(cells[close][cell], return_inverse=True)
    travel = np.abs(leg.length * leg.direction @ np.linalg.inv(grid.edges[cells]))[owners]
    beyond = np.abs(unit_coordinates(grid.corners[cells], owners, points[point])) - 0.5
    nearness = np.zeros(len(bins))
    np.maximum.at(nearness, point, 1 - (beyond / (_FADE * np.maximum(1 - travel, 0.02))).max(axis=1))
    return passage.length + float(outside[bins] @ np.minimum(nearness, 1.0))
