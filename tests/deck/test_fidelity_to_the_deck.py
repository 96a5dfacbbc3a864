"""The deck that runs is the user's deck: its text, its files, its groups, its phases and its ending."""

from datetime import date

import pytest
from models import (
    NEW,
    OIL_WATER,
    PRICES,
    STEPS,
    WELLS,
    action,
    array,
    by_hand,
    deck_text,
    flow_npv,
    keyword,
    needs_flow,
    rough,
    run_flow,
    three_phase,
    write_study,
)

import opm_wellopt
from opm_wellopt import InputError

NEW_BY_HAND = (
    keyword("WELSPECS", "NEW G 5 2 1* OIL")
    + keyword("COMPDAT", "NEW 2* 1 2 OPEN 2* 0.5")
    + keyword("WCONPROD", "NEW OPEN BHP 5* 3000")
)


def evaluated(folder, text, wells=(), **tables):
    return opm_wellopt.evaluate(write_study(folder, wells, text, **tables))


def test_a_long_expression_with_a_division_runs(tmp_path):
    udq = f"UDQ\n DEFINE FUTARG 600 / 4{' + 0.0000 * FOPT' * 6} + 0.00 - 50 /\n/\n"
    text = three_phase(
        steps=udq + "TSTEP\n 1 /\n" + keyword("WCONPROD", "PRO1 OPEN ORAT FUTARG 4* 500") + STEPS
    )
    assert evaluated(tmp_path, text).npv == pytest.approx(flow_npv(by_hand(tmp_path, text)), rel=1e-6)


def test_a_linked_deck_reads_the_includes_beside_the_real_file(tmp_path):
    rock, text = array("PERMX", rough()), three_phase()
    write_study(tmp_path / "model", text=text.replace(rock, "INCLUDE\n ROCK.INC /\n"))
    (tmp_path / "model/ROCK.INC").write_text(rock)
    (tmp_path / "ROCK.INC").write_text("PERMX\n 72*1 /\n")
    (tmp_path / "CASE.DATA").symlink_to("model/CASE.DATA")
    assert evaluated(tmp_path, None).npv == pytest.approx(flow_npv(by_hand(tmp_path, text)), rel=1e-6)


@pytest.mark.parametrize("unified", [True, False])
def test_unifin_says_which_restart_file_is_read(tmp_path, unified):
    for writes_unified, bhp in ((unified, "3000"), (not unified, "1000")):
        base = three_phase(wells="RPTRST\n BASIC=2 /\n" + WELLS.replace("3000", bhp))
        (tmp_path / "BASE.DATA").write_text(base if writes_unified else base.replace("UNIFOUT\n", ""))
        run_flow(tmp_path / "BASE.DATA")
        kept = tmp_path / ("BASE.UNRST" if writes_unified else "BASE.X0005")
        kept.rename(tmp_path / f"kept{kept.suffix}")
    for kept in tmp_path.glob("kept.*"):
        kept.rename(tmp_path / f"BASE{kept.suffix}")
    text = three_phase(
        runspec="UNIFIN\n" * unified, solution="RESTART\n BASE 5 /\n", wells="SKIPREST\n" + WELLS
    )
    expected = flow_npv(by_hand(tmp_path, three_phase()), after=155)
    assert evaluated(tmp_path, text).npv == pytest.approx(expected, rel=1e-2)
    with pytest.raises(InputError, match=r"before the restart\. Add SKIPREST"):
        evaluated(tmp_path, text.replace("SKIPREST\n", keyword("DATES", "2 JAN 2030")))


def test_the_day_of_start_means_start_whatever_its_hour(tmp_path):
    text, first = three_phase().replace("1 JAN 2030 /", "1 JAN 2030 06:00:00 /"), date(2030, 1, 1)
    found = evaluated(tmp_path, text, [NEW | {"open_date": first}], schedule={"decision_date": first})
    assert found.npv == pytest.approx(
        flow_npv(by_hand(tmp_path, three_phase(wells=WELLS + NEW_BY_HAND))), rel=1e-4
    )


def test_a_run_that_the_deck_ends_is_a_result(tmp_path):
    wells = WELLS.replace("BHP 5* 3000", "ORAT 100 4* 500") + action("FOPT > 20000", "EXIT\n 0 /\n")
    assert evaluated(tmp_path, three_phase(wells=wells)).oil == pytest.approx(100 * 270, rel=1e-5)


@pytest.mark.parametrize(
    "events",
    [
        action("FOPT > 60000", keyword("WELOPEN", "'PRO*' SHUT")),
        keyword("WLIST", "'*L' NEW")
        + action("FOPT > 9000", keyword("WLIST", "'*L' ADD 'PRO*'"))
        + "TSTEP\n 30 30 /\n"
        + keyword("WELTARG", "'*L' BHP 3400"),
    ],
    ids=["a pattern in an action", "a list that an action fills"],
)
def test_patterns_and_lists_reach_later_wells_and_never_a_new_one(tmp_path, events):
    later = "TSTEP\n 5 /\n" + NEW_BY_HAND.replace("NEW", "PRO2").replace("5 2", "2 6")
    before, wait, after = events.partition("TSTEP")
    steps = before + later + wait + after + STEPS
    found = evaluated(tmp_path, three_phase(steps=steps), [NEW | {"name": "PRO9"}])
    same = three_phase(wells=WELLS + NEW_BY_HAND, steps=steps)
    assert found.npv == pytest.approx(flow_npv(by_hand(tmp_path, same)), rel=1e-3)


@pytest.mark.parametrize("pattern", ["'N*'", "N*"])
def test_a_condition_that_sees_a_new_well_is_named(tmp_path, pattern):
    text = three_phase(wells=WELLS + action(f"WWCT {pattern} > 0.9", keyword("WELOPEN", "'?' SHUT")))
    (warning,) = opm_wellopt.check(write_study(tmp_path, text=text), simulate=False).warnings
    assert "a pattern in ACTIONX also sees the new well NEW" in warning


def test_a_new_well_joins_field_where_the_decks_wells_are_in_it(tmp_path):
    found = evaluated(tmp_path, three_phase(wells=WELLS.replace("'G'", "'FIELD'")), [NEW])
    assert found.npv == pytest.approx(
        flow_npv(by_hand(tmp_path, three_phase(wells=WELLS + NEW_BY_HAND))), rel=1e-4
    )


@pytest.mark.parametrize(
    ("group", "message"), [("g", "no group 'g'. Did you mean 'G'"), ("PLAT", "holds other groups")]
)
def test_a_group_that_cannot_take_the_well_is_refused(tmp_path, group, message):
    text = three_phase(wells=keyword("GRUPTREE", "G PLAT") + WELLS)
    with pytest.raises(InputError, match=message):
        evaluated(tmp_path, text, [NEW | {"group": group}])


def test_an_observed_gas_rate_means_nothing_in_an_oil_water_deck(tmp_path):
    def npv(gas):
        return evaluated(
            tmp_path, deck_text(wells=WELLS + keyword("WCONHIST", f"PRO1 OPEN RESV 100 0 {gas}"))
        ).npv

    assert npv(8000) == pytest.approx(npv(0), rel=1e-9)


def test_limits_on_gas_mean_nothing_in_an_oil_water_deck(tmp_path):
    limits = keyword("WCONPROD", "PRO1 OPEN BHP 2* 0 2* 3000") + keyword(
        "GCONPROD", "G ORAT 150 1* 0 1* RATE"
    )
    assert evaluated(tmp_path, deck_text(wells=WELLS + limits)).oil == pytest.approx(150 * 730, rel=1e-3)


FEEL_GAS = {
    "RSCONST": deck_text(props=OIL_WATER + "RSCONST\n 0.3 100 /\n"),
    "WECON": deck_text(wells=WELLS + keyword("WECON", "PRO1 1* 10")),
    "EQUALS": deck_text(runspec="ENDSCALE\n/\n", props=OIL_WATER + keyword("EQUALS", "SGL 0.05")),
}


@pytest.mark.parametrize("name", FEEL_GAS)
def test_a_keyword_that_would_feel_the_added_phase_needs_the_flow_program(tmp_path, monkeypatch, name):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=rf'line \d+: .* {name}\. .*opm-wellopt adds.*command = "flow"'):
        evaluated(tmp_path, FEEL_GAS[name])


@needs_flow
def test_a_flow_program_on_the_path_runs_such_a_deck(tmp_path, caplog):
    found = evaluated(tmp_path, FEEL_GAS["RSCONST"])
    assert found.npv == pytest.approx(flow_npv(run_flow(tmp_path / "CASE.DATA", program=True)), rel=1e-6)
    assert "The flow program is used instead" in caplog.text


def test_temperature_is_refused_and_not_dropped(tmp_path):
    with pytest.raises(InputError, match="the built-in Flow has no TEMP"):
        evaluated(tmp_path, three_phase(runspec="TEMP\n"))


@pytest.mark.parametrize("arguments", [[], ["--enable-tuning=true"]])
def test_tuning_that_flow_ignores_is_named(tmp_path, arguments):
    text = three_phase(wells="TUNING\n 1 30 /\n/\n/\n" + WELLS)
    found = opm_wellopt.check(
        write_study(tmp_path, text=text, simulator={"arguments": arguments}), simulate=False
    )
    assert ["--enable-tuning=true" in warning for warning in found.warnings] == ([] if arguments else [True])


def test_satellite_production_counts_and_is_named(tmp_path, caplog):
    satellite = keyword("GRUPTREE", "SAT FIELD", "G FIELD") + keyword("GSATPROD", "SAT 10")
    more = (
        evaluated(tmp_path, three_phase(wells=satellite + WELLS)).oil - evaluated(tmp_path, three_phase()).oil
    )
    assert more == pytest.approx(10 * 730, rel=1e-2)
    assert "satellite production of GSATPROD" in caplog.text


@pytest.mark.parametrize(
    ("given", "cost"), [({}, 3.0), ({"gas_injection_cost": 0.5}, 0.5), ({"gas_price": -1.0}, 0.0)]
)
def test_gas_that_is_put_back_is_not_sold(tmp_path, given, cost):
    text = three_phase(wells=WELLS + keyword("WCONINJE", "INJ GAS OPEN RATE 50 1* 9000"))
    prices = PRICES | {"gas_price": 3.0} | given
    found = evaluated(tmp_path, text, economics=prices)
    assert found.gas_injected == pytest.approx(50 * 730, rel=1e-5)
    assert found.npv == pytest.approx(flow_npv(by_hand(tmp_path, text), prices) - cost * 50 * 730, rel=1e-6)
