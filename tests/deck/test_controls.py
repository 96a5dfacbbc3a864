"""A study's control on a well of the deck, against decks written by hand and run by Flow."""

from datetime import date

import pytest
from models import (
    LIFT_TABLE,
    NEW,
    PRICES,
    WELLS,
    action,
    by_hand,
    flow_npv,
    keyword,
    run_flow,
    three_phase,
    write_study,
)

import opm_wellopt
from opm_wellopt import InputError

HISTORY, FORECAST = "TSTEP\n 5 30 165 165 /\n", "TSTEP\n 5 30 165 165 /\n"
DECIDED = {"decision_date": date(2031, 1, 1)}
LIFTED = LIFT_TABLE + WELLS.replace("BHP 5* 3000", "LRAT 3* 900 1* 1000 150 1")


def controlled(folder, text, control, name="PRO1", **tables):
    study = write_study(folder, [{"name": name, "vary": [], "control": control}], text, **tables)
    return opm_wellopt.evaluate(study).npv


def expected(folder, text, after=0.0):
    return pytest.approx(flow_npv(by_hand(folder, text), PRICES, after), rel=1e-3)


@pytest.mark.parametrize(
    ("control", "record"),
    [
        ({"rate": 700.0, "bhp": 1000.0}, "LRAT 3* 700 1* 1000 150 1"),
        ({"rate": 700.0, "bhp": 1000.0, "thp": 300.0}, "LRAT 3* 700 1* 1000 300 1"),
        ({"thp": 300.0}, "THP 6* 300 1"),
    ],
)
def test_the_lift_table_stays_and_so_does_the_thp_unless_one_is_given(tmp_path, control, record):
    same = three_phase(wells=LIFTED.replace("LRAT 3* 900 1* 1000 150 1", record))
    assert controlled(tmp_path, three_phase(wells=LIFTED), control) == expected(tmp_path, same)


def test_a_new_well_takes_a_lift_table_of_the_deck(tmp_path):
    text, control = three_phase(wells=LIFT_TABLE + WELLS), {"rate": 900.0, "thp": 200.0, "vfp_table": 1}
    found = opm_wellopt.evaluate(write_study(tmp_path, [NEW | {"control": control}], text))
    well = keyword("WELSPECS", "NEW G 5 2 1* OIL") + keyword("COMPDAT", "NEW 2* 1 2 OPEN 2* 0.5")
    well += keyword("WCONPROD", "NEW OPEN LRAT 3* 900 2* 200 1")
    assert found.npv == expected(tmp_path, three_phase(wells=LIFT_TABLE + WELLS + well))
    assert found.wells[0].control == control
    for wrong, message in (({"vfp_table": 2}, r"no VFPPROD table 2.*\[1\]"), ({}, "needs a lift table")):
        with pytest.raises(InputError, match=message):
            opm_wellopt.check(write_study(tmp_path, [NEW | {"control": {"thp": 200.0} | wrong}]))


def test_a_limit_that_the_control_takes_away_is_named(tmp_path, caplog):
    text = three_phase(wells=WELLS.replace("BHP 5* 3000", "ORAT 50 4* 3000"))
    assert controlled(tmp_path, text, {"bhp": 3000.0}) == expected(tmp_path, three_phase())
    assert "takes away the deck's ORAT 50 (" in caplog.text


def test_a_well_that_an_action_shut_in_history_stays_shut(tmp_path):
    second = keyword("WELSPECS", "P2 G 6 6 1* OIL") + keyword("COMPDAT", "P2 2* 1 2 OPEN 2* 0.5")
    second += keyword("WCONPROD", "P2 OPEN ORAT 900 4* 3100")
    shut = action("WOPT P2 > 5000", keyword("WELOPEN", "P2 SHUT"))
    text = three_phase(wells=WELLS + second + shut, steps=HISTORY + FORECAST)
    assert controlled(tmp_path, text, {"bhp": 2000.0}, "P2", schedule=DECIDED) == expected(
        tmp_path, text, 365
    )


@pytest.mark.parametrize("who", ["PRO1", "'?'"])
@pytest.mark.parametrize("fires_on", [30, 400])
def test_an_action_changes_rates_before_the_decision_and_not_after(tmp_path, caplog, who, fires_on):
    def deck(cut, at_decision=""):
        clock = f"UDQ\n DEFINE WUDAYS WOPT * 0 + TIME /\n/\n{action(f'WUDAYS PRO1 > {fires_on - 1}', cut)}"
        return three_phase(wells=WELLS + clock, steps=HISTORY + at_decision + FORECAST)

    cut = keyword("WELTARG", f"{who} ORAT 20")
    found = controlled(tmp_path, deck(cut), {"bhp": 2900.0}, schedule=DECIDED)
    own = keyword("WCONPROD", "PRO1 OPEN BHP 5* 2900")
    assert found == expected(tmp_path, deck(cut if fires_on < 365 else "", own), 365)
    assert "overrides the deck's later WELTARG in an ACTIONX" in caplog.text


@pytest.mark.parametrize(
    ("own", "control", "record"),
    [
        ("BHP 5* 3000", {"rate": 100.0, "bhp": 2000.0}, "LRAT 3* 100 1* 2000"),
        ("LRAT 3* 100", {"bhp": 3000.0}, "BHP 5* 3000"),
    ],
)
def test_a_target_that_the_deck_leaves_defaulted_is_in_the_decks_units(tmp_path, own, control, record):
    """Flow would read it from WELTARG as Sm³/day or bar."""

    def deck(at_decision):
        wells = WELLS.replace("BHP 5* 3000", own) + keyword("WECON", "PRO1 0.01")
        return three_phase(wells=wells, steps=HISTORY + at_decision + FORECAST)

    found = controlled(tmp_path, deck(""), control, schedule=DECIDED)
    assert found == expected(tmp_path, deck(keyword("WCONPROD", f"PRO1 OPEN {record}")), 365)


def test_the_control_is_for_the_type_on_the_decision_date_and_a_later_conversion_stays(tmp_path):
    def deck(rate):
        injects = keyword("WCONINJE", f"PRO1 WATER OPEN RATE {rate} 1* 6000")
        swapped = keyword("WCONPROD", "INJ OPEN BHP 5* 3000")
        back = keyword("WCONPROD", "PRO1 OPEN BHP 5* 2500")
        return three_phase(steps=HISTORY + injects + swapped + FORECAST + back + FORECAST)

    found = controlled(tmp_path, deck(100), {"rate": 250.0, "bhp": 6000.0}, schedule=DECIDED)
    assert found == expected(tmp_path, deck(250), 365)


def test_a_well_that_alternates_phases_must_be_told_which_is_meant(tmp_path, caplog):
    gas = keyword("WCONINJE", "INJ GAS OPEN RATE 500 1* 4200")
    text, control = three_phase(steps=HISTORY + gas + FORECAST), {"rate": 200.0, "bhp": 4200.0}
    with pytest.raises(InputError, match=r"alternates between water and gas.*phase = "):
        controlled(tmp_path, text, control, "INJ")
    water = three_phase(wells=WELLS.replace("BHP 2* 4200", "RATE 200 1* 4200"), steps=HISTORY + FORECAST)
    assert controlled(tmp_path, text, control | {"phase": "water"}, "INJ") == expected(tmp_path, water)
    assert "injects only water, and none of the deck's gas" in caplog.text


def test_a_rate_of_zero_shuts_a_well_from_the_decision_on_and_leaves_its_history(tmp_path):
    second = keyword("WELSPECS", "P2 G 6 6 1* OIL") + keyword("COMPDAT", "P2 2* 1 2 OPEN 2* 0.5")
    second += keyword("WCONPROD", "P2 OPEN BHP 5* 2000")
    reopened = keyword("WCONPROD", "'P*' OPEN BHP 5* 2500") + action(
        "FOPR > 0", keyword("WELOPEN", "P2 OPEN")
    )
    text = three_phase(wells=WELLS + second, steps=HISTORY + FORECAST + reopened + FORECAST)
    shut = HISTORY + keyword("WELOPEN", "P2 SHUT") + FORECAST + keyword("WELTARG", "PRO1 BHP 2500") + FORECAST
    found = controlled(tmp_path, text, {"rate": 0.0}, "P2", schedule=DECIDED)
    assert found == expected(tmp_path, three_phase(wells=WELLS + second, steps=shut), 365)


def test_a_well_that_lives_in_the_restart_file_takes_a_control(tmp_path):
    def base(forecast):
        wells = "RPTRST\n BASIC=2 /\n" + keyword("GRUPTREE", "G PLAT") + LIFTED
        return three_phase(wells=wells, steps=HISTORY + forecast + FORECAST).replace(
            " 5 10 2 5 /", " 5 10 3 5 /"
        )

    (tmp_path / "BASE.DATA").write_text(base(""))
    run_flow(tmp_path / "BASE.DATA")
    text = three_phase(solution="RESTART\n BASE 4 /\n", runspec="UNIFIN\n", wells=LIFT_TABLE, steps=FORECAST)
    found = controlled(tmp_path, text, {"rate": 700.0, "bhp": 1000.0})
    same = by_hand(tmp_path, base(keyword("WELTARG", "PRO1 LRAT 700")))
    assert found == pytest.approx(flow_npv(same, PRICES, 365), rel=1e-2)
    with pytest.raises(InputError, match="already in the restart file"):
        opm_wellopt.check(write_study(tmp_path, [{"name": "PRO1"}]))
