"""The base case, and what an answer adds to it."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from models import NEW, array, by_hand, cli, flow_npv, rough
from producing import CHEAP_WATER, NEW_BY_HAND, SHAPE, field, npv_by_hand, study

import opm_wellopt
from opm_wellopt.reporting.decision import headline

FIXED = NEW | {"vary": []}
EXACT = {"shortcuts": False}


def test_the_increment_is_the_difference_of_flows_own_two_runs(tmp_path, without_report):
    path = study(
        tmp_path, [FIXED | {"cost": 4e5}], simulator=EXACT, economics=CHEAP_WATER | {"well_cost": 1e9}
    )
    result = opm_wellopt.optimize(path, tmp_path / "out")
    with_well, without = by_hand(tmp_path, field(NEW_BY_HAND)), by_hand(tmp_path, field())

    def added(**prices):
        return (
            flow_npv(with_well, CHEAP_WATER | prices, 730)
            - flow_npv(without, CHEAP_WATER | prices, 730)
            - 4e5
        )

    found, oil = result.increment, with_well.last_value("FOPT") - without.last_value("FOPT")
    assert (found.npv, found.oil) == pytest.approx((added(), oil), rel=1e-3)
    assert added(oil_price=found.break_even_oil_price) == pytest.approx(0, abs=2e3)
    assert added(discount_rate=found.internal_rate_of_return) == pytest.approx(0, abs=2e3)

    def cash_by(when):
        day, prices = (when - date(2030, 1, 1)).days, {"FOPT": 70, "FWPT": -1, "FWIT": -0.5}
        return -4e5 + sum(
            sign * price * np.interp(day, run.numpy_vector("TIME"), run.numpy_vector(key))
            for sign, run in ((1, with_well), (-1, without))
            for key, price in prices.items()
        )

    assert cash_by(found.payback_date - timedelta(1)) < 0 < cash_by(found.payback_date + timedelta(2))
    assert (result.runs, result.best.added_value, found.by_well["NEW"].npv) == (
        2,
        {"NEW": found.npv},
        found.npv,
    )
    assert list(result.history().kind) == ["real", "base"]


def test_a_well_that_loses_money_is_not_to_be_drilled_and_old_wells_are_not_listed_as_new(tmp_path):
    wells = [NEW | {"cost": 5e7}, {"name": "P1", "vary": []}]
    done = cli("optimize", study(tmp_path, wells, optimizer={"max_runs": 8}), "-o", tmp_path / "out")
    assert done.stdout.startswith("Do not drill. The best plan that was found is worth")
    assert "The answer does not pay" in done.stderr
    assert re.search(r"existing well.*\nP1", done.stdout)
    page = (tmp_path / "out/report.html").read_text()
    assert re.search(r'class="verdict against">Do not drill', page)
    assert "Wells to drill" not in page
    assert "the first day" not in page
    assert page.index("<b>P1</b>") > page.index("Existing wells")


def test_an_optional_well_that_loses_money_leaves_the_base_case_as_the_answer(tmp_path):
    path = study(tmp_path, [FIXED | {"cost": 5e7, "optional": True}], optimizer={"max_runs": 5})
    result = opm_wellopt.optimize(path, tmp_path / "out")
    assert (result.best.wells, result.increment.npv, result.increment.payback_date) == ([], 0, None)
    assert "Do not drill. No plan that was tried" in (tmp_path / "out/report.html").read_text()


def test_a_budget_without_room_for_the_base_case_claims_nothing_until_it_is_raised(tmp_path):
    path = study(tmp_path, [FIXED], optimizer={"max_runs": 1})
    assert "does not fit in max_runs" in opm_wellopt.check(path, simulate=False).warnings[-1]
    result = opm_wellopt.optimize(path, tmp_path / "out")
    assert (result.base, result.increment, result.lacks_base, result.runs) == (None, None, True, 1)
    assert any("not known whether the answer pays" in warning for warning in result.warnings)
    assert "Paid back" not in (tmp_path / "out/report.html").read_text()
    result = opm_wellopt.optimize(opm_wellopt.load_study(path, optimizer={"max_runs": 2}), tmp_path / "out")
    assert (result.base.npv, result.runs) == (pytest.approx(npv_by_hand(tmp_path), rel=1e-5), 2)


def test_a_study_of_controls_alone_has_no_base_case(tmp_path, without_report):
    wells = [{"name": "P1", "vary": [], "control": {"bhp": 2900.0}}]
    result = opm_wellopt.optimize(study(tmp_path, wells), tmp_path / "out")
    assert (result.base, result.lacks_base, result.runs, result.best.wells[0].existing) == (
        None,
        None,
        1,
        True,
    )


def test_an_ensemble_gives_percentiles_and_the_chance_of_a_loss(tmp_path):
    own = array("PERMX", rough(SHAPE, 0, 0.5) * np.array([0.3, 0.5, 4.0, 0.4]))
    gains = []
    for n in range(4):
        (tmp_path / f"perm-{n}.inc").write_text(re.search(r"(?s)PERMX\n.*?/\n", field(seed=n))[0])
        gains.append(npv_by_hand(tmp_path, NEW_BY_HAND, seed=n) - npv_by_hand(tmp_path, seed=n))
    cost = float(np.mean(sorted(gains[:3])[:2]))
    ensemble = {"include": "perm.inc", "files": "perm-*.inc", "hold_out": 1}
    text = field().replace(own, "INCLUDE\n perm.inc /\n")
    path = study(tmp_path, [FIXED | {"cost": max(cost, 0.0)}], text, ensemble=ensemble, simulator=EXACT)
    found = opm_wellopt.optimize(path, tmp_path / "out").increment
    gains = np.array(gains) - max(cost, 0.0)
    assert [*found.realizations.values(), *found.held_out.values()] == pytest.approx(gains, abs=2e3)
    assert [found.p90, found.p50, found.p10] == pytest.approx(np.percentile(gains[:3], [10, 50, 90]), abs=2e3)
    assert found.chance_of_loss == (gains[:3] < 0).mean() > 0
    assert "Beats doing nothing in" in (tmp_path / "out/report.html").read_text()


def test_wells_that_each_lose_money_get_no_credit_for_an_old_wells_control(tmp_path, without_report):
    old = {"name": "INJ", "vary": ["bhp"], "control": {"bhp": 6000.0}, "bounds": {"bhp": [3500.0, 6000.0]}}
    idle = FIXED | {"control": {"rate": 1.0, "bhp": 1000.0}, "cost": 1e6}
    wells = [old, idle, idle | {"name": "N2", "cell": [4, 6]}]
    result = opm_wellopt.optimize(study(tmp_path, wells, optimizer={"max_runs": 14}), tmp_path / "out")
    assert result.increment.npv > 0 > max(result.best.added_value.values())
    assert headline(result).startswith("Do not drill as planned")
