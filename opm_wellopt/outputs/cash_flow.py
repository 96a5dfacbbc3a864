"""A design's cash through time: by year, when it is paid back, and its rate of return."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..deck.timeline.schedule import Schedule
from ..economics import DAYS_IN_A_YEAR, STREAMS, Production, cash_by_stream
from ..evaluation.trials import ValuedDesign
from ..problem.problem import Problem
from ..problem.wells.as_drilled import DrilledWell
from ..results.evaluation import CashFlowYear

_COLUMNS = (*STREAMS, "drilling")
_GROWTH_RATES = np.sinh(np.linspace(np.arcsinh(-4.6), np.arcsinh(500.0), 400))
"""Values of log(1 + rate) between which to look for a rate of return, from a loss of 99% a year upward."""
_CANCELLED = 1e-12
"""What is left of a day's payments by round-off when two equal cash flows are subtracted, as a share."""
_SLIVER_DAYS = 0.01
"""Summary times are single precision, so a run that ends at New Year may seem to reach this far past it."""


@dataclass(frozen=True)
class _Payments:
    """Amounts of money, each spread evenly from its start to its end, and discounted from when it is due."""

    starts: np.ndarray
    ends: np.ndarray
    due: np.ndarray
    amounts: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["_Payments"], share: float = 1.0) -> "_Payments":
        starts, ends, due, amounts = np.hstack([[p.starts, p.ends, p.due, p.amounts] for p in parts])
        return cls(starts, ends, due, share * amounts)

    def discounted(self, rate: float, to_day: float) -> "_Payments":
        factors = (1 + rate) ** ((to_day - self.due) / DAYS_IN_A_YEAR)
        return replace(self, amounts=self.amounts * factors)

    def before(self, days: np.ndarray) -> np.ndarray:
        """The sum of what is paid before each of `days`."""
        lengths = self.ends - self.starts
        at_once = lengths == 0
        # The cumulative sum is straight between the starts and ends, where its slope changes.
        rates = self.amounts[~at_once] / lengths[~at_once]
        corners, slopes = _running_sum(
            np.append(self.starts[~at_once], self.ends[~at_once]), [*rates, *-rates]
        )
        spread = np.append(0.0, np.cumsum(slopes[1:-1] * np.diff(corners)))
        paid_on, paid = _running_sum(self.ends[at_once], self.amounts[at_once])
        return paid[paid_on.searchsorted(days)] + (np.interp(days, corners, spread) if len(rates) else 0.0)


def cash_flow_fields(problem: Problem, trial: ValuedDesign) -> dict[str, Any]:
    """The fields of an `Evaluation` that describe a trial's cash flow, as the mean over its realizations."""
    prices, schedule = problem.valuation.prices, problem.realizations[0].deck.schedule
    streams = _mean_payments(problem, trial)
    net = _Payments.joined(list(streams.values()))
    discounting = prices.discount_rate, prices.decision_day
    productions = [outcome.production for outcome in trial.outcomes if outcome.production]
    limits = [
        day for production in productions if (day := prices.up_to_limit(production).last_day) is not None
    ]
    columns = {**streams, "net": net, "discounted": net.discounted(*discounting)}
    return {
        "cash_flow": _years(columns, schedule, prices.decision_day),
        "present_values": {name: s.discounted(*discounting).amounts.sum() for name, s in streams.items()},
        **return_fields(problem, trial),
        "economic_limit_date": schedule.moment(max(limits) + _SLIVER_DAYS).date() if limits else None,
    }


def return_fields(problem: Problem, trial: ValuedDesign, less: ValuedDesign | None = None) -> dict[str, Any]:
    """The payback date and the rate of return of a trial's mean cash flow, `less` that of another."""
    decision_day, schedule = problem.valuation.prices.decision_day, problem.realizations[0].deck.schedule
    parts = list(_mean_payments(problem, trial).values())
    if less:
        parts.append(_Payments.joined(list(_mean_payments(problem, less).values()), -1.0))
    net, is_same = _Payments.joined(parts), less is not None and less.design == trial.design
    paid_back = None if is_same else _payback_day(net, decision_day)
    return {
        "payback_date": None if paid_back is None else schedule.moment(paid_back).date(),
        "internal_rate_of_return": None if is_same else _rate_of_return(net, decision_day),
    }


def _mean_payments(problem: Problem, trial: ValuedDesign) -> dict[str, _Payments]:
    """By column of the cash flow, a trial's payments as the mean over its realizations."""
    by_run = [
        _payments(problem, wells.values(), outcome.production)
        for wells, outcome in zip(trial.wells, trial.outcomes, strict=True)
        if outcome.production
    ]
    return {name: _Payments.joined([run[name] for run in by_run], 1 / len(by_run)) for name in _COLUMNS}


def _payments(problem: Problem, wells: Iterable[DrilledWell], production: Production) -> dict[str, _Payments]:
    """The payments that count toward one realization's NPV, by column of the cash flow."""
    prices = problem.valuation.prices.up_to_limit(production)
    # Steps are cut where a price changes, so that each year gets the money of its own days.
    steps = production.days
    bounds = np.union1d(steps, np.clip([change.day for change in prices.changes], steps[0], steps[-1]))
    totals = {name: np.interp(bounds, steps, v) for name, v in vars(production).items() if v is not None}
    due = steps[steps.searchsorted(bounds[1:])]
    counts = prices.discount(due) > 0
    times = np.maximum(bounds[:-1][counts], prices.decision_day), bounds[1:][counts], due[counts]
    cash = cash_by_stream(Production(**totals), prices)
    found = {name: _Payments(*times, amounts[counts]) for name, amounts in cash.items()}
    bills = [payment for well in wells for payment in problem.valuation.payments(well)]
    days, costs = np.reshape(bills, (-1, 2)).T
    return found | {"drilling": _Payments(days, days, days, -costs)}


def _years(columns: dict[str, _Payments], schedule: Schedule, decision_day: float) -> list[CashFlowYear]:
    """A row for each calendar year from the decision day to the last payment."""
    last_step = columns["oil"].ends.max(initial=decision_day) - _SLIVER_DAYS
    last_day = max(last_step, columns["drilling"].ends.max(initial=decision_day))
    years = range(schedule.moment(decision_day).year, schedule.moment(last_day).year + 1)
    bounds = np.array([-np.inf, *(schedule.day(datetime(year, 1, 1)) for year in years[1:]), np.inf])
    sums = {name: np.diff(payments.before(bounds)) for name, payments in columns.items()}
    return [
        CashFlowYear(year=year, **{name: column[n] + 0.0 for name, column in sums.items()})  # + 0.0: no -0.0
        for n, year in enumerate(years)
    ]


def _payback_day(net: _Payments, decision_day: float) -> float | None:
    """The last day on which the cumulative cash is below zero, or the decision day. None if it stays so."""
    days = np.arange(decision_day, net.ends.max(initial=decision_day) + 1)
    # Just after each day begins, so that a well which is paid for then is in the sum.
    is_short = net.before(np.append(days + 1e-6, np.inf)) < -1e-9 * np.abs(net.amounts).sum()
    if is_short[-1]:
        return None
    return float(days[is_short[:-1]].max(initial=decision_day))


def _rate_of_return(net: _Payments, decision_day: float) -> float | None:
    """The highest discount rate at which the present value goes from positive to negative."""
    days, position = np.unique(net.due, return_inverse=True)
    amounts = np.bincount(position, net.amounts, len(days))
    counts = np.abs(amounts) > _CANCELLED * np.bincount(position, np.abs(net.amounts), len(days))
    years, amounts = (days[counts] - decision_day) / DAYS_IN_A_YEAR, amounts[counts]
    if not len(amounts):
        return None

    def scaled_value(growth: float) -> float:
        exponents = -growth * years
        return float(amounts @ np.exp(exponents - exponents.max()))  # scaled, so that nothing overflows

    is_positive = np.array([scaled_value(growth) > 0 for growth in _GROWTH_RATES])
    crossings = np.flatnonzero(is_positive[:-1] & ~is_positive[1:])
    if not len(crossings):
        return None
    return float(np.expm1(brentq(scaled_value, *_GROWTH_RATES[crossings[-1] : crossings[-1] + 2])))


def _running_sum(days: np.ndarray, values: Any) -> tuple[np.ndarray, np.ndarray]:
    """The days in order, and the sum of the values before each of them and after the last."""
    order = np.argsort(days, kind="stable")
    return days[order], np.append(0.0, np.cumsum(np.asarray(values)[order]))
