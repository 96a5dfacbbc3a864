"""Values of a study that may change on dates."""

from datetime import date, datetime
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, TypeAdapter, ValidationError, WithJsonSchema

from .base import NotNegative, Number, Positive

Dated = float | dict[date, float]
"""One value, or the value from each date on, in order of time."""
MAX_DATES = 50_000
"""A date for each day of more than a century."""
EXAMPLE = "{ 2030-01-01 = 70.0, 2033-01-01 = 60.0 }"


def _date(key: object) -> date:
    if isinstance(key, date) and not isinstance(key, datetime):
        return key
    try:
        return date.fromisoformat(str(key))
    except ValueError:
        raise ValueError(f"'{key}' is not a date. Write year, month and day, as in {EXAMPLE}") from None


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
            raise ValueError(f"needs one value for each date, as in {EXAMPLE}")
        return dict(sorted(table.items()))

    return PlainValidator(validated)


def _schema(kind: Any) -> WithJsonSchema:
    number, day = TypeAdapter(kind).json_schema(), {"pattern": r"^\d{4}-\d\d-\d\d$"}
    table = {"type": "object", "propertyNames": day, "additionalProperties": number, "minProperties": 1}
    return WithJsonSchema({"anyOf": [number, table]})


_AS_IT_IS = PlainSerializer(lambda value: value)
Price = Annotated[Dated, _on_dates(Number), _schema(Number), _AS_IT_IS]
NotNegativePrice = Annotated[Dated, _on_dates(NotNegative), _schema(NotNegative), _AS_IT_IS]
Capacity = Annotated[Dated, _on_dates(Positive), _schema(Positive), _AS_IT_IS]


def values_of(price: Dated) -> list[float]:
    """All the values that a price takes."""
    return list(price.values()) if isinstance(price, dict) else [price]
