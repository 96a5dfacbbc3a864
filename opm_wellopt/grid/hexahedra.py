"""Lines and points against cells with eight corners and faces that need not be flat."""

import numpy as np

_SIDES = 2.0 * ((np.arange(8)[:, None] >> np.arange(3)) & 1) - 1.0
# Each face goes round its outward normal when i, j, k are right-handed.
_FACES = np.array([[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]])
_NEXT = np.roll(_FACES, -1, axis=1)


def edge_vectors(corners: np.ndarray) -> np.ndarray:
    """For each cell, three rows: from face centre to opposite face centre along i, j and k."""
    return _SIDES.T @ (corners - corners[:, :1]) / 4


def frame_along(direction: np.ndarray) -> np.ndarray:
    """Three rows: two unit vectors across a direction, and the direction."""
    x, y, z = direction.tolist()
    across = np.array([-y, x, 0.0] if abs(z) < 0.9 else [0.0, -z, y])
    a0, a1, a2 = across = across / np.sqrt(across @ across)
    return np.array([across, [y * a2 - z * a1, z * a0 - x * a2, x * a1 - y * a0], direction])


def face_crossings(corners: np.ndarray, frame: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where the line through the origin meets the faces: the cell, the distance, and -1 or 1 for in or out.

    A face is four triangles about its centre, as in Flow and ResInsight. Neighbours compute the same
    numbers for an edge that they share, so the line cannot slip between them. `frame` is the line's
    `frame_along`, or one such for each cell.
    """
    frame = frame[..., None, :, :]
    seen = (
        corners[..., 0, None] * frame[..., 0]
        + corners[..., 1, None] * frame[..., 1]
        + corners[..., 2, None] * frame[..., 2]
    )
    near = np.flatnonzero(((seen[..., :2].min(axis=1) <= 0) & (seen[..., :2].max(axis=1) >= 0)).all(axis=1))
    seen = seen[near]
    a, b = seen[:, _FACES], seen[:, _NEXT]
    c = ((a[:, :, 0] + a[:, :, 2]) + (a[:, :, 1] + a[:, :, 3]))[:, :, None] / 4
    weights = np.stack([_cross(b, c), _cross(c, a), _cross(a, b)])
    cell, face, edge = np.nonzero((weights > 0).all(axis=0) | (weights < 0).all(axis=0))
    weights = weights[:, cell, face, edge]
    depths = np.stack([a[cell, face, edge, 2], b[cell, face, edge, 2], c[cell, face, 0, 2]])
    handedness = np.sign(np.linalg.det(edge_vectors(seen)))
    return (
        near[cell],
        (weights * depths).sum(axis=0) / weights.sum(axis=0),
        np.sign(weights[0]) * handedness[cell],
    )


def unit_coordinates(corners: np.ndarray, owners: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Each point in the coordinates of the cell that `owners` names, which run from -1/2 to 1/2 inside it."""
    local, target = corners - corners[:, :1], points - corners[owners, 0]
    local, inverse = local[owners], np.linalg.inv(edge_vectors(local))[owners]
    found = np.zeros_like(points)
    for _ in range(6):
        # Clipped, because a wedge's trilinear map folds over not far outside it.
        inner = np.clip(found, -1.0, 1.0)
        i, j, k = (0.5 + np.outer(inner[:, axis], _SIDES[:, axis]) for axis in range(3))
        miss = target - np.einsum("nc,ncx->nx", i * j * k, local)
        found = inner + np.einsum("nx,nxa->na", miss, inverse)
    return found


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
