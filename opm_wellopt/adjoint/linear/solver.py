"""Solve Jᵀ μ = b, step after step, by GMRES with the transpose of a CPR preconditioner.

CPR (constrained pressure residual) solves a pressure equation and then smooths the whole system. Its
transpose smooths first, and corrects the pressure equation last. The smoother is block Gauss-Seidel. A step
that resists it gets an incomplete factorization instead, and at last a complete one if it is small enough.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .blocks import Jacobian, Pattern, inverse
from .gmres import gmres
from .incomplete import IncompleteFactorization
from .multigrid import PressureSolver, gauss_seidel

TOLERANCE = 1e-5
"""The relative tolerance on the preconditioned residual, which is close to the relative error in μ."""
_RESTART = 30
_SMOOTHED_CYCLES, _FACTORIZED_CYCLES = 3, 6
_REBUILD_COST = 12  # iterations
_SLOW = 15  # iterations with a new pressure solver, above which it is coarsened thoroughly from then on
# How far a pressure solver's answer for a uniform field may drift. GMRES soon makes up for it after a
# multigrid cycle, which leaves other errors anyway, but not after a factorization.
_DRIFT_OF_FACTORS, _DRIFT_OF_MULTIGRID = 0.5, 3.0
_INFLATION = 10.0  # how much larger than μ itself the first estimate of μ may be
_LAST_RESORT_UNKNOWNS = 60_000
_PRUNING_THRESHOLD = 500_000  # entries, above which dropping a matrix's zeros saves more than it costs

Ties = Callable[[np.ndarray], np.ndarray]
"""A function from μ to the part of Jᵀ μ that the blocks leave out. Both are [equation or unknown, node]."""
Improve = Callable[[np.ndarray, bool], np.ndarray]
"""One preconditioned iteration on a flat μ, in place: for the right side if true, and else for zero."""


class TransposedSolver:
    """Solves Jᵀ μ = b for one step after another, reusing sparsity patterns and the pressure solver."""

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
        self._incomplete: IncompleteFactorization | None = None
        self._fresh_probe = np.ones(nodes)
        self._fresh_iterations = 0
        self._wasted = 0
        self._thorough = False

    def fits(self, jacobian: Jacobian) -> bool:
        """Whether the Jacobian couples the same nodes as the one that this solver was made for."""
        return all(map(np.array_equal, self._nodes, (jacobian.equation_node, jacobian.unknown_node)))

    def solve(
        self,
        jacobian: Jacobian,
        right: np.ndarray,
        guess: np.ndarray,
        size: np.ndarray,
        ties: Ties | None = None,
    ) -> tuple[np.ndarray, float]:
        """The best μ that was found, and an estimate of its relative error. That is infinite on failure.

        All arrays are [equation or unknown, node]. Errors in μ are judged after division by `size`.
        """
        unit, best, least = size.T.ravel(), guess.T.ravel(), np.inf
        with np.errstate(all="ignore"):
            for stage in (self._by_smoothing, self._by_incomplete_factors, self._by_factors):
                # SuperLU raises on a singular matrix, which the next stage may do without.
                with suppress(RuntimeError):
                    found, error = stage(_System(jacobian, right, ties), best, unit)
                    if error < least:
                        best, least = found, error
                if least <= TOLERANCE:
                    break
        return best.reshape(-1, len(right)).T, least

    def _by_smoothing(self, system: "_System", x: np.ndarray, unit: np.ndarray) -> tuple[np.ndarray, float]:
        return self._by_cpr(system, system.scaling, None, x, unit, _SMOOTHED_CYCLES)

    def _by_incomplete_factors(
        self, system: "_System", x: np.ndarray, unit: np.ndarray
    ) -> tuple[np.ndarray, float]:
        self._incomplete = self._incomplete or IncompleteFactorization(system.jacobian)
        scaling = self._incomplete.inverse_diagonal(system.jacobian, system.scaling)
        scaling = np.where(np.isfinite(scaling).all(axis=(0, 1)) & ~system.singular, scaling, system.scaling)
        # The incomplete factors act like Gauss-Seidel on their own diagonal, with its excess on the right.
        own = np.einsum("eun,ufn->fen", system.jacobian.diagonal[:, : len(scaling)], scaling)
        excess = (np.eye(len(scaling))[:, :, None] - own) * ~system.singular
        return self._by_cpr(system, scaling, excess, x, unit, _FACTORIZED_CYCLES)

    def _by_factors(self, system: "_System", x: np.ndarray, unit: np.ndarray) -> tuple[np.ndarray, float]:
        if len(x) > _LAST_RESORT_UNKNOWNS:
            return x, np.inf
        factors = splu(self._scaled_matrix(system.jacobian, system.scaling).tocsc())

        def improve(x: np.ndarray, with_right: bool) -> np.ndarray:
            return factors.solve(_scaled(system.scaling, system.remainder(x, with_right)))

        return _iterate(improve, x, unit)[:2]

    def _by_cpr(
        self,
        system: "_System",
        scaling: np.ndarray,
        excess: np.ndarray | None,
        x: np.ndarray,
        unit: np.ndarray,
        cycles: int,
    ) -> tuple[np.ndarray, float]:
        jacobian, count = system.jacobian, len(scaling)
        matrix = self._scaled_matrix(jacobian, scaling)
        by_pressure = np.concatenate([jacobian.diagonal[:, 0], jacobian.coupling[:, 0]], axis=1)
        pressure_rows = self._pressure_rows.fill(by_pressure)
        volume, no_right = system.volume.T.ravel(), np.zeros(len(x))

        def improve(x: np.ndarray, with_right: bool) -> np.ndarray:
            assert self._pressure
            full, pressure = no_right, no_right[::count]
            if with_right or system.ties:
                remainder = system.remainder(x, with_right)
                full, pressure = _scaled(scaling, remainder), remainder[0]
            if excess is not None:
                full = full + np.einsum("fen,ne->nf", excess, x.reshape(-1, count)).ravel()
            gauss_seidel(matrix, x, full, forward=True)
            gauss_seidel(matrix, x, full, forward=False)
            x += volume * self._pressure.solve(pressure - pressure_rows @ x).repeat(count)
            return x

        error, fresh = np.inf, False
        for cycle in range(cycles):
            if self._fresh_iterations > _SLOW and not self._thorough:
                self._thorough, self._pressure, fresh = True, None, False
            fresh = fresh or self._refresh(by_pressure, system, force=cycle > 0)
            x, error, iterations = _iterate(improve, x, unit)
            if fresh:
                self._fresh_iterations = iterations
            self._wasted += max(iterations - self._fresh_iterations, 0)
            if error <= TOLERANCE:
                break
        return x, error

    def _scaled_matrix(self, jacobian: Jacobian, scaling: np.ndarray) -> sparse.csr_matrix:
        """Jᵀ with rows divided by their diagonal block, so that Gauss-Seidel on it acts by blocks."""
        count, _, nodes = scaling.shape
        blocks = self._values[: -count * nodes].reshape(count, count, -1)
        local = scaling.take(jacobian.unknown_node, axis=2)
        np.einsum("eub,ufb->efb", jacobian.coupling[:, :count], local, out=blocks)
        matrix = self._scaled.fill(self._values)
        if matrix.nnz > _PRUNING_THRESHOLD and count == 3:  # most cells of a field lack a phase
            matrix = matrix.copy()
            matrix.eliminate_zeros()
        return matrix

    def _refresh(self, by_pressure: np.ndarray, system: "_System", force: bool) -> bool:
        """Rebuild the pressure solver if it is out of date, and return whether it was rebuilt.

        It is out of date once it has drifted, or has cost as many extra iterations as a rebuild does.
        """
        values = (by_pressure * system.volume.take(self._columns, axis=1)).sum(axis=0)
        values[: len(system.singular)] += system.singular
        matrix = self._pressure_matrix.fill(values)
        # A new step length or well control changes the answer for a uniform field the most.
        probe = matrix @ np.ones(matrix.shape[0])
        if self._pressure and not force and self._wasted < _REBUILD_COST:
            drift = np.abs(self._pressure.solve(probe) - self._fresh_probe).max()
            if drift < (_DRIFT_OF_FACTORS if self._pressure.is_exact else _DRIFT_OF_MULTIGRID):
                return False
        self._pressure = PressureSolver(matrix, self._thorough)
        self._wasted, self._fresh_probe = 0, self._pressure.solve(probe)
        return True


class _System:
    """One step's equations. A node whose own block is singular is left out: its μ is zero."""

    def __init__(self, jacobian: Jacobian, right: np.ndarray, ties: Ties | None) -> None:
        self.jacobian, self.right, self.ties = jacobian, right, ties
        self.scaling, self.volume = inverse(jacobian.diagonal[:, : len(right)]), jacobian.volume
        self.singular = ~np.isfinite(self.scaling.sum(axis=(0, 1)) + self.volume.sum(axis=0))
        if self.singular.any():
            self.scaling[:, :, self.singular] = 0.0
            self.volume = np.where(self.singular, 0.0, self.volume)

    def remainder(self, x: np.ndarray, with_right: bool) -> np.ndarray:
        """The right-hand side (or zero), less the well and group couplings at the flattened μ `x`."""
        right = self.right * with_right
        return right - self.ties(x.reshape(-1, len(right)).T)[: len(right)] if self.ties else right


def _scaled(scaling: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("ufn,un->nf", scaling, right).ravel()


def _iterate(improve: Improve, x: np.ndarray, unit: np.ndarray) -> tuple[np.ndarray, float, int]:
    """One cycle of GMRES from `x`: the result, its relative error and the number of iterations."""
    better = improve(x.copy(), True)
    norm = float(np.linalg.norm(better / unit))
    correction, iterations, left = gmres(
        lambda vector: vector - improve(vector * unit, False) / unit,
        (better - x) / unit,
        TOLERANCE * norm,
        _RESTART,
    )
    x = x + correction * unit
    # An unstable smoother inflates `better`, and with it the target, so the result's own size must agree.
    norm = min(norm, _INFLATION * float(np.linalg.norm(x / unit)))
    error = np.divide(left, norm) if left else 0.0
    return x, float(error) if np.isfinite(error) else np.inf, iterations
