"""How the field is run from the decision date on."""

from typing import Annotated

from pydantic import Field

from .base import NotNegative, Positive, Table

Fraction = Annotated[Positive, Field(le=1)]


class Operation(Table):
    """The keys that `[forecast]` gives to all wells, and a well may give itself."""

    uptime: Fraction | None = Field(None, description="The fraction of the time for which a well flows.")
    max_water_cut: Fraction | None = Field(None, description="A producer is shut above this water cut.")
    min_oil_rate: NotNegative | None = Field(None, description="A producer is shut below this oil rate.")


class Forecast(Operation):
    """The controls that a history deck lacks."""

    producer_bhp: Positive | None = Field(
        None, description="Producers on observed rates go on at their last rates, down to this BHP."
    )
    injector_bhp: Positive | None = Field(
        None, description="Injectors on observed rates go on at their last rates, up to this BHP."
    )
