"""Each term of the Jacobian: its value against Flow's solution, its derivative against Flow's NPV."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
from adjoint.runs import PRICES, Change
from adjoint.scenarios import AQUIFERS, CARTER_TRACY, CLOSED

from opm_wellopt.adjoint import sweep
from opm_wellopt.adjoint.aquifers import read_aquifers
from opm_wellopt.adjoint.cells import evaluate_cells
from opm_wellopt.adjoint.completions import read_completions, sum_by
from opm_wellopt.adjoint.controls import read_controls
from opm_wellopt.adjoint.fluxes import evaluate_fluxes
from opm_wellopt.adjoint.run import Run
from opm_wellopt.adjoint.wells import evaluate_wells

EVERY = CLOSED | AQUIFERS
# These change the cells' terms alone, and the derivatives for targets already show those.
TABLES_ONLY = ("PVCDO", "regions", "DRSDT FREE", "STONE1", "STONE1EX", "STONE2", "SWFN SGFN SOF3", "SLGOF")
TABLES_ONLY += (
    "SGWFN",
    "WSF GSF",
    "AQUTAB",
    "rock compressibility",
    "pinch-out",
    "NNC",
    "Fetkovich",
    "default kro",
)


def assert_predicts(flow, model, changes):
    found = sweep(flow.run(model).case, PRICES)
    # Every part is turned to raise NPV, so that no error can hide in a cancellation.
    changes = [c if c.predicted(model, found) > 0 else c.reversed() for c in changes]
    predicted = sum(change.predicted(model, found) for change in changes)
    assert predicted == pytest.approx(flow.difference(model, *changes), rel=0.01)


@pytest.mark.parametrize("name", EVERY)
def test_derivatives_for_targets_match_central_differences(flow, name):
    model = EVERY[name]
    rates = [Change(well.name, rate=1e-3 * well.rate) for well in model.wells if well.rate]
    assert_predicts(flow, model, rates + [Change(well.name, bhp=5e-4 * well.bhp) for well in model.wells])


@pytest.mark.parametrize("name", [name for name in EVERY if name not in TABLES_ONLY])
def test_derivatives_for_connection_factors_match_central_differences(flow, name):
    model = EVERY[name]
    changes = [
        Change(well.name, factors=tuple(5e-3 * np.multiply(well.factors, layer)))
        for well in model.wells
        for layer in np.eye(3)
    ]
    assert_predicts(flow, model, changes)


@pytest.mark.parametrize("name", CLOSED)
def test_flows_solution_satisfies_the_equations(flow, name):
    with ExitStack() as files:
        run = Run(flow.run(CLOSED[name]).case, files)
        reservoir, size = run.reservoir, run.reservoir.size
        for step in run.steps[1::4]:
            now, before = (evaluate_cells(reservoir, s) for s in (step, replace(step, after=step.before)))
            wells, flux = read_completions(reservoir, step), evaluate_fluxes(reservoir, now).rate
            content = np.array([[part.value for part in cells.content] for cells in (now, before)])
            gain = (content[0] - content[1]) / step.length
            outflow = sum_by(reservoir.first, flux, size) - sum_by(reservoir.second, flux, size)
            produced = sum_by(wells.cell, wells.rate * wells.efficiency[wells.well], size)
            # States are single precision, which bounds how well a small change in content is known.
            allowed = 1e-3 * np.abs(flux).max(axis=1) + 5e-7 * content.max(axis=(0, 2)) / step.length
            assert (np.abs(gain + outflow + produced).max(axis=1) <= allowed).all()

            controls = read_controls(step, wells, reservoir.phases, wells.injected)
            rates = evaluate_wells(reservoir, now, wells, controls).rate_per_factor * wells.factor
            assert rates == pytest.approx(wells.rate, rel=1e-3, abs=1e-4 * np.abs(wells.rate).max())


def test_default_influence_function_is_van_everdingen_and_hursts(flow):
    with ExitStack() as files:
        (aquifer,) = read_aquifers(Run(flow.run(CARTER_TRACY).case, files))
    published = {0.1: 0.315, 1.0: 0.802, 10.0: 1.651, 100.0: 2.723, 1000.0: 3.860}
    assert np.interp(list(published), *aquifer.influence.T) == pytest.approx(
        list(published.values()), abs=2e-3
    )
