"""Approximate inverses of a pressure matrix: exact for a small one, a multigrid cycle for a large one."""

import numpy as np
from pyamg import amg_core, ruge_stuben_solver
from scipy import sparse
from scipy.sparse.linalg import splu

# Up to here a sparse factorization is cheaper than the iterations that it saves.
_DIRECT_NODES = 4000


def gauss_seidel(matrix: sparse.csr_matrix, x: np.ndarray, right: np.ndarray, forward: bool) -> None:
    """One sweep, in place. PyAMG's own wrapper costs more than the sweep on a small model."""
    span = (0, len(x), 1) if forward else (len(x) - 1, -1, -1)
    amg_core.gauss_seidel(matrix.indptr, matrix.indices, matrix.data, x, right, *span)


class PressureSolver:
    """Solves a pressure equation. Raises RuntimeError if the matrix, or its coarsest level, is singular.

    `thorough` coarsening takes twice as long to set up. Without it, thin layers that are tied to each other
    far more strongly than along themselves are interpolated badly: Drogon takes ten times the iterations.
    """

    def __init__(self, matrix: sparse.csr_matrix, thorough: bool) -> None:
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        self._levels = []
        if matrix.shape[0] > _DIRECT_NODES:
            strength = ("classical", {"theta": 0.25, "norm": "min"})
            splitting = ("RS", {"second_pass": thorough})
            *fine, coarsest = ruge_stuben_solver(matrix, strength, CF=splitting, max_coarse=500).levels
            self._levels = [(level.A, level.R.tocsr(), level.P.tocsr()) for level in fine]
            matrix = coarsest.A
        self.is_exact = not self._levels
        options = {"SymmetricMode": True}
        self._factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options=options)

    def solve(self, right: np.ndarray, level: int = 0) -> np.ndarray:
        """The solution for `right`, or one V-cycle towards it."""
        if level == len(self._levels):
            return self._factors.solve(right)
        matrix, restrict, prolong = self._levels[level]
        x = np.zeros_like(right)
        gauss_seidel(matrix, x, right, forward=True)
        x += prolong @ self.solve(restrict @ (right - matrix @ x), level + 1)
        gauss_seidel(matrix, x, right, forward=False)
        return x
