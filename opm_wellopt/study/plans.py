"""When and how hard the wells of a study are run."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import Count, NotNegative, Positive, Table, Word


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
