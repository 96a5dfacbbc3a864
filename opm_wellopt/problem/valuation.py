"""The value of a design, given its production: prices, the cost of drilling, and the attitude to risk."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..deck import Deck
from ..economics import DAYS_IN_A_YEAR, PriceChange, Prices
from ..study import Study
from ..study.dated import Dated
from .design import WellDesign
from .loading.realizations import Realization
from .schedule.step_function import StepFunction
from .wells.as_drilled import DrilledWell, as_drilled
from .wells.well_spec import WellSpec

PRICE_KEYS = {
    "oil": "oil_price",
    "gas": "gas_price",
    "water_production": "water_production_cost",
    "water_injection": "water_injection_cost",
    "gas_injection": "gas_injection_cost",
    "operating": "operating_cost",
}
"""The key under [economics] of each price."""


@dataclass(frozen=True)
class Valuation:
    """The prices and costs that give a design its NPV, in the user's currency on the decision day."""

    prices: Prices
    cost_per_well: StepFunction
    cost_per_length: StepFunction
    cost_per_md: StepFunction
    tail: float
    """The share of the realizations, from the worst up, that the objective averages. 1 for the mean."""
    injects_sales_gas: bool = False
    """Whether injected gas costs what it would have sold for."""

    @classmethod
    def of(cls, study: Study, decision_day: float, deck: Deck) -> "Valuation":
        """The study's [economics] on the calendar of `deck`, and the objective of its [ensemble]."""
        given, ensemble = study.economics, study.ensemble

        def steps(price: Dated | None) -> StepFunction:
            return StepFunction.of(price or 0.0, deck, decision_day)

        found = {name: steps(getattr(given, key)) for name, key in PRICE_KEYS.items()}
        changes = sorted((day, name, value) for name, price in found.items() for day, value in price.later)
        prices = Prices(
            oil=found["oil"].first,
            gas=found["gas"].first,
            water_production=found["water_production"].first,
            water_injection=found["water_injection"].first,
            gas_injection=found["gas_injection"].first,
            operating=found["operating"].first,
            discount_rate=given.discount_rate,
            decision_day=decision_day,
            changes=tuple(PriceChange(*change) for change in changes),
            economic_limit=given.economic_limit,
        )
        injects_sales_gas = given.gas_injection_cost is None
        return cls(
            _with_unsold_gas(prices) if injects_sales_gas else prices,
            steps(given.well_cost),
            steps(given.cost_per_length),
            steps(given.cost_per_md),
            ensemble.tail if ensemble and ensemble.objective == "cvar" else 1.0,
            injects_sales_gas,
        )

    def prices_with(self, name: str, function: Callable[[float], float]) -> Prices:
        """The prices of a study that had `function` applied to one of them."""
        prices = self.prices.mapped(name, function)
        return _with_unsold_gas(prices) if name == "gas" and self.injects_sales_gas else prices

    def drilling_cost(self, wells: Iterable[DrilledWell]) -> float:
        """The cost of these wells and their workovers, each discounted from the day on which it is paid."""
        return sum(self._discounted(*payment) for well in wells for payment in self.payments(well))

    def payments(self, well: DrilledWell) -> list[tuple[float, float]]:
        """The day and the amount of what is paid for drilling a well, and for each of its workovers."""
        workovers = [(job.day, well.spec.workover(job).cost) for job in well.design.workovers]
        return [self.well_payment(well), *workovers]

    def well_cost(self, spec: WellSpec, well: WellDesign, realization: Realization) -> float:
        """The discounted cost of one well of a design that has not been run."""
        drilled = as_drilled(spec, well, realization)
        return self.drilling_cost([drilled] if drilled else [])

    def well_payment(self, well: DrilledWell, open_length: float | None = None) -> tuple[float, float]:
        """The day on which a well is paid for, and what it costs then. Nothing if it is already drilled.

        `open_length` takes the place of the well's own.
        """
        day = well.life_if_connected.drilled
        if day is None:
            return self.prices.decision_day, 0.0
        cost = self.cost_per_well.on(day) if well.spec.cost is None else well.spec.cost
        # The lengths take time to work out, so only those that have a price are asked for.
        if per_length := self.cost_per_length.on(day):
            cost += per_length * (well.path.open_length if open_length is None else open_length)
        if per_md := self.cost_per_md.on(day):
            cost += per_md * well.path.drilled_length
        return day, cost

    def smooth_well_cost(self, well: DrilledWell, near: DrilledWell) -> float:
        """The discounted cost of a well that has moved a little from `near`, for a derivative.

        The open fraction is held at that of `near`, since it jumps where a well enters other cells.
        """
        has_price = self.cost_per_length.on(well.life_if_connected.drilled or 0.0)
        fraction = near.path.open_length / (near.path.geometry.open_length or 1.0) if has_price else 0.0
        return self._discounted(*self.well_payment(well, fraction * well.path.geometry.open_length))

    def _discounted(self, day: float, cost: float) -> float:
        years = (day - self.prices.decision_day) / DAYS_IN_A_YEAR
        return cost / (1 + self.prices.discount_rate) ** years

    def weights(self, npvs: Sequence[float | None]) -> np.ndarray:
        """Each realization's weight in the objective: equal for the mean, on the lower tail for CVaR."""
        return tail_weights(npvs, self.tail)


def tail_weights(npvs: Sequence[float | None], tail: float) -> np.ndarray:
    """Weights that average the lowest of these NPVs. `tail` is the fraction to average, from 0 to 1."""
    counted = tail * len(npvs)
    ranks = np.argsort(np.argsort(np.array(npvs, dtype=float), kind="stable"))
    return np.clip(counted - ranks, 0, 1) / counted


def _with_unsold_gas(prices: Prices) -> Prices:
    """The prices, with injected gas at the gas price wherever that is positive."""
    changes = [change for change in prices.changes if change.name != "gas_injection"]
    changes += [PriceChange(c.day, "gas_injection", max(c.value, 0.0)) for c in changes if c.name == "gas"]
    in_order = tuple(sorted(changes, key=lambda change: (change.day, change.name)))
    return replace(prices, gas_injection=max(prices.gas, 0.0), changes=in_order)
