"""Each term of the Jacobian: its value against Flow's solution, its derivative against Flow's NPV."""

from contextlib import ExitStack

import numpy as np
import pytest
from adjoint.field_rock import ROCK_AND_FLUIDS
from adjoint.field_wells import WELLS_AND_GROUPS
from adjoint.models import INJECTOR, OIL_WATER, cell
from adjoint.runs import PRICES, small_changes, uphill
from adjoint.scenarios import AQUIFERS, CARTER_TRACY, CLOSED

from opm_wellopt.adjoint import residuals, sweep
from opm_wellopt.adjoint.aquifers import read_aquifers
from opm_wellopt.adjoint.run import Run

BASIC = CLOSED | AQUIFERS
FIELD = ROCK_AND_FLUIDS | WELLS_AND_GROUPS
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
    changes = uphill(changes, model, found)
    predicted = sum(change.predicted(model, found) for change in changes)
    assert predicted == pytest.approx(flow.difference(model, *changes), rel=0.01)


@pytest.mark.parametrize("name", BASIC)
def test_derivatives_for_targets_match_central_differences(flow, name):
    rates, pressures, _ = small_changes(BASIC[name])
    assert_predicts(flow, BASIC[name], rates + pressures)


@pytest.mark.parametrize("name", [name for name in BASIC if name not in TABLES_ONLY])
def test_derivatives_for_connection_factors_match_central_differences(flow, name):
    assert_predicts(flow, BASIC[name], small_changes(BASIC[name])[2])


@pytest.mark.parametrize("name", FIELD)
def test_derivatives_with_a_fields_physics_match_central_differences(flow, name):
    model = FIELD[name]
    found = sweep(flow.run(model).case, PRICES)
    kinds = [uphill(changes, model, found) for changes in small_changes(model)]
    gains = [sum(change.predicted(model, found) for change in changes) for changes in kinds]
    # Rates, BHPs and factors share one pair of runs. Each is scaled to the same gain, so that none hides.
    gain = 3.0 * min(gain for gain in gains if gain)
    scales = [gain / own if own else 1.0 for own in gains]
    changes = [
        change.times(scale) for changes, scale in zip(kinds, scales, strict=True) for change in changes
    ]
    assert_predicts(flow, model, changes)
    assert found.warnings == []


@pytest.mark.parametrize(
    "name", [name for name in BASIC | FIELD if name != "ACTIONX"]
)  # it reports a factor too soon
def test_flows_solution_satisfies_the_equations(flow, name):
    for step in residuals(flow.run((BASIC | FIELD)[name]).case):
        largest = np.abs([step.outflow, step.wells]).max(axis=(0, 2))
        allowed = 1e-3 * largest + (4.0 * step.storage_rounding + step.outflow_rounding).max(axis=1)
        assert (np.abs(step.imbalance[:, ~step.fed]).max(axis=1) <= allowed).all()
        floor = 1e-4 * np.abs(step.reported_wells).max()
        assert step.wells == pytest.approx(step.reported_wells, rel=1e-3, abs=floor)


def test_residuals_point_to_the_cells_and_the_term_that_lack_physics(flow):
    # The adjoint does not know that an injector's factors grow with its pressure.
    model = OIL_WATER.adding(schedule="WINJMULT\n I 150 0.02 WREV /\n/\n")
    step = list(residuals(flow.run(model).case))[-1]
    wrong = np.abs(step.imbalance).max(axis=0) > 0.01 * INJECTOR.rate
    assert step.cells[wrong].tolist() == [cell(1, 1, k) for k in (1, 2, 3)]
    assert step.imbalance[0, wrong] == pytest.approx((step.wells - step.reported_wells)[0, wrong], rel=0.01)


def test_default_influence_function_is_van_everdingen_and_hursts(flow):
    with ExitStack() as files:
        (aquifer,) = read_aquifers(Run(flow.run(CARTER_TRACY).case, files))
    published = {0.1: 0.315, 1.0: 0.802, 10.0: 1.651, 100.0: 2.723, 1000.0: 3.860}
    assert np.interp(list(published), *aquifer.influence.T) == pytest.approx(
        list(published.values()), abs=2e-3
    )
