"""The prices and costs of a study."""

from typing import Annotated

from pydantic import Field

from .base import NotNegative, Number, Table


class Economics(Table):
    """Prices and costs, in any one currency and the deck's units."""

    oil_price: NotNegative = Field(description="Per STB or Sm³.")
    gas_price: Number = Field(0.0, description="Per Mscf or Sm³. Negative if gas is a cost.")
    water_production_cost: NotNegative = Field(0.0, description="Per STB or Sm³.")
    water_injection_cost: NotNegative = Field(0.0, description="Per STB or Sm³.")
    gas_injection_cost: NotNegative | None = Field(
        None,
        description="Per Mscf or Sm³. By default a positive `gas_price`: gas that is put back is not sold.",
    )
    discount_rate: Annotated[Number, Field(ge=0, le=1)] = Field(0.0, description="A year: 0.08 for 8%.")
    well_cost: NotNegative = Field(0.0, description="For each well of the study that is drilled.")
    cost_per_length: NotNegative = Field(0.0, description="Per ft or m of each such well's `length`.")
    cost_per_md: NotNegative = Field(
        0.0, description="Per ft or m of each such well's hole, from its platform to its toes."
    )
