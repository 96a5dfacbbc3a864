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


class _Repriced:
    """The NPV of one trial as a function of the prices."""

    def __init__(self, problem: Problem, trial: ValuedDesign) -> None:
        valuation = self._valuation = problem.valuation
        self.productions = [outcome.production for outcome in trial.outcomes if outcome.production]
        self.drilling = np.array([valuation.drilling_cost(wells.values()) for wells in trial.wells])

    def npv(self, prices: Prices, drilling_factor: float = 1.0) -> float:
        """The NPV at these prices, with the economic limit and CVaR's worst realizations found anew."""
        npvs = [present_value(each, prices) for each in self.productions] - drilling_factor * self.drilling
        return float(self._valuation.weights(npvs.tolist()) @ npvs)

    def money(self, name: str) -> float:
        """The discounted income from one stream at the study's prices, summed over the realizations."""
        prices = self._valuation.prices
        return sum(
            cash_by_stream(each, prices)[name] @ prices.discount(each.days[1:]) for each in self.productions
        )


def other_price_fields(problem: Problem, trial: ValuedDesign) -> dict[str, Any]:
    """The break-even prices and the table of other prices, as fields of an `Evaluation`."""
    valuation, own = problem.valuation, _Repriced(problem, trial)
    cases = [
        PriceCase(price=key, factor=factor, npv=own.npv(valuation.prices_with(name, partial(mul, factor))))
        for name, key in PRICE_KEYS.items()
        if own.money(name)
        for factor in _FACTORS
    ]
    if own.drilling.any():
        cases += [
            PriceCase(price="drilling_cost", factor=f, npv=own.npv(valuation.prices, f)) for f in _FACTORS
        ]
    return {**break_even_fields(problem, trial), "npv_at_other_prices": cases}


def break_even_fields(
    problem: Problem, trial: ValuedDesign, less: ValuedDesign | None = None
) -> dict[str, Any]:
    """The oil price and the gas price at which a trial's NPV, `less` that of another, is zero."""
    valuation = problem.valuation
    terms = [(sign, _Repriced(problem, each)) for sign, each in ((1, trial), (-1, less)) if each]

    def npv_at(name: str, price: float) -> float:
        return sum(sign * each.npv(valuation.prices_with(name, lambda _: price)) for sign, each in terms)

    def break_even(name: str) -> float | None:
        earns_from_it = npv_at(name, _TRIAL_PRICES[-1]) > npv_at(name, 0.0)
        return _lowest_price(partial(npv_at, name)) if earns_from_it else None

    oil, gas = (sum(sign * each.money(name) for sign, each in terms) for name in ("oil", "gas"))
    return {
        "break_even_oil_price": break_even("oil"),
        "break_even_gas_price": break_even("gas") if gas > max(oil, 0.0) else None,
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
