"""The gradient verb against differences through Flow."""

import pytest
from models import NEW, PRICES, WELLS, deck_text, write_study

import opm_wellopt

STEPS = "TSTEP\n 1 3 9 27 12*50 /\n"
WELL = NEW | {
    "shape": "directional",
    "cell": None,
    "x": 830.0,
    "y": 760.0,
    "z": 8016.0,
    "length": 260.0,
    "azimuth": 30.0,
    "inclination": 87.0,
}


def difference(study, well, name, step, smooth=True):
    def npv(change):
        moved = (
            {"control": well["control"] | {name: well["control"][name] + change}}
            if name in ("rate", "bhp")
            else {name: well[name] + change}
        )
        given = {key: value for key, value in (well | moved).items() if value is not None}
        return opm_wellopt.evaluate(opm_wellopt.load_study(study, wells=[given]), smooth=smooth).npv

    return (npv(step) - npv(-step)) / (2 * step)


def test_all_six_parameters_and_the_pressure(tmp_path):
    prices = PRICES | {"discount_rate": 0.1, "cost_per_length": 2000.0}
    study = write_study(tmp_path, [WELL], deck_text(steps=STEPS), economics=prices)
    found = opm_wellopt.gradient(study)
    assert (found.source, found.npv) == (
        "adjoint",
        pytest.approx(opm_wellopt.evaluate(study, smooth=True).npv),
    )
    for name, step in {
        "x": 10,
        "y": 10,
        "z": 1,
        "length": 10,
        "azimuth": 4,
        "inclination": 0.5,
        "bhp": 5,
    }.items():
        assert found.wells["NEW"][name] == pytest.approx(difference(study, WELL, name, step), rel=0.1), name


def test_the_opportunity_map_prices_a_small_well(tmp_path):
    study = write_study(tmp_path, [], deck_text(steps=STEPS))
    found = opm_wellopt.gradient(study, output=tmp_path)
    (column,) = (column for column in found.opportunity if (column.i, column.j) == (6, 5))
    for kind, worth in (("injector", column.injection), ("producer", column.production)):
        small = NEW | {"type": kind, "cell": [6, 5], "control": {"rate": 3.0}}
        assert (
            opm_wellopt.evaluate(opm_wellopt.load_study(study, wells=[small])).npv - found.npv
        ) / 3 == pytest.approx(worth, rel=0.1)
    assert len((tmp_path / "opportunity.csv").read_text().splitlines()) == 37


def test_physics_that_the_adjoint_lacks_is_named_and_checked(tmp_path, caplog):
    well = NEW | {"cell": None, "x": 830.0, "y": 760.0}
    harmless = write_study(
        tmp_path, [well], deck_text(wells=WELLS + "GCONPROD\n G ORAT 1e6 /\n/\n", steps=STEPS)
    )
    assert opm_wellopt.gradient(harmless).source == "adjoint"
    assert "GCONPROD" in caplog.text


def test_an_ensemble_gradient_takes_over_where_the_adjoint_is_wrong(tmp_path, caplog):
    well = NEW | {"cell": None, "x": 830.0, "y": 760.0}
    # The sweep cannot see that the well is shut sooner if it produces faster.
    action = (
        "ACTIONX\n A /\n FOPT > 30000 /\n/\nWELOPEN\n PRO1 SHUT /\n INJ SHUT /\n/\nENDACTIO\n"
        "GCONPROD\n FIELD LRAT 3* 600 RATE /\n/\n"
    )
    study = write_study(tmp_path, [well], deck_text(wells=WELLS + action, steps=STEPS))
    found = opm_wellopt.gradient(study)
    assert (found.source, "ensemble gradient is used" in caplog.text) == ("ensemble", True)
    assert found.wells["NEW"]["x"] == pytest.approx(difference(study, well, "x", 50), rel=0.1)


def test_a_search_goes_on_when_the_adjoint_fails(tmp_path, monkeypatch):
    def fail(*_):
        raise opm_wellopt.SimulationError("the linear solver did not converge.")

    monkeypatch.setattr("opm_wellopt.simulation.workers.LocalWorkers._sweep", fail)
    result = opm_wellopt.optimize(
        write_study(tmp_path, [NEW | {"cell": [2, 1]}], optimizer={"method": "gradient", "max_runs": 20}),
        tmp_path / "out",
    )
    assert result.gradient_source == "ensemble"
    assert result.best.npv > result.initial.npv
