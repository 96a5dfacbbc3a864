"""The linear solver, on systems whose solution is known because the right side was made from it."""

from dataclasses import replace

import numpy as np
import pytest

from opm_wellopt.adjoint import solver
from opm_wellopt.adjoint.blocks import Jacobian
from opm_wellopt.adjoint.solver import TransposedSolver
from opm_wellopt.errors import SimulationError


def waterflood(shape, compressibility):
    """Two components that flow towards the last cell through rock whose conductance spans four decades."""
    rng = np.random.default_rng(0)
    cells = np.arange(np.prod(shape)).reshape(shape)
    upstream = np.concatenate([np.delete(cells, -1, axis).ravel() for axis in range(3)])
    downstream = np.concatenate([np.delete(cells, 0, axis).ravel() for axis in range(3)])
    conductance = rng.lognormal(0.0, 1.5, len(upstream))
    water = rng.uniform(0.1, 0.9, cells.size)[upstream]
    by_pressure = conductance * np.array([water, 1.0 - water])
    by_upstream = np.stack([by_pressure, conductance * np.array([[1.0], [-0.8]])], axis=1)
    by_downstream = np.stack([-by_pressure, np.zeros_like(by_pressure)], axis=1)
    diagonal = np.array([[compressibility, 1.0], [compressibility, -1.0]])[:, :, None].repeat(cells.size, 2)
    np.add.at(diagonal, (..., upstream), by_upstream)
    np.add.at(diagonal, (..., downstream), -by_downstream)
    return Jacobian(
        diagonal,
        np.concatenate([by_downstream, -by_upstream], axis=2),
        np.append(upstream, downstream),
        np.append(downstream, upstream),
        np.ones((2, cells.size)),
    )


def error_of(linear, jacobian):
    expected = 1.0 + np.random.default_rng(1).uniform(size=jacobian.volume.shape)
    right = np.einsum("eun,en->un", jacobian.diagonal, expected)
    coupled = np.einsum("eub,eb->ub", jacobian.coupling, expected[:, jacobian.equation_node])
    np.add.at(right, (..., jacobian.unknown_node), coupled)
    found = linear.solve(jacobian, right, np.zeros_like(right), np.ones_like(right))
    return np.abs(found - expected).max()


@pytest.mark.parametrize("shape", [(3, 10, 10), (8, 30, 30)], ids=["factorized pressure", "multigrid"])
def test_iteration_alone_solves_a_series_of_changing_systems(shape, monkeypatch):
    monkeypatch.setattr(solver, "_LAST_RESORT_UNKNOWNS", 0)
    series = [waterflood(shape, compressibility) for compressibility in (1e-2, 1.1e-2, 1e-4)]
    linear = TransposedSolver(series[0])
    assert max(error_of(linear, jacobian) for jacobian in series) < 5e-3


def test_a_small_system_is_factorized_if_iteration_fails(monkeypatch):
    monkeypatch.setattr(solver, "_RESTART", 1)
    monkeypatch.setattr(solver, "_CYCLES", 1)
    jacobian = waterflood((3, 10, 10), 1e-2)
    assert error_of(TransposedSolver(jacobian), jacobian) < 1e-8
    monkeypatch.setattr(solver, "_LAST_RESORT_UNKNOWNS", 100)
    with pytest.raises(SimulationError, match="did not converge"):
        error_of(TransposedSolver(jacobian), jacobian)


def test_a_singular_system_is_a_simulation_error():
    jacobian = waterflood((2, 3, 3), 1e-2)
    jacobian = replace(jacobian, diagonal=jacobian.diagonal * (np.arange(18) != 4))
    with pytest.raises(SimulationError, match="singular"):
        error_of(TransposedSolver(jacobian), jacobian)
