"""Prices that change on dates, the operating cost, the economic limit, and what follows from the cash."""

from datetime import date, timedelta

import numpy as np
import pytest
from models import NEW, PRICES, STEPS, WELLS, by_hand, deck_text, keyword, three_phase, write_study

import opm_wellopt
from opm_wellopt.economics import PriceChange, Prices, Production, present_value
from opm_wellopt.evaluation.evaluator import Request
from opm_wellopt.evaluation.fidelity import Fidelity
from opm_wellopt.problem.problem import Problem
from opm_wellopt.workflows.inspection import open_evaluator

START = date(2030, 1, 1)
DATED = {
    "oil_price": {START: 70.0, date(2030, 3, 15): 40.0, date(2031, 2, 1): 90.0},
    "gas_price": 0.0,
    "water_production_cost": 5.0,
    "water_injection_cost": {date(2020, 1, 1): 99.0, date(2029, 1, 1): 10.0, date(2030, 10, 1): 20.0},
    "operating_cost": {START: 1e6, date(2031, 1, 1): 2e6},
    "discount_rate": 0.1,
}
VECTORS = {
    "oil_price": ("FOPT", 1),
    "water_production_cost": ("FWPT", -1),
    "water_injection_cost": ("FWIT", -1),
}


def on(price, when):
    return price[max(day for day in price if day <= when)] if isinstance(price, dict) else price


def daily_cash(summary, prices, flows=lambda day: True):
    """Each day's money from Flow's summary, and the day on which its time step ends."""
    ends = summary.numpy_vector("TIME").astype(float)
    days = np.arange(round(ends[-1]))
    dates = [START + timedelta(int(day)) for day in days]
    cash = -np.array([on(prices.get("operating_cost", 0), d) / 365 * flows(n) for n, d in enumerate(dates)])
    for key, (vector, sign) in VECTORS.items():
        total = np.interp(np.arange(len(days) + 1), [0, *ends], [0, *summary.numpy_vector(vector)])
        cash += sign * np.diff(total) * [on(prices[key], when) for when in dates]
    return cash, ends[ends.searchsorted(days + 0.5)]


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    """Of the deck with its own wells alone."""
    return by_hand(tmp_path_factory.mktemp("flow"), three_phase())


def test_dated_prices_match_a_sum_from_flows_summary(tmp_path, summary):
    found = opm_wellopt.evaluate(write_study(tmp_path, [], three_phase(), economics=DATED))
    cash, ends = daily_cash(summary, DATED)
    assert found.npv == pytest.approx(cash @ 1.1 ** (-ends / 365), rel=1e-4)
    assert [(row.year, row.net, row.operating) for row in found.cash_flow] == [
        (2030, pytest.approx(cash[:365].sum(), rel=1e-4), pytest.approx(-1e6)),
        (2031, pytest.approx(cash[365:].sum(), rel=1e-4), pytest.approx(-2e6)),
    ]
    assert sum(row.discounted for row in found.cash_flow) == pytest.approx(found.npv)
    assert sum(found.present_values.values()) == pytest.approx(found.npv)
    assert (found.payback_date, found.internal_rate_of_return, found.economic_limit_date) == (
        START,
        None,
        None,
    )
    assert opm_wellopt.Evaluation.model_validate_json(found.model_dump_json()) == found


def test_nothing_is_paid_to_operate_a_field_that_is_shut(tmp_path):
    steps = "TSTEP\n 100 /\n" + keyword("WELOPEN", "'*' SHUT") + "TSTEP\n 200 /\n"
    prices = {"oil_price": 0.0, "operating_cost": 365e3}
    found = opm_wellopt.evaluate(write_study(tmp_path, [], three_phase(steps=steps), economics=prices))
    assert found.npv == pytest.approx(-100e3)
    assert found.payback_date is None


def test_counting_stops_at_the_economic_limit(tmp_path, summary):
    falling = {START: 70.0, START + timedelta(40): 0.0, START + timedelta(155): 70.0}
    prices = DATED | {"oil_price": falling | {START + timedelta(385): 5.0}, "economic_limit": True}
    found = opm_wellopt.evaluate(write_study(tmp_path, [], three_phase(), economics=prices))
    cash, ends = daily_cash(summary, prices)
    cumulative = np.cumsum(cash * 1.1 ** (-ends / 365))
    assert cumulative[154] < cumulative[39]  # a loss on the way does not end it
    assert found.npv == pytest.approx(cumulative.max(), rel=1e-4)
    assert found.economic_limit_date == START + timedelta(385) == START + timedelta(cumulative.argmax() + 1.0)
    assert found.oil == pytest.approx(np.interp(385, *map(summary.numpy_vector, ("TIME", "FOPT"))), rel=1e-4)


def test_payback_return_and_other_prices(tmp_path):
    prices = PRICES | {"discount_rate": 0.1, "well_cost": {START: 1e9, date(2030, 1, 2): 1.2e7}}
    well = NEW | {"open_date": date(2030, 1, 2)}
    study = write_study(tmp_path, [well], three_phase(), economics=prices)
    found = opm_wellopt.evaluate(study)

    def npv(**changes):
        return opm_wellopt.evaluate(opm_wellopt.load_study(study, economics=changes)).npv

    assert found.drilling_cost == pytest.approx(1.2e7 / 1.1 ** (1 / 365))
    assert npv(oil_price=found.break_even_oil_price) == pytest.approx(0, abs=1)
    cases = {(case.price, case.factor): case.npv for case in found.npv_at_other_prices}
    assert cases["oil_price", 0.75] == pytest.approx(npv(oil_price=52.5))
    assert cases["drilling_cost", 1.5] == pytest.approx(found.npv - found.drilling_cost / 2)

    keywords = opm_wellopt.connections(study).keywords
    new = keywords[keywords.index("WELSPECS") :].partition("DATES")[0]
    steps = STEPS.replace("1 3", f"1 /\n{new}TSTEP\n 3")
    cash, ends = daily_cash(by_hand(tmp_path, three_phase(wells=WELLS, steps=steps)), prices)
    growth = 1 + found.internal_rate_of_return
    assert cash @ growth ** (-ends / 365) == pytest.approx(1.2e7 / growth ** (1 / 365), rel=1e-3)
    assert found.payback_date == START + timedelta(int(np.searchsorted(cash.cumsum(), 1.2e7)))


def test_injected_gas_follows_a_dated_gas_price(tmp_path):
    wells = WELLS.replace("'INJ' WATER OPEN BHP 2* 4200", "'INJ' GAS OPEN RATE 50 1* 9000")
    prices = {"oil_price": 0.0, "gas_price": {START: 3.0, date(2030, 2, 1): -1.0, date(2030, 3, 1): 2.0}}
    text = three_phase(wells=wells, steps="TSTEP\n 90 /\n")
    found = opm_wellopt.evaluate(write_study(tmp_path, [], text, economics=prices))
    assert found.present_values["gas_injection"] == pytest.approx(-50 * 31 * (3 + 2), rel=1e-4)


def test_prices_keep_their_dates_on_a_later_start_and_for_dense_gas():
    days, volume, none = np.array([0.0, 100, 200, 300]), np.array([0.0, 10, 30, 60]), np.zeros(4)
    changes = PriceChange(150, "oil", 4.0), PriceChange(160, "gas", 9.0)
    prices = Prices(2.0, 7.0, decision_day=100, operating=365.0, changes=changes)
    oil = Production(days, volume, none, none, none)
    assert present_value(oil, prices) == pytest.approx(20 * 3 + 30 * 4 - 200)
    later = Production(days[1:] - 100, volume[1:] - 10, none[1:], none[1:], none[1:])
    assert present_value(later, prices.counted_from(100)) == pytest.approx(-20)
    as_gas = Production(days, none, volume, none, none)
    assert present_value(as_gas, prices.for_sweep(oil, dense_gas=True)) == pytest.approx(-20)
    assert present_value(oil, prices.turnover()) == pytest.approx(380)


def test_a_searchs_sweep_has_the_dated_prices_and_the_limit_also_as_dense_gas(tmp_path):
    oil = {START: 30.0, START + timedelta(155): 90.0, START + timedelta(500): 0.0}
    prices = PRICES | {"oil_price": oil, "operating_cost": 1e6, "economic_limit": True}
    study = write_study(tmp_path, text=deck_text(), economics=prices)
    problem = Problem.of(opm_wellopt.load_study(study))
    (well,) = problem.start
    with open_evaluator(problem, 1) as evaluator:
        swept = evaluator.evaluate(Request(problem.start, Fidelity(gradient=True, dense_gas=True)))
        low, high = (evaluator.evaluate(Request((well.with_control(None, bhp),))).npv for bhp in (2990, 3010))
    found = swept.outcomes[0].sensitivities
    assert found.days[-1] == pytest.approx(500)
    assert found.bhp["NEW"] == pytest.approx((high - low) / 20, rel=0.1)


def test_a_wellbore_is_paid_for_from_the_surface(tmp_path):
    prices = PRICES | {"cost_per_md": 100.0, "cost_per_length": 1000.0}
    problem = Problem.of(opm_wellopt.load_study(write_study(tmp_path, economics=prices)))
    assert problem.drilling_cost(problem.start) == pytest.approx(100 * 8040 + 1000 * 40)


def test_a_table_that_begins_late_is_pointed_out(tmp_path):
    prices = {"oil_price": {date(2031, 1, 1): 70.0}}
    study = write_study(tmp_path, text=deck_text(), economics=prices)
    (warning,) = opm_wellopt.check(study, simulate=False).warnings
    assert "economics.oil_price: its first date is 2031-01-01" in warning
    replaced = opm_wellopt.load_study(study, economics={"oil_price": {"2032-01-01": 1.0}})
    assert replaced.economics.oil_price == {date(2032, 1, 1): 1.0}


@pytest.mark.parametrize(
    ("price", "message"),
    [
        ({"2030": 70.0}, "'2030' is not a date"),
        ({"2030-01-01": -1.0}, "cannot be -1.0 from 2030-01-01. It should be greater than or equal to 0"),
        ({}, "needs one value for each date"),
        ("70", "cannot be '70'. It should be a valid number"),
    ],
)
def test_a_bad_price_is_explained(tmp_path, price, message):
    with pytest.raises(opm_wellopt.InputError, match=f"line 2: economics.oil_price: {message}"):
        opm_wellopt.load_study(write_study(tmp_path, economics={"oil_price": price}))
