"""Net present value of production (Eq. 2.1 of the dissertation)."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

DAYS_IN_A_YEAR = 365.0


@dataclass(frozen=True)
class Prices:
    """Money per surface volume in the deck's units. Costs are positive."""

    oil: float
    gas: float = 0.0
    water_production: float = 0.0
    water_injection: float = 0.0
    discount_rate: float = 0.0
    decision_day: float = 0.0
    """Days after the deck's START. Earlier cash is sunk, and later cash is discounted to this day."""
    gas_injection: float = 0.0

    def discount(self, days: np.ndarray) -> np.ndarray:
        """What money earned in the time steps that end on `days` is worth on the decision day."""
        elapsed = np.asarray(days, dtype=float) - self.decision_day
        # Summary times are single precision, so the step that ends on the day may seem to end after it.
        counted = elapsed > 2e-7 * self.decision_day
        return np.where(
            counted, (1.0 + self.discount_rate) ** (-np.maximum(elapsed, 0.0) / DAYS_IN_A_YEAR), 0.0
        )

    def counted_from(self, day: float) -> "Prices":
        """The same prices on the same dates, for a deck that starts `day` days later."""
        return replace(self, decision_day=self.decision_day - day)

    def for_sweep(self, production: "Production", dense_gas: bool) -> "Prices":
        """The prices at which to differentiate a run. With `dense_gas`, its deck has its oil as gas."""
        return replace(self, oil=0.0, gas=self.oil) if dense_gas else self

    def turnover(self) -> "Prices":
        """Prices whose present value is all the money that moves: every cost counts as income."""
        names = ("water_production", "water_injection", "gas_injection")
        return replace(self, gas=abs(self.gas), **{name: -getattr(self, name) for name in names})

    def key_content(self) -> dict[str, Any]:
        """What a sweep's derivatives depend on, in JSON's types."""
        return asdict(self)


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


def present_value(production: Production, prices: Prices) -> float:
    """Discounted revenue less the cost of water and of injected gas. Drilling is not included."""
    cash = (
        prices.oil * production.oil
        + prices.gas * production.gas
        - prices.water_production * production.water_produced
        - prices.water_injection * production.water_injected
    )
    if production.gas_injected is not None:
        cash -= prices.gas_injection * production.gas_injected
    return float(np.diff(cash) @ prices.discount(production.days[1:]))
