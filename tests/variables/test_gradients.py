"""The gradient verb against differences through Flow."""

import pytest
from models import NEW, PRICES, WELLS, action, deck_text, keyword, write_study

import opm_wellopt
from opm_wellopt.variables.chain_rule import adjoint_gradient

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
    for kind, derivative in (("injector", column.injection), ("producer", column.production)):
        small = NEW | {"type": kind, "cell": [6, 5], "control": {"rate": 3.0}}
        assert (
            opm_wellopt.evaluate(opm_wellopt.load_study(study, wells=[small])).npv - found.npv
        ) / 3 == pytest.approx(derivative, rel=0.1)
    assert len((tmp_path / "opportunity.csv").read_text().splitlines()) == 37


WELL_OFF_CENTRE = NEW | {"cell": None, "x": 830.0, "y": 760.0}
NOT_KNOWN = keyword("GECON", "G 1e-6")  # a limit that is never reached
# The sweep cannot see that the wells are shut sooner if the field produces faster.
SHUT_IN = action("FOPT > 30000", keyword("WELOPEN", "PRO1 SHUT", "INJ SHUT"))


def test_physics_that_the_adjoint_lacks_is_named_and_checked(tmp_path, caplog):
    study = write_study(tmp_path, [WELL_OFF_CENTRE], deck_text(wells=WELLS + NOT_KNOWN, steps=STEPS))
    assert opm_wellopt.gradient(study).source == "adjoint"
    assert "not known to cover GECON" in caplog.text


def test_a_gradient_says_that_it_holds_the_days_of_events(tmp_path, caplog):
    study = write_study(tmp_path, [WELL_OFF_CENTRE], deck_text(wells=WELLS + SHUT_IN, steps=STEPS))
    assert opm_wellopt.gradient(study).source == "adjoint"
    assert "The deck has ACTIONX" in caplog.text


def distort_the_adjoint(monkeypatch, factor):
    def distorted(*arguments):
        return factor * adjoint_gradient(*arguments)

    monkeypatch.setattr("opm_wellopt.variables.gradients.adjoint_gradient", distorted)


def test_an_ensemble_gradient_takes_over_where_the_adjoint_is_wrong(tmp_path, caplog, monkeypatch):
    distort_the_adjoint(monkeypatch, -1)
    study = write_study(tmp_path, [WELL_OFF_CENTRE], deck_text(wells=WELLS + NOT_KNOWN, steps=STEPS))
    found = opm_wellopt.gradient(study)
    assert (found.source, "ensemble gradient is used" in caplog.text) == ("ensemble", True)
    assert found.wells["NEW"]["x"] == pytest.approx(difference(study, WELL_OFF_CENTRE, "x", 50), rel=0.1)


def test_a_search_keeps_an_adjoint_of_the_wrong_size_whose_steps_gain(tmp_path, monkeypatch, without_report):
    distort_the_adjoint(monkeypatch, 10)
    text, optimizer = deck_text(wells=WELLS + NOT_KNOWN), {"method": "gradient", "max_runs": 14}
    study = write_study(tmp_path, [NEW | {"cell": [2, 1]}], text, optimizer=optimizer)
    result = opm_wellopt.optimize(study, tmp_path / "out")
    assert result.gradient_source == "adjoint"
    assert any("points the right way" in warning for warning in result.warnings)
    assert result.best.npv > result.initial.npv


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
