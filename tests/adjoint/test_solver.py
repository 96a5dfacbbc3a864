"""The linear solver, on systems whose solution is known because the right side was made from it."""

from dataclasses import replace

import numpy as np
import pytest

from opm_wellopt.adjoint.linear import solver
from opm_wellopt.adjoint.linear.blocks import Jacobian
from opm_wellopt.adjoint.linear.solver import TransposedSolver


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


def solved(linear, jacobian, tie=0.0):
    """The error at each node, and the solver's own estimate. `tie` joins all nodes to the first."""
    expected = 1.0 + np.random.default_rng(1).uniform(size=jacobian.volume.shape)
    right = np.einsum("eun,en->un", jacobian.diagonal, expected)
    coupled = np.einsum("eub,eb->ub", jacobian.coupling, expected[:, jacobian.equation_node])
    np.add.at(right, (..., jacobian.unknown_node), coupled)

    def ties(multipliers):
        return np.broadcast_to(tie * multipliers[0, 0], multipliers.shape)

    right += ties(expected)
    found, estimate = linear.solve(
        jacobian, right, np.zeros_like(right), np.ones_like(right), ties if tie else None
    )
    return np.abs(found - expected).max(axis=0), estimate


@pytest.mark.parametrize("shape", [(3, 10, 10), (8, 30, 30)], ids=["factorized pressure", "multigrid"])
def test_iteration_alone_solves_a_series_of_changing_systems(shape, monkeypatch):
    monkeypatch.setattr(solver, "_LAST_RESORT_UNKNOWNS", 0)
    series = [waterflood(shape, compressibility) for compressibility in (1e-2, 1.1e-2, 1e-4)]
    linear = TransposedSolver(series[0])
    assert max(solved(linear, jacobian)[0].max() for jacobian in series) < 5e-3


@pytest.mark.parametrize("tie", [0.0, 0.02], ids=["blocks alone", "with far ties"])
@pytest.mark.parametrize("stage", ["smoothing", "incomplete factors", "complete factors"])
def test_each_stage_alone_solves_a_system(stage, tie, monkeypatch):
    monkeypatch.setattr(solver, "_SMOOTHED_CYCLES", 2 * (stage == "smoothing"))
    monkeypatch.setattr(solver, "_FACTORIZED_CYCLES", 2 * (stage == "incomplete factors"))
    monkeypatch.setattr(solver, "_LAST_RESORT_UNKNOWNS", 10_000 * (stage == "complete factors"))
    jacobian = waterflood((3, 10, 10), 1e-2)
    error, estimate = solved(TransposedSolver(jacobian), jacobian, tie)
    assert error.max() < 5e-3
    assert estimate <= solver.TOLERANCE


def test_incomplete_factors_are_exact_for_a_row_of_cells(monkeypatch):
    monkeypatch.setattr(solver, "_SMOOTHED_CYCLES", 0)
    monkeypatch.setattr(solver, "_LAST_RESORT_UNKNOWNS", 0)
    monkeypatch.setattr(solver, "_RESTART", 1)
    jacobian = waterflood((1, 1, 200), 1e-2)
    assert solved(TransposedSolver(jacobian), jacobian)[0].max() < 1e-8


def test_a_system_that_is_not_solved_is_reported_with_its_error(monkeypatch):
    monkeypatch.setattr(solver, "_LAST_RESORT_UNKNOWNS", 0)
    monkeypatch.setattr(solver, "_SMOOTHED_CYCLES", 1)
    monkeypatch.setattr(solver, "_FACTORIZED_CYCLES", 0)
    monkeypatch.setattr(solver, "_RESTART", 1)
    jacobian = waterflood((3, 10, 10), 1e-2)
    error, estimate = solved(TransposedSolver(jacobian), jacobian)
    assert min(error.max(), estimate) > solver.TOLERANCE


def test_a_singular_cell_does_not_spoil_the_others():
    jacobian = waterflood((2, 3, 3), 1e-2)
    sound = np.arange(18) != 4
    apart = sound[jacobian.equation_node] & sound[jacobian.unknown_node]
    jacobian = replace(jacobian, diagonal=jacobian.diagonal * sound, coupling=jacobian.coupling * apart)
    error, estimate = solved(TransposedSolver(jacobian), jacobian)
    assert error[sound].max() < 5e-3
    assert estimate <= solver.TOLERANCE
