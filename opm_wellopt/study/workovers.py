"""Work on wells that the deck already has."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from .base import MAX_ENTRIES, Layers, NotNegative, Number, Table, Word
from .completions import Stretches
from .plans import Control, Name
from .wells import WellType

_MOST_DATES = 24
"""Each is a report step in every run."""
IN_LAYERS = ("shut_off", "perforate", "stimulate")
"""The kinds of workover that act on a part of a well."""
_KEYS_BY_KIND = {
    "layers": IN_LAYERS,
    "interval": IN_LAYERS,
    "skin": ("perforate", "stimulate"),
    "type": ("convert",),
    "control": (*IN_LAYERS, "convert"),
}
_NEEDED = {"stimulate": ("skin",), "convert": ("type", "control")}


class Workover(Table):
    """One job on a well of the deck."""

    well: Name = Field(description="A well of the deck.")
    kind: Annotated[Literal["shut_off", "perforate", "stimulate", "convert", "abandon"], Word] = Field(
        description="What is done."
    )
    layers: Annotated[tuple[Layers, ...], Field(min_length=1, max_length=MAX_ENTRIES)] | None = Field(
        None, description="`[[first, last], ...]`. Without this or `interval`, the search chooses."
    )
    interval: Stretches | None = Field(None, description="`[top, base]` in measured depth.")
    date: (
        datetime.date
        | Annotated[tuple[datetime.date, ...], Field(min_length=1, max_length=_MOST_DATES)]
        | None
    ) = Field(None, description="By default the decision date. From a list of dates, the search chooses.")
    cost: NotNegative = Field(0.0, description="It is paid on that date.")
    optional: bool = Field(False, description="The search may leave it undone.")
    skin: Number | None = Field(None, description="The skin after a stimulation, or of new perforations.")
    type: WellType | None = Field(None, description="What a conversion makes of the well.")
    control: Control | None = Field(None, description="The well's target and limits after the job.")

    @property
    def dates(self) -> tuple[datetime.date, ...]:
        """The dates on which it may be done, earliest first. There are none for the decision date."""
        if isinstance(self.date, tuple):
            return tuple(sorted(set(self.date)))
        return (self.date,) if self.date else ()

    @field_validator("layers", "interval", mode="before")
    @classmethod
    def _may_be_one_pair(cls, given: Any) -> Any:
        is_pair = isinstance(given, list | tuple) and len(given) == 2 and isinstance(given[0], int | float)
        return [given] if is_pair else given

    @field_validator("date", mode="wrap")
    @classmethod
    def _is_one_date_or_several(cls, given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(given)
        except ValidationError:  # which has a message for each of the two forms
            raise ValueError(
                f"cannot be {given!r:.60}. Give a date such as 2030-01-01, or a list of up to {_MOST_DATES}"
            ) from None

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        faults = [
            f"{key} does not apply to {self.kind}. Remove it"
            for key, kinds in _KEYS_BY_KIND.items()
            if getattr(self, key) is not None and self.kind not in kinds
        ]
        needed = _NEEDED.get(self.kind, ())
        faults += [f"{self.kind} needs {key}. Give it" for key in needed if getattr(self, key) is None]
        if self.layers and self.interval:
            faults.append("gives both layers and interval. Keep one of them")
        if self.control and self.control.rate == 0:
            faults.append('has a rate of zero. Give a rate, or use kind = "abandon"')
        if faults:
            raise ValueError("\n".join(faults))
        return self
