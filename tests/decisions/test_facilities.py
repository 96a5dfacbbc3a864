"""Capacities of the field, against decks in which the same is written by hand."""

import numpy as np
import pytest
from models import NEW, action, keyword, needs_flow, run_flow
from producing import DECISION, LATER, OBSERVED, field, npv_by_hand, study

import opm_wellopt

pytestmark = pytest.mark.usefixtures("without_report")
WATER = {"max_water_rate": 300.0}
CASES = {
    "water": (WATER, "", keyword("GCONPROD", "FIELD WRAT 1* 300 2* RATE"), ""),
    "injection": ({"max_water_injection": 400.0}, "", keyword("GCONINJE", "FIELD WATER RATE 400"), ""),
    "dated": (
        {"max_liquid_rate": {DECISION: 600.0, LATER: 300.0}},
        "",
        keyword("GCONPROD", "FIELD LRAT 3* 600"),
        keyword("GCONPROD", "FIELD LRAT 3* 300"),
    ),
    "beside the deck's own": (
        WATER,
        keyword("GCONPROD", "FIELD ORAT 100"),
        keyword("GCONPROD", "FIELD ORAT 100 300 2* RATE"),
        "",
    ),
    "the deck's is lower": (
        {"max_water_injection": 500.0},
        keyword("GCONINJE", "FIELD WATER RATE 350"),
        keyword("GCONINJE", "FIELD WATER RATE 350"),
        "",
    ),
    "the deck's is not in force": (
        WATER,
        keyword("GCONPROD", "FIELD NONE 10 20"),
        keyword("GCONPROD", "FIELD WRAT 1* 300 2* RATE"),
        "",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_capacity_is_what_an_engineer_would_write(tmp_path, case, caplog):
    facilities, own, on_decision, later = CASES[case]
    found = opm_wellopt.evaluate(study(tmp_path, text=field(own), facilities=facilities))
    assert found.npv == pytest.approx(npv_by_hand(tmp_path, on_decision, later), rel=5e-3)
    assert found.npv != pytest.approx(npv_by_hand(tmp_path), rel=0.05)
    assert "breaks" not in caplog.text


def test_a_capacity_outlasts_the_decks_later_control(tmp_path):
    later = keyword("GCONPROD", "FIELD ORAT 5000")
    found = opm_wellopt.evaluate(study(tmp_path, text=field(later=later), facilities=WATER))
    assert found.water_produced == pytest.approx(300 * 1096, rel=1e-2)


def test_a_capacity_holds_for_wells_on_observed_rates(tmp_path):
    path = study(tmp_path, text=field(controls=OBSERVED), facilities={"max_oil_rate": 50.0})
    assert opm_wellopt.evaluate(path).oil == pytest.approx(50 * 1096, rel=1e-2)


def test_a_capacity_that_flow_does_not_keep_is_a_warning(tmp_path, caplog):
    opm_wellopt.evaluate(study(tmp_path, text=field(keyword("WGRUPCON", "P1 NO")), facilities=WATER))
    assert "breaks facilities.max_water_rate = 300" in caplog.text


@pytest.mark.parametrize(
    ("own", "message"),
    [
        (keyword("GCONPROD", "FIELD NONE 100 3* WELL"), "meets a limit by WELL"),
        (action("FOPR > 0", keyword("GCONPROD", "FIELD ORAT 100")), "is part of an action"),
    ],
)
def test_a_control_that_would_drop_a_capacity_is_refused(tmp_path, own, message):
    with pytest.raises(opm_wellopt.InputError, match=message):
        opm_wellopt.check(study(tmp_path, text=field(own), facilities=WATER), simulate=False)


@pytest.mark.parametrize("case", ["water", "injection"])
def test_the_gradient_is_that_under_the_decks_own_group_control(tmp_path, case):
    facilities, _, by_hand, _ = CASES[case]
    ours = opm_wellopt.gradient(study(tmp_path, [NEW], facilities=facilities))
    theirs = opm_wellopt.gradient(study(tmp_path, [NEW], field(by_hand)))
    assert (ours.source, ours.wells["NEW"]) == ("adjoint", pytest.approx(theirs.wells["NEW"], rel=0.05))


@needs_flow
def test_another_flow_keeps_the_capacities_in_the_answers_deck(tmp_path):
    path = study(
        tmp_path, [NEW], facilities=WATER | {"max_water_injection": 400.0}, optimizer={"max_runs": 6}
    )
    result = opm_wellopt.optimize(path, tmp_path / "out")
    summary = run_flow(tmp_path / "out" / "best" / "CASE.DATA", program=True)
    is_forecast = summary.numpy_vector("TIME") > 731
    highest = [np.max(summary.numpy_vector(key)[is_forecast]) for key in ("FWPR", "FWIR")]
    assert highest == pytest.approx([300, 400], rel=0.02)
    assert not [text for text in result.warnings if "breaks" in text]
