"""The sweep at prices that change, and with an economic limit."""

from dataclasses import replace

import pytest
from adjoint.models import OIL_WATER
from adjoint.runs import PRICES, small_changes

from opm_wellopt.adjoint import sweep
from opm_wellopt.economics import PriceChange

END = sum(OIL_WATER.steps)
CHANGES = (
    PriceChange(0.21 * END, "oil", 700.0),
    PriceChange(0.33 * END, "water_injection", 80.0),
    PriceChange(0.47 * END, "water_production", 5.0),
    PriceChange(0.62 * END, "oil", 20.0),
)


@pytest.mark.parametrize("economic_limit", [False, True])
def test_derivatives_match_differences_through_flow(flow, economic_limit):
    prices = replace(PRICES, changes=CHANGES, operating=1e6, economic_limit=economic_limit)
    run = flow.run(OIL_WATER)
    found = sweep(run.case, prices.for_sweep(run.summary.production(), dense_gas=False))
    assert (found.days[-1] < 0.8 * END) == economic_limit
    rates, _, factors = small_changes(OIL_WATER)
    for change in (rates[0], factors[-1]):
        expected = flow.difference(OIL_WATER, change, prices=prices)
        assert change.predicted(OIL_WATER, found) == pytest.approx(expected, rel=0.02)


def test_a_field_that_never_pays_has_no_derivatives(flow):
    run, prices = flow.run(OIL_WATER), replace(PRICES, operating=1e12, economic_limit=True)
    found = sweep(run.case, prices.for_sweep(run.summary.production(), dense_gas=False))
    assert (run.npv(prices), set(found.rate.values()), found.days) == (0, {0}, [])
