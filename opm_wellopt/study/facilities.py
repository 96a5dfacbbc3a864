"""The capacities of the field's facilities."""

from pydantic import Field

from .base import Table
from .dated import Capacity, Dated


class Facilities(Table):
    """The highest surface rates of the whole field. Each may be a table of values by date."""

    max_oil_rate: Capacity | None = Field(
        None, description="Of the oil that the whole field produces. Each may change on dates, as prices do."
    )
    max_water_rate: Capacity | None = Field(None, description="Of the water that it produces.")
    max_gas_rate: Capacity | None = Field(None, description="Of the gas that it produces.")
    max_liquid_rate: Capacity | None = Field(None, description="Of the oil and the water together.")
    max_water_injection: Capacity | None = Field(None, description="Of the water that it injects.")
    max_gas_injection: Capacity | None = Field(None, description="Of the gas that it injects.")

    @property
    def given(self) -> dict[str, Dated]:
        """The capacities that the study has, by key."""
        return {key: value for key, value in self if value is not None}
