"""Net present value of production (Eq. 2.1 of the dissertation), at prices that may change on dates."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

DAYS_IN_A_YEAR = 365.0
STREAMS = {
    "oil": ("oil", 1),
    "gas": ("gas_less_fuel", 1),
    "water_production": ("water_produced", -1),
    "water_injection": ("water_injected", -1),
    "gas_injection": ("gas_injected", -1),
    "operating": ("years_flowing", -1),
}
"""For each price: the cumulative quantity of `Production` that it is paid on, and 1 if it is income."""
_TIME_ROUNDING = 2e-7
"""Summary times are single precision, so a step that ends on a day may seem to end this share after it."""


@dataclass(frozen=True)
class PriceChange:
    """From `day` on, the price `name` is `value`."""

    day: float
    name: str
    value: float


@dataclass(frozen=True)
class Prices:
    """Money per surface volume in the deck's units, on the decision day. Costs are positive."""

    oil: float
    gas: float = 0.0
    water_production: float = 0.0
    water_injection: float = 0.0
    discount_rate: float = 0.0
    decision_day: float = 0.0
    """Days after the deck's START. Earlier cash is sunk, and later cash is discounted to this day."""
    gas_injection: float = 0.0
    operating: float = 0.0
    """The operating cost, in money per year during which any well flows."""
    changes: tuple[PriceChange, ...] = ()
    """Later changes of price, in order of time."""
    economic_limit: bool = False
    """Whether a run counts only as far as the peak of its cumulative discounted cash flow."""
    last_day: float | None = None
    """Cash after this day does not count. `up_to_limit` sets it."""
    sells_fuel: bool = False
    """Whether gas that is burnt also earns the gas price. `turnover` sets it."""

    def discount(self, days: np.ndarray) -> np.ndarray:
        """The discount factor to the decision day for each time step that ends on one of `days`.

        It is zero for steps that end by the decision day or after `last_day`.
        """
        days = np.asarray(days, dtype=float)
        elapsed = days - self.decision_day
        counted = elapsed > _TIME_ROUNDING * self.decision_day
        if self.last_day is not None:
            counted &= days <= self.last_day * (1 + _TIME_ROUNDING)
        return np.where(
            counted, (1.0 + self.discount_rate) ** (-np.maximum(elapsed, 0.0) / DAYS_IN_A_YEAR), 0.0
        )

    def in_steps(self, name: str, days: np.ndarray) -> np.ndarray:
        """A price's mean over each time step between `days`. Flow's rates are constant within a step."""
        price = getattr(self, name)
        means, lengths = np.full(len(days) - 1, float(price)), np.maximum(np.diff(days), 1e-12)
        for change in (change for change in self.changes if change.name == name):
            means += (change.value - price) * np.clip((days[1:] - change.day) / lengths, 0.0, 1.0)
            price = change.value
        return means

    def averaged(self, days: np.ndarray, weights: np.ndarray) -> "Prices":
        """Constant prices: the weighted means of these over the time steps between `days`."""
        changing = {change.name for change in self.changes}
        means: dict[str, Any] = {n: np.average(self.in_steps(n, days), weights=weights) for n in changing}
        return replace(self, changes=(), **means)

    def mapped(self, name: str, function: Callable[[float], float]) -> "Prices":
        """The same, but with `function` applied to one price on all its dates."""
        changes = tuple(replace(c, value=function(c.value)) if c.name == name else c for c in self.changes)
        first: dict[str, Any] = {name: function(getattr(self, name))}
        return replace(self, changes=changes, **first)

    def counted_from(self, day: float) -> "Prices":
        """The same prices on the same dates, for a deck that starts `day` days later."""
        return replace(
            self,
            decision_day=self.decision_day - day,
            changes=tuple(replace(change, day=change.day - day) for change in self.changes),
            last_day=None if self.last_day is None else self.last_day - day,
        )

    def up_to_limit(self, production: "Production") -> "Prices":
        """The same prices, with any economic limit replaced by the day on which this run reaches it.

        That day maximizes NPV, so holding it fixed does not change the derivatives of NPV.
        """
        if not self.economic_limit:
            return self
        discounted = _net_cash(production, self) * self.discount(production.days[1:])
        cumulative = np.append(0.0, np.cumsum(discounted))
        last_peak = np.flatnonzero(cumulative == cumulative.max())[-1]
        return replace(self, economic_limit=False, last_day=float(production.days[last_peak]))

    def for_sweep(self, production: "Production", dense_gas: bool) -> "Prices":
        """The prices at which to differentiate a run. With `dense_gas`, its deck has its oil as gas."""
        prices = self.up_to_limit(production)
        if not dense_gas:
            return prices
        kept = (change for change in self.changes if change.name != "gas")
        changes = tuple(replace(change, name="gas") if change.name == "oil" else change for change in kept)
        return replace(prices, oil=0.0, gas=self.oil, changes=changes)

    def turnover(self) -> "Prices":
        """Prices whose present value is the gross cash flow: every cost counts as income."""
        prices = replace(self, economic_limit=False, sells_fuel=True)
        for name, (_, sign) in STREAMS.items():
            prices = prices.mapped(name, abs if sign > 0 else lambda cost: -cost)
        return prices

    def key_content(self) -> dict[str, Any]:
        """The prices as they enter a swept run's key, in JSON's types.

        Settings that later releases added are left out while they are off, so that stored keys stay valid.
        """
        content = asdict(self)
        # The operating cost does not change with any rate. It can only move the economic limit.
        if not self.economic_limit:
            content["operating"] = 0.0
            content["changes"] = [change for change in content["changes"] if change["name"] != "operating"]
        later = ("operating", "changes", "economic_limit", "last_day", "sells_fuel")
        return {name: value for name, value in content.items() if value or name not in later}


@dataclass(frozen=True)
class Production:
    """Cumulative field volumes, from zero on `days[0]` to the end of each simulator time step."""

    days: np.ndarray
    oil: np.ndarray
    gas: np.ndarray
    water_produced: np.ndarray
    water_injected: np.ndarray
    gas_injected: np.ndarray | None = None
    """None in a run that was stored without it."""
    fuel_gas: np.ndarray | None = None
    """What the field burns, by GCONSUMP. None in a run that was stored without it."""

    @property
    def gas_less_fuel(self) -> np.ndarray:
        """The gas that the gas price is paid on. It falls while the field has to buy its fuel."""
        return self.gas if self.fuel_gas is None else self.gas - self.fuel_gas

    @property
    def years_flowing(self) -> np.ndarray:
        """The cumulative length of the time steps in which anything was produced or injected."""
        volumes = (self.oil, self.gas, self.water_produced, self.water_injected, self.gas_injected)
        flows = np.any([np.diff(volume) > 0 for volume in volumes if volume is not None], axis=0)
        return np.append(0.0, np.cumsum(np.diff(self.days) * flows)) / DAYS_IN_A_YEAR


def present_value(production: Production, prices: Prices) -> float:
    """Discounted revenue less the running costs, as far as any economic limit. Drilling is not included."""
    prices = prices.up_to_limit(production)
    return float(_net_cash(production, prices) @ prices.discount(production.days[1:]))


def cash_by_stream(production: Production, prices: Prices) -> dict[str, np.ndarray]:
    """For each price, the money of each time step, not discounted. Costs are negative."""
    totals = _signed_totals(production, prices)
    return {name: prices.in_steps(name, production.days) * np.diff(total) for name, total in totals.items()}


def _net_cash(production: Production, prices: Prices) -> np.ndarray:
    if prices.changes:
        return np.sum(list(cash_by_stream(production, prices).values()), axis=0)
    # The same sum in another order. A stored search retraces its runs only if the last digit stays.
    totals = _signed_totals(production, prices)
    return np.diff(sum(getattr(prices, name) * total for name, total in totals.items()))


def _signed_totals(production: Production, prices: Prices) -> dict[str, np.ndarray]:
    production = replace(production, fuel_gas=None) if prices.sells_fuel else production
    totals = {name: (getattr(production, quantity), sign) for name, (quantity, sign) in STREAMS.items()}
    return {
        name: np.zeros(len(production.days)) if total is None else sign * total
        for name, (total, sign) in totals.items()
    }
