"""When and how hard the wells of a study are run."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from .base import MAX_ENTRIES, Count, NotNegative, Positive, Table, Word

MAX_PERIODS = 500
_LONGEST_DRILLING_DAYS = 3650


def _is_named(name: str) -> str:
    if not (name.strip() and name.isprintable()):
        raise ValueError(f"cannot be {name!r}. Give a name on one line")
    return name.strip()


Name = Annotated[str, AfterValidator(_is_named)]


class Control(Table):
    """A well's target and limits."""

    rate: NotNegative | None = Field(None, description="Surface rate target. Zero shuts a well of the deck.")
    bhp: Positive | None = Field(
        None, description="Bottom-hole pressure: the target, or with `rate` the limit."
    )
    phase: Annotated[Literal["liquid", "oil", "water", "gas"], Word] | None = Field(
        None,
        description="What `rate` measures. By default liquid (gas without oil). "
        "For an injector, the deck's phase or else water.",
    )
    thp: Positive | None = Field(None, description="Tubing-head pressure limit. By default the deck's.")
    vfp_table: Count | None = Field(
        None, description="The deck's lift table for `thp`. By default the well's own."
    )

    @model_validator(mode="after")
    def _has_target(self) -> Self:
        if self.rate is None and self.bhp is None and self.thp is None:
            raise ValueError("gives no target. Write { bhp = ... } or { rate = ..., bhp = ... }")
        return self


_Day = date
"""For a field that is itself named `date`."""


class DatedControl(Table):
    """A well's rate and BHP from one date on."""

    date: _Day = Field(description="When the period begins.")
    rate: NotNegative | None = Field(None, description="By default as before. Zero stops the well for now.")
    bhp: Positive | None = Field(None, description="By default as before.")


class Planning(Table):
    """The keys of a well that say when, whether and how hard it is run."""

    periods: (
        Annotated[Count, Field(le=MAX_PERIODS)]
        | Annotated[tuple[date, ...], Field(min_length=1, max_length=MAX_PERIODS)]
        | None
    ) = Field(
        None, description="So many equal periods, or the dates on which they begin. See [plans](plans.md)."
    )
    controls: Annotated[tuple[DatedControl, ...], Field(max_length=MAX_PERIODS)] = Field(
        (), description="In place of `periods`: `[{ date, rate, bhp }, ...]`, each period with its own start."
    )
    max_change: dict[Annotated[Literal["rate", "bhp"], Word], Positive] = Field(
        {}, description="`{ rate, bhp }`: the largest change from one period to the next."
    )
    drill_days: Annotated[Positive, Field(multiple_of=1, le=_LONGEST_DRILLING_DAYS)] | None = Field(
        None,
        description="How long it takes one of the `[[rigs]]`. Without `open_date`, the search orders it.",
    )
    rig: Name | None = Field(None, description="The only rig that may drill it. By default any.")
    earliest_date: date | None = Field(None, description="With `drill_days`: it opens no earlier than this.")
    optional: bool = Field(False, description="The search may leave it undrilled.")

    @property
    def has_periods(self) -> bool:
        """Whether either key gives it periods."""
        return self.periods is not None or bool(self.controls)

    @field_validator("periods", mode="wrap")
    @classmethod
    def _is_a_count_or_dates(cls, given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(given)
        except ValidationError:  # which has a message for each of the two forms
            raise ValueError(
                f"cannot be {given!r:.60}. Give a count from 1 to {MAX_PERIODS}, or as many dates, such as "
                "[2030-01-01, 2032-01-01]"
            ) from None

    @model_validator(mode="after")
    def _plan_agrees_with_itself(self) -> Self:
        faults = []
        dates = self.periods if isinstance(self.periods, tuple) else [each.date for each in self.controls]
        if self.periods and self.controls:
            faults.append("gives both periods and controls. Keep one of them")
        if any(first >= second for first, second in pairwise(dates)):
            faults.append(
                "the dates of its periods are out of order, or one is there twice. Put them in order"
            )
        if self.max_change and not self.has_periods:
            faults.append("has a max_change but only one period. Give periods")
        for key in ("rig", "earliest_date"):
            if getattr(self, key) and not self.drill_days:
                faults.append(f"has {key} but no time to drill it. Give drill_days")
        if faults:
            raise ValueError("\n".join(faults))
        return self


class Rig(Table):
    """A rig, which drills one well at a time."""

    name: Name = Field(description="For a well's `rig`, and in the result.")
    available: date | None = Field(None, description="When it can begin. By default on the decision date.")


class Total(Table):
    """A limit on the sum of several wells' rates."""

    wells: Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_ENTRIES)] = Field(
        description="Wells of the study that have a `rate` of one phase, and all inject or all produce."
    )
    max_rate: Positive = Field(description="The most that the targets of the open wells may ever sum to.")
