"""The shortest step that meets linear limits."""

import numpy as np
from scipy.optimize import nnls

_ROUND_OFF = 1e-9


def shortest_step(
    rows: np.ndarray, least: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray | None:
    """The shortest step between `low` and `high` with `rows @ step >= least`, or None if there is none.

    This is Lawson and Hanson's least-distance problem.
    """
    identity = np.eye(len(low))
    matrix = np.vstack([np.vstack([rows, identity, -identity]).T, np.concatenate([least, low, -high])])
    right = np.append(np.zeros(len(low)), 1.0)
    try:
        residual = matrix @ nnls(matrix, right, maxiter=10 * matrix.shape[1])[0] - right
    except RuntimeError:  # it did not converge
        return None
    return -residual[:-1] / residual[-1] if residual[-1] < -_ROUND_OFF else None
