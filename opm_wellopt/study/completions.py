"""A well's branches, what it perforates, and its segments."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, TypeAdapter, ValidatorFunctionWrapHandler, WrapValidator

from .base import MAX_ENTRIES, Coordinate, Layers, Length, Number, Table, Word

MAX_POINTS = 200
MAX_BRANCHES = 100
MAX_SURVEY_ROWS = 20_000

CellProperty = Annotated[Literal["soil", "swat", "sgas", "permx", "permy", "permz", "poro", "ntg"], Word]


def _apart(points: tuple[tuple[float, float, float], ...]) -> tuple[tuple[float, float, float], ...]:
    for n in range(1, len(points)):
        if points[n - 1] == points[n]:
            raise ValueError(f"points {n} and {n + 1} are the same. Leave one out")
    return points


def _downward(stretches: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    depths = [depth for stretch in stretches for depth in stretch]
    if depths != sorted(depths) or any(top == base for top, base in stretches):
        raise ValueError("the measured depths do not rise. Write [[top, base], ...] from heel to toe")
    return stretches


Points = Annotated[
    tuple[tuple[Coordinate, Coordinate, Coordinate], ...],
    Field(min_length=2, max_length=MAX_POINTS),
    AfterValidator(_apart),
]
Stretches = Annotated[
    tuple[tuple[Coordinate, Coordinate], ...],
    Field(min_length=1, max_length=MAX_ENTRIES),
    AfterValidator(_downward),
]
SurveyRows = Annotated[
    tuple[tuple[Number, Number, Number, Number], ...], Field(min_length=2, max_length=MAX_SURVEY_ROWS)
]


def _file_or_rows(given: object, _: ValidatorFunctionWrapHandler) -> object:
    """Validates it as the one that it looks like, so that a fault is not reported once for each."""
    return TypeAdapter(SurveyRows if isinstance(given, list | tuple) else Path).validate_python(given)


SurveySource = Annotated[Path | SurveyRows, WrapValidator(_file_or_rows)]


class Lateral(Table):
    """A branch of a well."""

    points: Points = Field(
        description="`[[x, y, z], ...]` to its toe. A first point on the main wellbore is the junction."
    )


class Perforate(Table):
    """Which of the cells along a well are perforated."""

    layers: Annotated[tuple[Layers, ...], Field(min_length=1, max_length=MAX_ENTRIES)] | None = Field(
        None, description="`[[first, last], ...]`. The well may cross others, and is blank there."
    )
    min: dict[CellProperty, Number] = Field(
        {},
        description="The least `soil`, `swat`, `sgas`, or `permx`, `permy`, `permz`, `poro`, `ntg`.",
    )
    max: dict[CellProperty, Number] = Field({}, description="The most of any of them.")
    saturations: Annotated[Literal["initial", "decision_date"], Word] = Field(
        "initial", description="When the saturations are taken."
    )


class Multisegment(Table):
    """The pipe of a new well that is written with WELSEGS and COMPSEGS."""

    diameter: Length | None = Field(None, description="Inside the liner. By default the wellbore's.")
    roughness: Length | None = Field(None, description="In the deck's length unit. By default 0.015 mm.")
