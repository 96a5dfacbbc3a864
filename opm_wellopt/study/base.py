"""What all tables of a study share."""

import difflib
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

Word = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
MAX_NUMBER = 1e30
"""Above the 1e20 that decks write for "no limit", and far from where products of numbers overflow."""
MAX_COORDINATE = 1e9
"""An easting that begins with the number of its zone has eight digits in metres, and nine in feet."""
MAX_COUNT = 1_000_000_000
MAX_ENTRIES = 1000
"""Of a list that has no limit of its own."""

Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-MAX_NUMBER, le=MAX_NUMBER)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=MAX_NUMBER)]
NotNegative = Annotated[Number, Field(ge=0)]
Coordinate = Annotated[Number, Field(ge=-MAX_COORDINATE, le=MAX_COORDINATE)]
Length = Annotated[Positive, Field(le=MAX_COORDINATE)]
Count = Annotated[int, Field(strict=True, ge=1, le=MAX_COUNT)]


def _in_order(layers: tuple[int, int]) -> tuple[int, int]:
    if layers[0] > layers[1]:
        raise ValueError("the layers are crossed. Write [first, last]")
    return layers


Layers = Annotated[tuple[Count, Count], AfterValidator(_in_order)]


class Table(BaseModel):
    """A table of the study file: frozen, with keys in any letter case, and no unknown ones."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _any_letter_case(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        table = {str(key).lower(): value for key, value in given.items()}
        if len(table) < len(given):
            raise ValueError("has the same key twice, in different letter case. Keep one")
        return table


def nearest(word: str, known: list[str]) -> str:
    """' Did you mean ...?' if one of `known` is close."""
    close = difflib.get_close_matches(word.lower(), {name.lower(): name for name in known}, 1, 0.6)
    return f" Did you mean '{next(name for name in known if name.lower() == close[0])}'?" if close else ""
