"""The NPV of a simulated design at other prices, which do not change its production."""

from collections.abc import Callable
from functools import partial
from operator import mul
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..economics import Prices, cash_by_stream, present_value
from ..evaluation.trials import ValuedDesign
from ..problem.problem import Problem
from ..problem.valuation import PRICE_KEYS
from ..results.evaluation import PriceCase

_FACTORS = (0.5, 0.75, 1.25, 1.5)
_TRIAL_PRICES = 10.0 ** np.arange(-6, 16)
"""Upper bounds to try for a break-even price, in any currency and unit."""


def other_price_fields(problem: Problem, trial: ValuedDesign) -> dict[str, Any]:
    """The break-even prices and the table of other prices, as fields of an `Evaluation`."""
    valuation = problem.valuation
    productions = [outcome.production for outcome in trial.outcomes if outcome.production]
    drilling = np.array([valuation.drilling_cost(wells.values()) for wells in trial.wells])

    def npv(prices: Prices, drilling_factor: float = 1.0) -> float:
        """The NPV at these prices, with the economic limit and CVaR's worst realizations found anew."""
        npvs = [present_value(production, prices) for production in productions] - drilling_factor * drilling
        return float(valuation.weights(npvs.tolist()) @ npvs)

    def break_even(name: str) -> float | None:
        return _lowest_price(lambda price: npv(valuation.prices_with(name, lambda _: price)))

    cash = [cash_by_stream(production, valuation.prices) for production in productions]
    counts = [valuation.prices.discount(production.days[1:]) > 0 for production in productions]
    money = {name: sum(c[name] @ count for c, count in zip(cash, counts, strict=True)) for name in PRICE_KEYS}
    cases = [
        PriceCase(price=key, factor=factor, npv=npv(valuation.prices_with(name, partial(mul, factor))))
        for name, key in PRICE_KEYS.items()
        for factor in _FACTORS
        if money[name]
    ]
    if drilling.any():
        cases += [PriceCase(price="drilling_cost", factor=f, npv=npv(valuation.prices, f)) for f in _FACTORS]
    has_oil = any(production.oil[-1] > 0 for production in productions)
    return {
        "break_even_oil_price": break_even("oil") if has_oil else None,
        "break_even_gas_price": break_even("gas") if money["gas"] > money["oil"] else None,
        "npv_at_other_prices": cases,
    }


def _lowest_price(npv_at: Callable[[float], float]) -> float | None:
    """The lowest price, from zero up, at which NPV is positive, or None. NPV must rise with the price."""

    def margin(price: float) -> float:
        # With an economic limit and no well to pay for, NPV is exactly zero wherever the field never pays.
        return npv_at(price) or -1.0

    if margin(0.0) > 0:
        return 0.0
    enough = next((price for price in _TRIAL_PRICES if margin(price) > 0), None)
    return enough and float(brentq(margin, 0.0, enough, xtol=1e-12 * enough))
