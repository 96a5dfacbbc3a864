"""What one design is worth."""

from pydantic import Field

from .base import Growing
from .wells import PlacedWell


class Evaluation(Growing):
    """One design. Volumes count from the decision date; over an ensemble they are means."""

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
