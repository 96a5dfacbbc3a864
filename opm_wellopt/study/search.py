"""How a study is searched: the method, its budget and the realizations."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import Count, Number, Table, Word
from .wells import Parameter

MAX_STARTS = 1000
MAX_POPULATION = 5000
MAX_INTERVALS = 2**20

Fraction = Annotated[Number, Field(ge=0, le=1)]
Method = Literal["auto", "bobyqa", "ga", "gradient", "elimination"]


class Genetic(Table):
    """Settings of the genetic algorithm."""

    population: Annotated[Count, Field(ge=4, le=MAX_POPULATION)] = Field(
        20, description="Designs in a generation."
    )
    crossover: Fraction = Field(0.7, description="The chance that two parents are crossed.")
    mutation: Fraction | None = Field(
        None, description="The chance that a bit flips. By default 1.5 bits a child."
    )
    intervals: dict[Parameter, Annotated[Count, Field(ge=2, le=MAX_INTERVALS)]] = Field(
        {}, description="For any parameter. By default one to a cell, and 16 for angles, rates and pressures."
    )


class Elimination(Table):
    """Settings of rate elimination."""

    beta: Annotated[Number, Field(gt=0, le=1)] = Field(0.25, description="The drilling-cost term's exponent.")
    max_dropped: Count | None = Field(
        None, description="L, the most wells dropped in one step. By default a third of those left."
    )
    initialize: bool = Field(
        True, description="Find the best total rate first. Otherwise keep the given one."
    )
    move: bool = Field(True, description="Move the survivors to better neighbouring cells.")


class Optimizer(Table):
    """The method and its budget."""

    method: Annotated[Method, Word] = Field("auto", description="See [methods](methods.md).")
    max_runs: Count = Field(200, description="Every simulation counts, checks included.")
    seed: Annotated[int, Field(strict=True, ge=0)] = Field(0, description="Same seed, same answer.")
    starts: Annotated[Count, Field(le=MAX_STARTS)] = Field(
        1, description="For `bobyqa` and `gradient`: starts that share the budget."
    )
    batch: Annotated[Count, Field(le=10_000)] = Field(
        1,
        description="Runs that `auto` and `gradient` plan at once. Like the seed, it is part of the search.",
    )
    lumping: Annotated[Literal["auto", "off"], Word] = Field(
        "auto",
        description="Whether a large deck is first searched on a coarse model of joined cells.",
    )
    inactive: Annotated[Literal["repair", "drop"], Word] = Field(
        "repair", description="What becomes of a well that the search moves out of the active cells."
    )
    feasible: Annotated[Literal["any", "all"], Word] = Field(
        "any", description="Whether any part of a well, or all of it, must be in active cells."
    )
    ga: Genetic = Field(Genetic(), description="Settings of the genetic algorithm.")
    elimination: Elimination = Field(Elimination(), description="Settings of rate elimination.")


class Ensemble(Table):
    """Several realizations of the reservoir, and what to make of their NPVs."""

    decks: str | None = Field(None, description='A pattern such as `"realization-*/iter-0/CASE.DATA"`.')
    include: str | None = Field(None, description="In place of `decks`: the include file that differs.")
    files: str | None = Field(None, description="With `include`: a pattern for the files that replace it.")
    objective: Annotated[Literal["mean", "cvar"], Word] = Field("mean", description="What `npv` then means.")
    tail: Annotated[Number, Field(gt=0, le=1)] = Field(
        0.2, description="The worst share that `cvar` averages."
    )
    hold_out: Annotated[int, Field(strict=True, ge=0)] = Field(
        0, description="Keep the last so many realizations out of the search, and test the answer on them."
    )

    @model_validator(mode="after")
    def _has_one_layout(self) -> Self:
        if (self.include is None) != (self.files is None) or (self.decks is None) == (self.files is None):
            raise ValueError("needs either decks, or include and files. Give one of the two")
        return self
