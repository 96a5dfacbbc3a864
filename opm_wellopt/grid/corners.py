"""From pillars to cell corners, and from grid to map coordinates.

Corner n of a cell lies on its high i side if n & 1, its high j side if n & 2, and its base if n & 4.
"""

import numpy as np


def cell_corners(
    shape: tuple[int, int, int], coord: np.ndarray, zcorn: np.ndarray, ijk: np.ndarray
) -> np.ndarray:
    """The (n, 8, 3) corners of the cells `ijk`, from Eclipse's COORD and ZCORN."""
    nx, ny, nz = shape
    i, j, k = (ijk[:, axis, None] for axis in range(3))
    di, dj, dk = ((np.arange(8) >> axis) & 1 for axis in range(3))
    z = zcorn.reshape(nz, 2, ny, 2, nx, 2)[k, dk, j, dj, i, di].astype(float)
    pillars = coord[: 6 * (nx + 1) * (ny + 1)].astype(float).reshape(ny + 1, nx + 1, 2, 3)
    run = pillars[..., 1, :] - pillars[..., 0, :]
    slope = np.divide(run[..., :2], run[..., 2:], out=np.zeros_like(run[..., :2]), where=run[..., 2:] != 0)
    top = pillars[j + dj, i + di, 0]
    xy = top[..., :2] + slope[j + dj, i + di] * (z - top[..., 2])[..., None]
    return np.concatenate([xy, z[..., None]], axis=-1)


def to_map(points: np.ndarray, mapaxes: np.ndarray) -> np.ndarray:
    """Apply MAPAXES: a point on the y axis, the origin and a point on the x axis, in the grid's unit."""
    on_y, origin, on_x = mapaxes.reshape(3, 2)
    axes = np.array([on_x - origin, on_y - origin])
    moved = points.copy()
    moved[..., :2] = origin + points[..., :2] @ (axes / np.linalg.norm(axes, axis=1, keepdims=True))
    return moved
