"""The distributed well of §5.3: connections that change continuously with the trajectory."""

import numpy as np

from ..grid import Grid
from ..grid.hexahedra import unit_coordinates
from .factors import Connections, Wellbore, along_cell_axes, connect
from .trajectory import Trajectory

_FADE = 0.25  # cells
_BINS = 200


def distributed_connections(
    grid: Grid, path: Trajectory, bore: Wellbore, alpha: float = 1.0, epsilon: float = 1e-4
) -> Connections:
    """Every nearby cell is crossed through its centre, with its CF multiplied by β (Eq. 5.30)."""
    inside = length_in_rock(grid, path)
    cells, gamma = _shares(grid, path, alpha, epsilon) if inside else (np.zeros(0, dtype=int), np.zeros(0))
    parts = along_cell_axes(grid, cells, path.direction)
    crossing = 1 / (parts / grid.sizes[cells]).max(axis=1)  # Eq. 5.6
    beta = gamma * inside / (gamma @ crossing or 1.0)
    return connect(grid, cells, parts * crossing[:, None], bore).scaled(beta).flowing()


def _shares(grid: Grid, path: Trajectory, alpha: float, epsilon: float) -> tuple[np.ndarray, np.ndarray]:
    """The cells near the well and their shares γ, ordered by depth so that no move reorders them."""
    cutoff = -np.log(epsilon) * alpha**2
    nearest = 0.75  # squared, in cells: as far as a centre can be in a uniform grid
    for _ in range(2):
        cells = grid.near(path.ends, np.sqrt(nearest + cutoff) * grid.mean_size[:2].max())
        squared = _squared_distances(grid, cells, path)
        if squared.min() <= nearest:
            break
        nearest = squared.min()
    # Subtracting ε, where Eq. 5.20 cuts at it, lets a connection start from zero.
    gamma = np.exp((squared.min() - squared) / alpha**2) - epsilon
    kept = np.flatnonzero(gamma > 0)
    kept = kept[np.argsort(grid.centres[cells[kept], 2], kind="stable")]
    return cells[kept], gamma[kept] / gamma[kept].sum()


def _squared_distances(grid: Grid, cells: np.ndarray, path: Trajectory) -> np.ndarray:
    """From each cell centre to the well, in mean cell sizes (Eq. 5.12).

    Depth is measured from the cell's own dipping plane, or a steep layer would seem far from itself.
    """

    def stretched(vectors: np.ndarray) -> np.ndarray:
        below = vectors[:, 2] - (vectors[:, :2] * grid.dips[cells]).sum(axis=1)
        return np.column_stack([vectors[:, :2] @ grid.map_axes.T, below]) / grid.mean_size

    offset = stretched(grid.centres[cells] - path.centre)
    half = stretched(np.tile(path.direction * path.length / 2, (len(cells), 1)))
    along = np.clip((offset * half).sum(axis=1) / (half**2).sum(axis=1), -1, 1)
    return ((offset - along[:, None] * half) ** 2).sum(axis=1)


def length_in_rock(grid: Grid, path: Trajectory) -> float:
    """The length inside active cells, for Eq. 5.29.

    That length jumps when a well slides sideways out of the reservoir, so a stretch that runs just outside
    a face, and along it, still counts in part. A well that leaves through a face gains next to nothing.
    """
    passage = path.passage(grid)
    if passage.length > path.length * (1 - 1e-6):
        return path.length
    bounds = np.linspace(-0.5, 0.5, _BINS + 1) * path.length
    covered = np.clip(bounds[:, None], passage.enter, passage.leave).sum(axis=1)
    outside = np.maximum(np.diff(bounds) - np.diff(covered), 0.0)
    bins = np.flatnonzero(outside > 1e-9 * path.length)
    points = path.centre + np.outer((bounds[bins] + bounds[bins + 1]) / 2, path.direction)

    cells = grid.near(path.ends, grid.mean_size[:2].max())
    margin = _FADE * (grid.boxes[cells, 1] - grid.boxes[cells, 0])
    low, high = grid.boxes[cells, 0] - margin, grid.boxes[cells, 1] + margin
    close = ((low <= path.ends.max(axis=0)) & (high >= path.ends.min(axis=0))).all(axis=1)
    along = points.T[:, :, None]
    within = (along >= low[close].T[:, None]) & (along <= high[close].T[:, None])
    point, cell = np.nonzero(within[0] & within[1] & within[2])
    cells, owners = np.unique(cells[close][cell], return_inverse=True)
    travel = np.abs(path.length * path.direction @ np.linalg.inv(grid.edges[cells]))[owners]
    beyond = np.abs(unit_coordinates(grid.corners[cells], owners, points[point])) - 0.5
    nearness = np.zeros(len(bins))
    np.maximum.at(nearness, point, 1 - (beyond / (_FADE * np.maximum(1 - travel, 0.02))).max(axis=1))
    return passage.length + float(outside[bins] @ np.minimum(nearness, 1.0))
