"""The prices and costs of a study."""

from datetime import date, datetime
from typing import Annotated, Any

from pydantic import Field, PlainSerializer, PlainValidator, TypeAdapter, ValidationError, WithJsonSchema

from .base import NotNegative, Number, Table

Dated = float | dict[date, float]
"""One value, or the value from each date on, in order of time."""
MAX_DATES = 50_000
"""A date for each day of more than a century."""
_EXAMPLE = "{ 2030-01-01 = 70.0, 2033-01-01 = 60.0 }"


def _date(key: object) -> date:
    if isinstance(key, date) and not isinstance(key, datetime):
        return key
    try:
        return date.fromisoformat(str(key))
    except ValueError:
        raise ValueError(f"'{key}' is not a date. Write year, month and day, as in {_EXAMPLE}") from None


def _on_dates(kind: Any) -> PlainValidator:
    """Accepts a number of this kind, or a table of them by date."""
    number = TypeAdapter[float](kind)

    def validated(given: object) -> Dated:
        if not isinstance(given, dict):
            return number.validate_python(given)
        if len(given) > MAX_DATES:
            raise ValueError(f"has more than the limit of {MAX_DATES:,} dates. Give fewer")
        table = {}
        for key, value in given.items():
            try:
                table[_date(key)] = number.validate_python(value)
            except ValidationError as error:
                expected = error.errors()[0]["msg"].replace("Input", "It", 1)
                raise ValueError(f"cannot be {value!r:.60} from {key}. {expected}") from None
        if not table or len(table) < len(given):
            raise ValueError(f"needs one value for each date, as in {_EXAMPLE}")
        return dict(sorted(table.items()))

    return PlainValidator(validated)


def _schema(kind: Any) -> WithJsonSchema:
    number, day = TypeAdapter(kind).json_schema(), {"pattern": r"^\d{4}-\d\d-\d\d$"}
    table = {"type": "object", "propertyNames": day, "additionalProperties": number, "minProperties": 1}
    return WithJsonSchema({"anyOf": [number, table]})


_AS_IT_IS = PlainSerializer(lambda value: value)
Price = Annotated[Dated, _on_dates(Number), _schema(Number), _AS_IT_IS]
NotNegativePrice = Annotated[Dated, _on_dates(NotNegative), _schema(NotNegative), _AS_IT_IS]


def values_of(price: Dated) -> list[float]:
    """All the values that a price takes."""
    return list(price.values()) if isinstance(price, dict) else [price]


class Economics(Table):
    """Prices and costs, in any one currency and the deck's units. Each may be a table of values by date."""

    oil_price: NotNegativePrice = Field(
        description=f"Per STB or Sm³. Any price or cost may change on dates: `{_EXAMPLE}`."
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
