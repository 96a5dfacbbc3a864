"""What one design is worth."""

from datetime import date

from pydantic import Field

from .base import Frozen, Growing
from .wells import PlacedWell


class CashFlowYear(Frozen):
    """The money of one calendar year. Costs are negative, and only `discounted` is discounted."""

    year: int
    oil: float
    gas: float
    water_production: float
    water_injection: float
    gas_injection: float
    operating: float
    drilling: float
    net: float
    discounted: float


class PriceCase(Frozen):
    """The NPV of the same wells and production, had one price or cost been `factor` times the study's."""

    price: str
    """Its key under [economics], or "drilling_cost" for all the costs of wells."""
    factor: float
    npv: float


class Evaluation(Growing):
    """One design. Volumes and cash count from the decision date to any economic limit.

    Over an ensemble they are means, and the payback date and the rate of return are those of the mean cash.
    """

    npv: float
    oil: float
    gas: float
    water_produced: float
    water_injected: float
    gas_injected: float | None = None
    drilling_cost: float
    wells: list[PlacedWell]
    realizations: dict[str, float]
    """The NPV of each realization that `npv` is made of."""
    held_out: dict[str, float] = Field(default={})
    """The NPV of each realization that was kept out of the search."""
    cash_flow: list[CashFlowYear] | None = None
    present_values: dict[str, float] | None = None
    """The discounted total of each column of `cash_flow`, from oil to drilling."""
    payback_date: date | None = None
    """From when the cumulative cash, not discounted, stays at or above zero. None if it ends below."""
    internal_rate_of_return: float | None = None
    """The discount rate at which NPV falls to zero: 0.25 for 25% a year. None if there is none."""
    break_even_oil_price: float | None = None
    """The lowest constant price at which `npv` is not negative. None if no oil is produced."""
    break_even_gas_price: float | None = None
    """The same, where gas earns more than oil."""
    economic_limit_date: date | None = None
    """With `economic_limit`, when counting stops. Over an ensemble it is the latest."""
    npv_at_other_prices: list[PriceCase] | None = None
    added_value: dict[str, float] | None = None
    """For each optional well of the answer: the NPV with it, less the NPV without."""
