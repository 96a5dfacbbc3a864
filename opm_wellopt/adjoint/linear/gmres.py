"""GMRES for a system that is already preconditioned, with less overhead than SciPy's."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular


def gmres(
    operator: Callable[[np.ndarray], np.ndarray], residual: np.ndarray, target: float, limit: int
) -> tuple[np.ndarray, int, float]:
    """A correction that shrinks `residual` to the norm `target`, the iterations, and the norm left."""
    left = float(np.linalg.norm(residual))
    if not left > target:
        return np.zeros_like(residual), 0, left
    basis = np.empty((limit + 1, len(residual)))
    basis[0] = residual / left
    triangle = np.zeros((limit, limit))
    rotations: list[tuple[float, float]] = []
    projected = []
    for n in range(limit):
        vector = operator(basis[n])
        overlap = basis[: n + 1] @ vector
        vector -= overlap @ basis[: n + 1]
        norm = float(np.sqrt(vector @ vector))
        column = overlap.tolist()
        for row, (cosine, sine) in enumerate(rotations):
            upper, lower = column[row : row + 2]
            column[row : row + 2] = cosine * upper + sine * lower, cosine * lower - sine * upper
        radius = (column[n] ** 2 + norm**2) ** 0.5
        if not 0.0 < radius < np.inf:
            return np.zeros_like(residual), n, np.inf
        rotations.append((column[n] / radius, norm / radius))
        column[n] = radius
        triangle[: n + 1, n] = column
        projected.append(left * rotations[n][0])
        left *= -rotations[n][1]
        if abs(left) <= target:
            break
        basis[n + 1] = vector / norm
    count = len(projected)
    weights = solve_triangular(triangle[:count, :count], projected, check_finite=False)
    return weights @ basis[:count], count, abs(left)
