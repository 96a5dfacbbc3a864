"""The distributed well of §5.3: connections that change continuously with the trajectory."""

import numpy as np

from ..grid import Grid
from .factors import Connections, Wellbore, connect
from .in_reservoir import length_in_reservoir
from .path import WellPath

_FARTHEST_CENTRE = 0.75
"""The greatest squared distance, in cells, from a point of a uniform grid to the nearest cell centre."""


def distributed_connections(
    grid: Grid, path: WellPath, bore: Wellbore, alpha: float = 1.0, epsilon: float = 1e-4
) -> Connections:
    """The connections of a smooth well with a smoothing width of `alpha` cells, in order of depth.

    Each nearby cell gets the CF of a well through its centre, multiplied by β (Eq. 5.30). Cells whose weight
    is less than `epsilon` times the largest are left out.
    """
    inside = length_in_reservoir(grid, path)
    if not inside:
        return connect(grid, np.zeros(0, dtype=int), np.zeros((0, 3)), bore)
    cells, gamma, squared, along = _shares(grid, path, alpha, epsilon)
    # Each cell takes a blend of the legs near it, or its factor would jump where the nearest one changes.
    weights = path.lengths[:, None] * np.exp((squared.min(axis=0) - squared) / alpha**2)
    by_leg = np.abs(grid.to_cell_axes[cells] @ path.directions.T)
    parts = np.einsum("nal,ln->na", by_leg, weights / weights.sum(axis=0))
    crossing = 1 / (parts / grid.sizes[cells]).max(axis=1)  # Eq. 5.6
    beta = gamma * inside / (gamma @ crossing or 1.0)
    spans = _depths(path, squared, along)[:, None] + np.outer(crossing, [-0.5, 0.5])
    return connect(grid, cells, parts * crossing[:, None], bore, spans).scaled(beta).flowing()


def places_along(grid: Grid, cells: np.ndarray, path: WellPath) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, the branch and the measured depth of the path's point that is nearest to its centre."""
    squared, along = _nearest_points(grid, cells, path)
    return np.array([leg.branch for leg in path.legs])[squared.argmin(axis=0)], _depths(path, squared, along)


def _depths(path: WellPath, squared: np.ndarray, along: np.ndarray) -> np.ndarray:
    nearest = squared.argmin(axis=0)
    return path.starts[nearest] + path.lengths[nearest] * along[nearest, np.arange(len(nearest))]


def _shares(grid: Grid, path: WellPath, alpha: float, epsilon: float) -> tuple[np.ndarray, ...]:
    """The cells near the well, their shares γ, and their `_nearest_points`.

    They are ordered by depth, so that no move reorders them.
    """
    cutoff = -np.log(epsilon) * alpha**2
    nearest = _FARTHEST_CENTRE
    for _ in range(2):
        cells = grid.near(path.ends.reshape(-1, 3), np.sqrt(nearest + cutoff) * grid.mean_size[:2].max())
        by_leg, along = _nearest_points(grid, cells, path)
        squared = by_leg.min(axis=0)
        if squared.min() <= nearest:
            break
        nearest = squared.min()
    # Subtracting ε, where Eq. 5.20 cuts at it, lets a connection start from zero.
    gamma = np.exp((squared.min() - squared) / alpha**2) - epsilon
    kept = np.flatnonzero(gamma > 0)
    kept = kept[np.argsort(grid.centres[cells[kept], 2], kind="stable")]
    return cells[kept], gamma[kept] / gamma[kept].sum(), by_leg[:, kept], along[:, kept]


def _nearest_points(grid: Grid, cells: np.ndarray, path: WellPath) -> tuple[np.ndarray, np.ndarray]:
    """For each leg and cell centre: their squared distance, and the share of the leg above the nearest point.

    Distances are in mean cell sizes (Eq. 5.12). Depth is measured from the cell's own dipping plane, or a
    steep layer would seem far from itself.
    """
    size, dips = grid.mean_size, grid.dips[cells]
    centres, legs = grid.centres[cells] - path.centres[0], path.centres - path.centres[0]
    halves = path.directions * path.lengths[:, None] / 2

    def on_map(vectors: np.ndarray) -> np.ndarray:
        return (vectors[:, :2] @ grid.map_axes.T / size[:2]).T

    def below_each_plane(vectors: np.ndarray) -> np.ndarray:
        return (vectors[:, 2:] - vectors[:, :2] @ dips.T) / size[2]

    own_depth = (centres[:, 2] - (centres[:, :2] * dips).sum(axis=1)) / size[2]
    (i, j), k = on_map(centres)[:, None] - on_map(legs)[..., None], own_depth - below_each_plane(legs)
    (half_i, half_j), half_k = on_map(halves)[..., None], below_each_plane(halves)
    along = np.clip((i * half_i + j * half_j + k * half_k) / (half_i**2 + half_j**2 + half_k**2), -1, 1)
    squared = (i - along * half_i) ** 2 + (j - along * half_j) ** 2 + (k - along * half_k) ** 2
    return squared, (along + 1) / 2
