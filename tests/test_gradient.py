"""The gradient verb against differences through Flow, and rate elimination."""

import numpy as np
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

    monkeypatch.setattr("opm_wellopt.search.workers.LocalWorkers._sweep", fail)
    result = opm_wellopt.optimize(
        write_study(tmp_path, [NEW | {"cell": [2, 1]}], optimizer={"method": "gradient", "max_runs": 20}),
        tmp_path / "out",
    )
    assert result.gradient_source == "ensemble"
    assert result.best.npv > result.initial.npv


@pytest.mark.parametrize("initialize", [False, True])
def test_elimination_leaves_a_few_injectors_and_producers(tmp_path, initialize):
    candidates = [
        {
            "type": "injector",
            "cells": [[1, 1], [1, 6], [3, 4], [6, 6]],
            "control": {"rate": 400.0, "bhp": 7000.0},
        },
        {"type": "producer", "every": 3, "control": {"rate": 400.0, "bhp": 500.0}},
    ]
    settings = {
        "max_runs": 20 if initialize else 10,
        "elimination": {"initialize": initialize, "move": initialize},
    }
    text = deck_text(wells="", steps="TSTEP\n 2*365 /\n")
    study = write_study(
        tmp_path, [], text, candidates=candidates, optimizer=settings, economics=PRICES | {"well_cost": 1e6}
    )
    result = opm_wellopt.optimize(study, tmp_path / "out")
    assert (result.method, len(result.initial.wells)) == ("elimination", 8)
    assert len(result.best.wells) <= 5
    assert result.best.npv > result.initial.npv + 2e6
    totals = [
        sum(w.control["rate"] for w in result.best.wells if w.type == kind)
        for kind in ("injector", "producer")
    ]
    volumes = [result.best.water_injected, result.best.oil + result.best.water_produced]
    holds_rates = volumes == pytest.approx([730 * total for total in totals], rel=5e-3)
    if initialize:  # a budget this short may end before the last cut, which the result must then say
        assert min(totals) > 800
        assert holds_rates != any("a limit cuts" in warning for warning in result.warnings)
    else:
        assert (totals, holds_rates) == (pytest.approx([400, 400]), True)


def test_a_well_that_meets_its_bhp_limit_is_cut_and_the_others_take_the_rest(tmp_path):
    perm = np.where(np.indices((6, 6, 2))[0] == 5, 4.0, 100.0)
    candidates = [{"type": "injector", "cells": [[1, 1], [6, 6]], "control": {"rate": 600.0, "bhp": 5000.0}}]
    settings = {"max_runs": 8, "elimination": {"initialize": False, "move": False}}
    text = deck_text(
        perm=perm, wells=WELLS.replace("'INJ' WATER OPEN", "'INJ' WATER SHUT").replace("'G' 1 1", "'G' 1 6")
    )
    result = opm_wellopt.optimize(
        write_study(tmp_path, [], text, candidates=candidates, optimizer=settings), tmp_path / "out"
    )
    assert result.initial.water_injected < 0.9 * 600 * 730
    assert result.best.water_injected == pytest.approx(600 * 730, rel=2e-3)
    assert result.warnings == []
