"""The reservoir's top and base, under many points at once."""

from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from .grid import Grid

_NEIGHBOURS = 16
_WIDTH = 0.6
"""The width, in cells, of the Gaussian weights that blend the columns. It makes the weight of the farthest
neighbour negligible."""
_ROUND_A_FACE = np.array([0, 1, 3, 2])


def reservoir_depths(grid: Grid, places: np.ndarray) -> np.ndarray:
    """The depths of the reservoir's top and base at (n, 2) map positions, as (n, 2). NaN outside it."""
    place, column = grid.columns_near(places, places)
    found = np.full((len(places), 2), np.nan)
    for side, (faces, outermost) in enumerate(zip(_outer_faces(grid), (np.fmin, np.fmax), strict=True)):
        # A face is four triangles about its centre, as where a well crosses it.
        a = faces[column] - np.column_stack([places[place], np.zeros(len(place))])[:, None]
        b, c = np.roll(a, -1, axis=1), a.mean(axis=1, keepdims=True)
        weights = np.stack(
            [p[..., 0] * q[..., 1] - p[..., 1] * q[..., 0] for p, q in ((b, c), (c, a), (a, b))]
        )
        area = weights.sum(axis=0)
        weights = np.divide(weights, area, out=np.full_like(weights, -1.0), where=area != 0)
        depth = weights[0] * a[..., 2] + weights[1] * b[..., 2] + weights[2] * c[..., 2]
        pair, triangle = np.nonzero((weights >= -1e-9).all(axis=0))
        outermost.at(found[:, side], place[pair], depth[pair, triangle])
    return found


@lru_cache(maxsize=16384)
def smooth_depths(grid: Grid, x: float, y: float) -> tuple[float, float]:
    """The depths of top and base at (x, y), smoothed across faults and extended beyond the reservoir."""
    tree, depths = _column_depths(grid)
    place = np.array([x, y]) @ grid.map_axes.T / grid.mean_size[:2]
    distances, columns = tree.query(place, range(1, min(_NEIGHBOURS, tree.n) + 1))
    weights = np.exp((distances[0] ** 2 - distances**2) / _WIDTH**2)
    centres, dips = depths[:, columns, 0], depths[:, columns, 1]
    # Each column's faces go on along their dip, for a cell or so.
    away = (np.array([x, y]) - centres[..., :2]) / np.maximum(distances, 1.0)[:, None]
    top, base = (centres[..., 2] + (away * dips[..., :2]).sum(axis=2)) @ weights / weights.sum()
    return float(top), float(max(base, top + 0.1 * grid.mean_size[2]))


@lru_cache(maxsize=64)
def _outer_faces(grid: Grid) -> np.ndarray:
    """The corners of each column's top face and of its bottom face, in order, as (2, columns, 4, 3)."""
    first, last = grid.outermost_cells
    return np.array([grid.corners[first][:, _ROUND_A_FACE], grid.corners[last][:, _ROUND_A_FACE + 4]])


@lru_cache(maxsize=64)
def _column_depths(grid: Grid) -> tuple[KDTree, np.ndarray]:
    """The columns' places in cell units, and their outer faces' centres and dips as (2, columns, 2, 3)."""
    faces = _outer_faces(grid)
    normals = np.cross(faces[:, :, 2] - faces[:, :, 0], faces[:, :, 3] - faces[:, :, 1])
    dips = np.divide(-normals, normals[..., 2:], out=np.zeros_like(normals), where=normals[..., 2:] != 0)
    places = grid.column_centres[:, :2] @ grid.map_axes.T / grid.mean_size[:2]
    return KDTree(places), np.stack([faces.mean(axis=2), dips], axis=2)
