"""The prices and costs of a study."""

from typing import Annotated

from pydantic import Field

from .base import Number, Table
from .dated import EXAMPLE, NotNegativePrice, Price


class Economics(Table):
    """Prices and costs, in any one currency and the deck's units. Each may be a table of values by date."""

    oil_price: NotNegativePrice | None = Field(
        None,
        description="Per STB or Sm³, and needed if the deck has oil. "
        f"Any price or cost may change on dates: `{EXAMPLE}`.",
    )
    gas_price: Price = Field(0.0, description="Per Mscf or Sm³. Negative if gas is a cost.")
    water_production_cost: NotNegativePrice = Field(0.0, description="Per STB or Sm³.")
    water_injection_cost: NotNegativePrice = Field(0.0, description="Per STB or Sm³.")
    gas_injection_cost: NotNegativePrice | None = Field(
        None,
        description="Per Mscf or Sm³. By default a positive `gas_price`: gas that is put back is not sold.",
    )
    discount_rate: Annotated[Number, Field(ge=0, le=1)] = Field(0.0, description="A year: 0.08 for 8%.")
    well_cost: NotNegativePrice = Field(0.0, description="For each well of the study that is drilled.")
    cost_per_length: NotNegativePrice = Field(0.0, description="Per ft or m of each such well's `length`.")
    cost_per_md: NotNegativePrice = Field(
        0.0, description="Per ft or m of each such well's wellbores, from its platform to its toes."
    )
    operating_cost: NotNegativePrice = Field(0.0, description="A year, while any well flows.")
    economic_limit: Annotated[bool, Field(strict=True)] = Field(
        False, description="Stop counting where the cumulative discounted cash flow peaks."
    )
