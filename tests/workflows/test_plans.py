"""Searches for the order, the wells to drill and their rates, against Flow's runs of decks by hand."""

from datetime import date, timedelta
from itertools import permutations

import pytest
from models import (
    NEW,
    PRICES,
    WELLS,
    by_hand,
    deck_text,
    flow_npv,
    keyword,
    needs_flow,
    run_flow,
    three_phase,
    write_study,
)

import opm_wellopt

pytestmark = pytest.mark.usefixtures("without_report")

MONEY = PRICES | {"discount_rate": 0.2}
RIG = [{"name": "RIG"}]
START = date(2030, 1, 1)
PLANNED = (
    keyword("WELSPECS", "'I' 'G' 1 1 1* WATER", "'P1' 'G' 6 6 1* OIL", "'P2' 'G' 2 1 1* OIL")
    + keyword("COMPDAT", *(f"'{name}' 2* 1 2 OPEN 2* 0.5" for name in ("I", "P1", "P2")))
    + keyword("WCONINJE", "'I' WATER SHUT BHP 2* 4200")
    + keyword("WCONPROD", "'P*' SHUT BHP 5* 3000")
)


def planned_deck(order=()):
    """The deck, with a well opened after each 100 days. None in `order` skips a turn."""
    opened = [keyword("WELOPEN", f"'{name}' OPEN") if name else "" for name in order] + [""] * (
        3 - len(order)
    )
    steps = "".join(f"TSTEP\n 2*50 /\n{event}" for event in opened) + "TSTEP\n 6*50 /\n"
    return three_phase(wells=PLANNED, steps=steps)


def hand_npv(folder, order, well_cost):
    costs = sum(well_cost / 1.2 ** (100 * turn / 365) for turn, name in enumerate(order, 1) if name)
    return flow_npv(by_hand(folder, planned_deck(order)), MONEY) - costs


def test_the_search_leaves_out_a_well_that_loses_and_says_what_the_others_add(tmp_path):
    """P2 lies next to the injector, and would do little but take its water."""
    wells = [
        {"name": name, "vary": [], "drill_days": 100, "optional": name != "P1"} for name in ("P2", "I", "P1")
    ]
    tables = {"economics": MONEY | {"well_cost": 1e6}, "rigs": RIG, "optimizer": {"max_runs": 10}}
    result = opm_wellopt.optimize(write_study(tmp_path, wells, planned_deck(), **tables), tmp_path / "out")
    npvs = {order: hand_npv(tmp_path, order, 1e6) for order in [*permutations(["I", "P1"]), ("P1",)]}
    best = max(npvs, key=npvs.get)
    assert {well.name: well.open_date for well in result.best.wells} == {
        name: START + timedelta(100 * turn) for turn, name in enumerate(best, 1)
    }
    assert result.best.npv == pytest.approx(npvs[best], rel=1e-4)
    without = hand_npv(tmp_path, [None if name == "I" else name for name in best], 1e6)
    assert result.best.added_value == {"I": pytest.approx(npvs[best] - without, rel=1e-3)}
    assert {"P2.drilled", "I.open_date"} <= set(result.history())
    assert opm_wellopt.evaluate(tmp_path / "out/best.toml").npv == pytest.approx(result.best.npv, rel=1e-6)


@pytest.fixture(scope="module")
def development(tmp_path_factory):
    """A search in which a place, the order and rates by period all vary."""
    folder = tmp_path_factory.mktemp("development")
    injector = {"type": "injector", "control": {"rate": 200.0, "bhp": 6000.0}, "periods": 2, "drill_days": 40}
    wells = [
        NEW | injector | {"name": "I1", "vary": ["rate"], "cell": [6, 1], "max_change": {"rate": 30.0}},
        NEW | {"name": "P2", "cell": [5, 5], "drill_days": 70},
        {"name": "INJ", "control": {"rate": 200.0, "bhp": 6000.0}, "periods": 3, "vary": ["rate"]},
    ]
    text = deck_text(wells=WELLS, steps="TSTEP\n 1 3 9 27 23*20 /\n")
    totals = [{"wells": ["I1", "INJ"], "max_rate": 500.0}]
    tables = {"economics": MONEY | {"well_cost": 1e5}, "optimizer": {"max_runs": 12}}
    study = write_study(folder, wells, text, rigs=RIG, totals=totals, **tables)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("opm_wellopt.api.write_report", lambda folder: None)
        return opm_wellopt.optimize(study, folder / "out"), folder / "out"


def test_a_whole_plan_gains_within_its_limits_and_its_study_repeats_it(development):
    result, output = development
    assert result.best.npv > 1.02 * result.initial.npv
    wells = {well.name: well for well in result.best.wells}
    days = tuple((wells[name].open_date - START).days for name in ("I1", "P2"))
    assert days in [(40, 110), (110, 70)]
    first, second = (control.rate for control in wells["I1"].controls)
    assert abs(first - second) <= 30.0001

    def rate(name, when):
        return [0.0, *(control.rate for control in wells[name].controls if control.date <= when)][-1]

    totals = [rate("I1", START + timedelta(day)) + rate("INJ", START + timedelta(day)) for day in range(500)]
    assert 499 < max(totals) < 500.001
    assert opm_wellopt.evaluate(output / "best.toml").npv == pytest.approx(result.best.npv, rel=1e-6)


@needs_flow
def test_the_flow_program_confirms_a_plan_with_periods_and_an_order(development):
    result, output = development
    found = flow_npv(run_flow(output / "best/CASE.DATA", program=True), MONEY)
    assert found - result.best.drilling_cost == pytest.approx(result.best.npv, rel=5e-3)


def test_check_says_what_a_method_cannot_vary(tmp_path):
    wells = [NEW | {"name": f"N{n}", "cell": [5, n], "drill_days": 30, "optional": n == 5} for n in (1, 5)]
    study = write_study(tmp_path, wells, rigs=RIG, optimizer={"method": "bobyqa"})
    order, optional = opm_wellopt.check(study, simulate=False).warnings
    assert "bobyqa method cannot vary the drilling order" in order
    assert "cannot leave optional wells out, so it drills N5" in optional
