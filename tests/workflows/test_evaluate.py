"""NPV and the written wells, against decks written by hand and run by Flow directly."""

from datetime import date

import numpy as np
import pytest
from models import (
    NEW,
    PRICES,
    STEPS,
    WELLS,
    by_hand,
    deck_text,
    flow_npv,
    needs_flow,
    three_phase,
    write_study,
)

import opm_wellopt
from opm_wellopt.economics import Prices, Production, present_value


def new_well(control, name="NEW", phase="OIL"):
    return (
        f"WELSPECS\n '{name}' 'G' 5 2 1* {phase} /\n/\nCOMPDAT\n '{name}' 2* 1 2 OPEN 2* 0.5 /\n/\n"
        f"{control}/\n/\n"
    )


def test_npv_of_a_steady_stream_is_an_annuity():
    days = np.arange(11) * 365.0
    production = Production(days, 100 * days, 10 * days, 20 * days, 30 * days, 4 * days)
    yearly = 365 * (100 * 70 + 10 * 3 - 20 * 5 - 30 * 10 - 4 * 2)
    assert present_value(production, Prices(70, 3, 5, 10, 0.1, gas_injection=2)) == pytest.approx(
        yearly * (1 - 1.1**-10) / 0.1
    )
    assert present_value(production, Prices(70, 3, 5, 10, 0.1, 1460, gas_injection=2)) == pytest.approx(
        yearly * (1 - 1.1**-6) / 0.1
    )


@pytest.mark.parametrize(
    ("kind", "control", "keyword"),
    [
        ("producer", {"bhp": 2900.0}, "WCONPROD\n NEW OPEN BHP 5* 2900 "),
        ("producer", {"rate": 150.0, "bhp": 500.0}, "WCONPROD\n NEW OPEN LRAT 3* 150 1* 500 "),
        ("producer", {"rate": 150.0, "phase": "oil"}, "WCONPROD\n NEW OPEN ORAT 150 "),
        ("injector", {"bhp": 4400.0}, "WCONINJE\n NEW WATER OPEN BHP 2* 4400 "),
        ("injector", {"rate": 300.0, "bhp": 6000.0}, "WCONINJE\n NEW WATER OPEN RATE 300 1* 6000 "),
    ],
)
def test_a_new_well_earns_what_the_same_well_written_by_hand_earns(tmp_path, kind, control, keyword):
    prices = PRICES | {"discount_rate": 0.1, "well_cost": 1e6, "cost_per_length": 2000.0}
    found = opm_wellopt.evaluate(
        write_study(tmp_path, [NEW | {"type": kind, "control": control}], three_phase(), economics=prices)
    )
    summary = by_hand(
        tmp_path, three_phase(wells=WELLS + new_well(keyword, phase="OIL" if kind == "producer" else "WATER"))
    )
    assert found.npv == pytest.approx(flow_npv(summary, prices) - 1e6 - 40 * 2000, rel=1e-4)
    totals = [summary.last_value(key) for key in ("FOPT", "FWPT", "FWIT")]
    assert [found.oil, found.water_produced, found.water_injected] == pytest.approx(totals, rel=1e-4)


def test_a_well_opens_on_its_date_and_is_paid_for_then(tmp_path):
    prices = PRICES | {"discount_rate": 0.1, "well_cost": 1e6}
    well, dates = NEW | {"open_date": date(2030, 7, 1)}, {"end_date": date(2031, 7, 1)}
    found = opm_wellopt.evaluate(
        write_study(tmp_path, [well], three_phase(), economics=prices, schedule=dates)
    )
    steps = "TSTEP\n 1 3 9 27 115 26 /\n" + new_well("WCONPROD\n NEW OPEN BHP 5* 3000 ")
    steps += "TSTEP\n 89 115 115 46 /\n"
    expected = flow_npv(by_hand(tmp_path, three_phase(steps=steps)), prices) - 1e6 / 1.1 ** (181 / 365)
    assert found.npv == pytest.approx(expected, rel=1e-4)


def test_the_end_date_extends_the_schedule(tmp_path):
    wells = WELLS.replace("BHP 5* 3000", "ORAT 20 4* 500")
    found = opm_wellopt.evaluate(
        write_study(tmp_path, [], deck_text(wells=wells), schedule={"end_date": date(2035, 1, 1)})
    )
    assert found.oil == pytest.approx(20 * 1826, rel=1e-5)


LATER = (
    "TSTEP\n 200 /\nWELTARG\n 'PRO*' BHP 2500 /\n/\nWEFAC\n PRO1 0.8 /\n/\nTSTEP\n 200 /\n"
    "WELOPEN\n PRO1 SHUT /\n/\nTSTEP\n 100 /\n"
)


def test_a_moved_well_keeps_its_controls_and_later_events(tmp_path):
    found = opm_wellopt.evaluate(
        write_study(tmp_path, [{"name": "Pro1", "cell": [5, 6]}], three_phase(steps=LATER))
    )
    summary = by_hand(tmp_path, three_phase(wells=WELLS.replace("'G' 3 3", "'G' 5 6"), steps=LATER))
    assert found.npv == pytest.approx(flow_npv(summary), rel=1e-4)


def test_a_control_replaces_a_wells_targets_and_names_them(tmp_path, caplog):
    well = {"name": "PRO1", "control": {"bhp": 3200.0}}
    found = opm_wellopt.evaluate(write_study(tmp_path, [well], three_phase(steps=LATER)))
    same = three_phase(wells=WELLS.replace("3000", "3200"), steps=LATER.replace("2500", "3200"))
    assert found.npv == pytest.approx(flow_npv(by_hand(tmp_path, same)), rel=1e-5)
    assert "overrides the deck's later WELTARG at" in caplog.text


def test_the_decks_patterns_and_lists_do_not_catch_a_new_well(tmp_path):
    steps = (
        "TSTEP\n 100 /\nWLIST\n '*L' NEW 'PRO*' /\n/\nWELTARG\n '*L' BHP 2500 /\n/\nTSTEP\n 100 /\n"
        "WELOPEN\n 'P*' SHUT /\n/\n"
    ) + STEPS
    found = opm_wellopt.evaluate(write_study(tmp_path, [NEW | {"name": "PRO2"}], three_phase(steps=steps)))
    summary = by_hand(
        tmp_path, three_phase(wells=WELLS + new_well("WCONPROD\n NEW OPEN BHP 5* 3000 "), steps=steps)
    )
    assert found.npv == pytest.approx(flow_npv(summary), rel=1e-4)


def test_a_well_that_shares_a_pattern_or_a_list_with_a_moved_one_is_unchanged(tmp_path):
    def wells(i):
        return (
            f"WELSPECS\n INJ G 1 1 1* WATER /\n PRO1 G {i} 3 1* OIL /\n PRO2 G 2 6 1* OIL /\n/\nWLIST\n"
            f" '*P' NEW PRO1 PRO2 /\n/\n"
            "COMPDAT\n '*' 2* 1 2 OPEN 2* 0.5 /\n/\nWCONINJE\n INJ WATER OPEN BHP 2* 4200 /\n/\n"
            "WCONPROD\n '*P' OPEN BHP 5* 3000 /\n/\n"
        )

    well = {"name": "PRO1", "cell": [6, 3], "control": {"bhp": 3000.0}}
    found = opm_wellopt.evaluate(write_study(tmp_path, [well], three_phase(wells=wells(3))))
    assert found.npv == pytest.approx(flow_npv(by_hand(tmp_path, three_phase(wells=wells(6)))), rel=1e-4)


def test_a_removed_well_is_not_drilled_or_paid_for(tmp_path):
    wells, prices = [NEW, {"name": "PRO1", "remove": True}], PRICES | {"well_cost": 1e6}
    found = opm_wellopt.evaluate(write_study(tmp_path, wells, three_phase(), economics=prices))
    summary = by_hand(tmp_path, three_phase(wells=WELLS.replace("'G' 3 3", "'G' 5 2")))
    assert found.npv == pytest.approx(flow_npv(summary) - 1e6, rel=1e-4)
    assert [well.name for well in found.wells] == ["NEW"]


def test_a_study_that_changes_nothing_reproduces_the_deck(tmp_path):
    wells = WELLS.replace(
        "'PRO1' 2* 1 2 OPEN 2* 0.5", "'PRO1' 3 3 1 1 OPEN 1* 0.7 0.5 /\n 'PRO1' 4 3 2 2 OPEN 1* 9 0.5"
    )
    text = three_phase(wells=wells + "GCONPROD\n G LRAT 3* 200 RATE /\n/\n", steps=LATER)
    study = write_study(tmp_path, [{"name": "PRO1"}], text)
    assert opm_wellopt.evaluate(study).npv == pytest.approx(flow_npv(by_hand(tmp_path, text)), rel=1e-7)
    assert [(c.i, c.k, c.cf) for c in opm_wellopt.connections(study).wells["PRO1"]] == [
        (3, 1, 0.7),
        (4, 2, 9),
    ]
    assert any(
        "keeps that productivity" in warning for warning in opm_wellopt.check(study, simulate=False).warnings
    )


@needs_flow
def test_the_flow_program_agrees_with_the_wheel(tmp_path):
    wheel = opm_wellopt.evaluate(write_study(tmp_path))
    assert opm_wellopt.evaluate(write_study(tmp_path, simulator={"command": "flow"})).npv == pytest.approx(
        wheel.npv, rel=5e-3
    )


@needs_flow
def test_a_flow_on_the_path_stands_in_for_a_missing_wheel(tmp_path, monkeypatch):
    expected = opm_wellopt.evaluate(write_study(tmp_path, simulator={"command": "flow"})).npv
    monkeypatch.setattr("opm_wellopt.flow.simulator._wheel_version", lambda: None)
    assert opm_wellopt.evaluate(write_study(tmp_path)).npv == expected


@pytest.mark.parametrize("smooth", ["distributed", "pseudo-wells"])
@pytest.mark.parametrize("control", [{"bhp": 3000.0}, {"rate": 400.0, "bhp": 500.0}])
def test_the_smooth_npv_has_no_step_at_a_cell_face(tmp_path, smooth, control):
    well = NEW | {"cell": None, "x": 800.0, "y": 900.0, "control": control}
    study = write_study(
        tmp_path,
        [well],
        deck_text(perm=np.linspace(20, 200, 6)[:, None, None]),
        well_model={"smooth": smooth},
    )
    found = opm_wellopt.scan(study, "NEW", "x", low=799.9, high=800.1, points=2, jobs=1)
    real, smoothed = (abs(found[key].diff()[1]) for key in ("npv", "smooth_npv"))
    assert real > 0.005 * abs(found.npv[0])
    # Nine pseudo-wells still change their outer row at a face (§4.2).
    assert smoothed < (0.02 if smooth == "distributed" else 0.35) * real


def test_pseudo_wells_split_a_rate_between_them(tmp_path):
    well = NEW | {"cell": [4, 4], "control": {"rate": 100.0, "bhp": 500.0}}
    study = write_study(
        tmp_path,
        [well],
        deck_text(wells=""),
        well_model={"smooth": "pseudo-wells"},
        schedule={"end_date": date(2030, 3, 2)},
    )
    found = opm_wellopt.evaluate(study, smooth=True)
    assert found.oil + found.water_produced == pytest.approx(100 * 60, rel=1e-4)
    assert opm_wellopt.connections(study, smooth=True).keywords.count("'LRAT'") == 9
