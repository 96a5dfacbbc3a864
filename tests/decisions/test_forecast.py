"""The [forecast] table, against decks in which the same controls are written by hand."""

import numpy as np
import pytest
from models import NEW, action, keyword, run_flow
from producing import DECISION, LATER, NEW_BY_HAND, OBSERVED, ON_PRESSURE, field, npv_by_hand, quarters, study

import opm_wellopt

LIMITS = {"producer_bhp": 2800.0, "injector_bhp": 3700.0}
INJECTING = keyword("WCONINJE", "INJ WATER OPEN RATE 600 1* 3700")


def test_observed_rates_go_on_within_the_limits(tmp_path, caplog):
    found = opm_wellopt.evaluate(study(tmp_path, text=field(controls=OBSERVED), forecast=LIMITS))
    targets = keyword("WCONPROD", "P1 OPEN ORAT 400 4* 2800", "P2 OPEN LRAT 3* 400 1* 2800")
    assert found.npv == pytest.approx(npv_by_hand(tmp_path, targets + INJECTING, controls=OBSERVED), rel=2e-5)
    assert not caplog.text


def test_later_observations_a_shut_well_and_the_decks_stricter_limit_all_stay(tmp_path):
    controls = OBSERVED + keyword("WELTARG", "P1 BHP 3100") + keyword("WELOPEN", "P2 SHUT")
    text = field(later=keyword("WCONHIST", "P2 OPEN RESV 150 50 0"), controls=controls)
    first, later = (
        keyword("WCONPROD", r) for r in ("P1 OPEN ORAT 400 4* 3100", "P2 OPEN LRAT 3* 200 1* 2800")
    )
    expected = npv_by_hand(tmp_path, first + INJECTING, later, controls=controls)
    assert opm_wellopt.evaluate(study(tmp_path, text=text, forecast=LIMITS)).npv == pytest.approx(
        expected, rel=2e-5
    )


def test_a_warning_names_each_well_without_a_pressure_limit(tmp_path):
    text = field(controls=OBSERVED + keyword("WELTARG", "P2 BHP 2000"))
    producers, injectors = opm_wellopt.check(study(tmp_path, [NEW], text), simulate=False).warnings
    assert ": P1 stays on observed rates" in producers
    assert ": INJ stays on observed rates" in injectors


def test_uptime_and_economic_limits_fill_in_for_the_deck_and_yield_to_a_wells_own(tmp_path):
    controls = ON_PRESSURE + keyword("WEFAC", "P1 0.7") + keyword("WECON", "P1 1* 1* 0.99 2* WELL")
    wells = [NEW | {"uptime": 0.5}, {"name": "INJ", "vary": [], "uptime": 0.8}]
    forecast = {"uptime": 0.9, "max_water_cut": 0.6, "min_oil_rate": 5.0}
    found = opm_wellopt.evaluate(study(tmp_path, wells, field(controls=controls), forecast=forecast))
    events = NEW_BY_HAND + keyword("WEFAC", "P2 0.9", "NEW 0.5", "INJ 0.8")
    events += keyword("WECON", "P1 5 1* 0.99 2* WELL", "P2 5 1* 0.6 2* WELL", "NEW 5 1* 0.6 2* WELL")
    assert found.npv == pytest.approx(npv_by_hand(tmp_path, events, controls=controls), rel=2e-5)


@pytest.mark.parametrize(
    ("events", "forecast"),
    [
        (keyword("WEFAC", "'*' 0.9"), {"uptime": 0.9}),
        (keyword("WECON", "P1 10", "P2 10"), {"min_oil_rate": 10.0}),
        (keyword("GEFAC", "G 0.9"), {"uptime": 0.9}),
    ],
)
def test_a_new_well_that_escapes_a_deck_wide_limit_is_named_until_it_has_one(tmp_path, events, forecast):
    text = field(controls=ON_PRESSURE + events)
    (warning,) = opm_wellopt.check(study(tmp_path, [NEW], text), simulate=False).warnings
    assert "does not apply to NEW" in warning
    assert not opm_wellopt.check(study(tmp_path, [NEW], text, forecast=forecast), simulate=False).warnings


def test_a_paid_well_that_never_flows_is_named(tmp_path):
    (warning,) = opm_wellopt.check(study(tmp_path, [NEW | {"control": {"bhp": 5000.0}}])).warnings
    assert "NEW is paid for, but never flows" in warning


def test_init_takes_its_limits_from_the_depleted_field(tmp_path):
    depleting = keyword("WCONINJH", "INJ WATER OPEN 10") + keyword("WCONHIST", "P* OPEN ORAT 55 0 0")
    (tmp_path / "CASE.DATA").write_text(
        field(controls=depleting).replace(quarters(2032) + quarters(2033, 2034), "")
    )
    first = opm_wellopt.load_study(opm_wellopt.init(tmp_path / "CASE.DATA", tmp_path / "study.toml"))
    assert first.schedule.decision_date == DECISION
    assert 14.7 < first.wells[0].control.bhp <= first.forecast.producer_bhp < 0.6 * 3500
    assert not opm_wellopt.check(first).warnings


def test_saturation_cut_offs_take_the_decision_date_when_asked(tmp_path):
    def layers(**when):
        well = NEW | {"cell": [2, 2], "perforate": {"min": {"soil": 0.45}} | when}
        return [each.k for each in opm_wellopt.connections(study(tmp_path, [well])).wells["NEW"]]

    assert layers() == [1, 2, 3, 4]
    assert np.isin([1, 3], layers(saturations="decision_date")).tolist() == [True, False]  # 3 is flooded


def test_an_economic_limit_follows_a_well_through_conversions(tmp_path):
    converting = keyword("WCONINJE", "P2 WATER OPEN RATE 300 1* 4500")
    jobs = [{"well": "INJ", "kind": "convert", "type": "producer", "control": {"bhp": 3000.0}, "date": LATER}]
    path = study(tmp_path, text=field(later=converting), workovers=jobs, forecast={"min_oil_rate": 20.0})
    later = converting + keyword("WCONPROD", "INJ OPEN BHP 5* 3000") + keyword("WECON", "P2", "INJ 20")
    expected = npv_by_hand(tmp_path, keyword("WECON", "P1 20", "P2 20"), later)
    assert opm_wellopt.evaluate(path).npv == pytest.approx(expected, rel=2e-5)


def test_later_observations_do_not_reopen_a_well_that_a_limit_has_shut(tmp_path):
    wet = OBSERVED.replace("LRAT 300 100", "LRAT 3000 100")
    path = study(tmp_path, text=field(later=wet, controls=wet), forecast=LIMITS | {"max_water_cut": 0.01})
    first = keyword("WCONPROD", "P1 OPEN ORAT 400 4* 2800", "P2 OPEN LRAT 3* 3100 1* 2800") + INJECTING
    expected = npv_by_hand(tmp_path, first + keyword("WECON", "P* 2* 0.01 2* WELL"), controls=wet)
    assert opm_wellopt.evaluate(path).npv == pytest.approx(expected, rel=1e-3)


def test_a_well_that_an_action_shut_in_history_stays_shut(tmp_path):
    controls = OBSERVED + action("FOPT > 0", keyword("WELOPEN", "P2 SHUT"))
    events = keyword("WCONPROD", "P1 OPEN ORAT 400 4* 2800") + INJECTING
    found = opm_wellopt.evaluate(study(tmp_path, text=field(controls=controls), forecast=LIMITS))
    assert found.npv == pytest.approx(npv_by_hand(tmp_path, events, controls=controls), rel=2e-5)


def test_a_restart_file_gives_each_wells_mode_uptime_and_economic_limit(tmp_path):
    controls = (
        OBSERVED + keyword("WEFAC", "P1 0.5") + keyword("WECON", "P2 2* 0.3 2* WELL") + "RPTRST\n BASIC=2 /\n"
    )
    (tmp_path / "BASE.DATA").write_text(field(controls=controls))
    run_flow(tmp_path / "BASE.DATA")
    text = field(controls=controls).replace("EQUIL\n 8000 3500 9000 0 7000 0 /", "RESTART\n BASE 8 /")
    text = text.replace("UNIFOUT\n", "UNIFOUT\nUNIFIN\n").replace("SCHEDULE\n", "SCHEDULE\nSKIPREST\n")
    path = study(tmp_path, text=text, forecast=LIMITS | {"uptime": 0.9, "min_oil_rate": 0.01})
    events = keyword("WCONPROD", "P1 OPEN ORAT 400 4* 2800") + INJECTING  # its water cut has shut P2
    expected = npv_by_hand(tmp_path, events + keyword("WEFAC", "INJ 0.9"), controls=controls)
    assert opm_wellopt.evaluate(path).npv == pytest.approx(expected, rel=1e-2)
