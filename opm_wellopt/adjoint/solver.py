"""Solve Jᵀ μ = b, step after step, by GMRES with the transpose of a CPR preconditioner.

CPR (constrained pressure residual) solves a pressure equation and then smooths the whole system. Its
transpose smooths first, here by block Gauss-Seidel, and corrects the pressure equation last.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..errors import SimulationError
from .blocks import Jacobian, Pattern, inverse
from .gmres import gmres
from .multigrid import PressureSolver, gauss_seidel

_TOLERANCE = 1e-5
_RESTART = 30
_CYCLES = 8
_REBUILD_COST = 12  # iterations
_LAST_RESORT_UNKNOWNS = 60_000


class TransposedSolver:
    """Keeps its sparsity patterns, and its pressure solver for as long as that works well."""

    def __init__(self, jacobian: Jacobian) -> None:
        count, nodes = jacobian.volume.shape
        self._nodes = jacobian.equation_node, jacobian.unknown_node
        own, size = np.arange(nodes), nodes * count
        part = np.arange(count)
        rows = jacobian.unknown_node * count + part[None, :, None]
        columns = jacobian.equation_node * count + part[:, None, None]
        rows, columns = (np.append(index, np.arange(size)) for index in np.broadcast_arrays(rows, columns))
        self._scaled = Pattern(rows, columns, (size, size))
        self._values = np.ones(len(rows))
        rows, columns = np.append(own, jacobian.unknown_node), np.append(own, jacobian.equation_node)
        self._pressure_rows = Pattern(rows, columns * count + part[:, None], (nodes, size))
        self._pressure_matrix = Pattern(rows, columns, (nodes, nodes))
        self._columns = columns
        self._pressure: PressureSolver | None = None
        self._fresh_probe = np.ones(nodes)
        self._fresh_iterations = 0
        self._wasted = 0

    def fits(self, jacobian: Jacobian) -> bool:
        return all(map(np.array_equal, self._nodes, (jacobian.equation_node, jacobian.unknown_node)))

    def solve(self, jacobian: Jacobian, right: np.ndarray, guess: np.ndarray, size: np.ndarray) -> np.ndarray:
        """All arrays are [equation or unknown, node]. Errors in μ are judged after division by `size`."""
        count = len(right)
        with np.errstate(all="ignore"):
            scaling = inverse(jacobian.diagonal[:, :count])
        if not np.isfinite(scaling).all():
            raise SimulationError("a cell's or well's own equations are singular")
        # Rows are divided by their diagonal block, so that pointwise Gauss-Seidel is block Gauss-Seidel.
        blocks = self._values[: -right.size].reshape(count, count, -1)
        local = scaling.take(jacobian.unknown_node, axis=2)
        np.einsum("eub,ufb->efb", jacobian.coupling[:, :count], local, out=blocks)
        matrix = self._scaled.fill(self._values)
        scaled_right = np.einsum("ufn,un->nf", scaling, right).ravel()

        by_pressure = np.concatenate([jacobian.diagonal[:, 0], jacobian.coupling[:, 0]], axis=1)
        pressure_rows = self._pressure_rows.fill(by_pressure)
        volume, unit = jacobian.volume.T.ravel(), size.T.ravel()
        no_right = np.zeros(right.size)

        def improve(x: np.ndarray, full: np.ndarray, pressure: np.ndarray | float) -> np.ndarray:
            assert self._pressure
            gauss_seidel(matrix, x, full, forward=True)
            gauss_seidel(matrix, x, full, forward=False)
            x += volume * self._pressure.solve(pressure - pressure_rows @ x).repeat(count)
            return x

        def operator(vector: np.ndarray) -> np.ndarray:
            return vector - improve(vector * unit, no_right, 0.0) / unit

        x = guess.T.ravel().copy()
        for cycle in range(_CYCLES):
            fresh = self._refresh(by_pressure, jacobian.volume, force=cycle == 1)
            better = improve(x.copy(), scaled_right, right[0])
            target = _TOLERANCE * float(np.linalg.norm(better / unit))
            correction, iterations, converged = gmres(operator, (better - x) / unit, target, _RESTART)
            x += correction * unit

            if fresh:
                self._fresh_iterations = iterations
            self._wasted += max(iterations - self._fresh_iterations, 0)
            if converged:
                return x.reshape(-1, count).T
        return _factorize(matrix, scaled_right).reshape(-1, count).T

    def _refresh(self, by_pressure: np.ndarray, volume: np.ndarray, force: bool) -> bool:
        """Rebuild the pressure solver once its age has cost as many iterations as rebuilding does."""
        values = (by_pressure * volume.take(self._columns, axis=1)).sum(axis=0)
        matrix = self._pressure_matrix.fill(values)
        # A new step length or well control changes the answer for a uniform field the most.
        probe = matrix @ np.ones(matrix.shape[0])
        keep = self._pressure and not force and self._wasted < _REBUILD_COST
        if keep and self._pressure and np.abs(self._pressure.solve(probe) - self._fresh_probe).max() < 0.5:
            return False
        try:
            self._pressure = PressureSolver(matrix)
        except RuntimeError as error:
            raise SimulationError("the pressure equation is singular") from error
        self._wasted, self._fresh_probe = 0, self._pressure.solve(probe)
        return True


def _factorize(matrix: sparse.csr_matrix, right: np.ndarray) -> np.ndarray:
    if len(right) > _LAST_RESORT_UNKNOWNS:
        raise SimulationError(f"the linear solver did not converge in {_CYCLES * _RESTART} iterations")
    try:
        return splu(matrix.tocsc()).solve(right)
    except RuntimeError as error:
        raise SimulationError("the linear system is singular") from error
