"""Wells and their connections, as the verbs return them."""

import datetime
from typing import Literal

from .base import Frozen, Growing

Point = tuple[float, float, float]


class PlacedBranch(Frozen):
    """A branch: x, y and true vertical depth from its junction to its toe."""

    points: list[Point]


class PeriodControl(Growing):
    """A well's rate and BHP from a date on. One that it lacks is not written, as in a study."""

    date: datetime.date
    rate: float | None = None
    bhp: float | None = None


class PlacedWell(Growing):
    """A well as the study file would give it. `control` is None where the deck's own controls apply.

    For a curved well, the centre and the angles are those of the line from its heel to its toe.
    """

    name: str
    type: Literal["producer", "injector"]
    x: float
    y: float
    z: float
    length: float
    azimuth: float
    inclination: float
    control: dict[str, float | int | str] | None
    datum: float | None = None
    """The depth at which its BHP holds."""
    md: float | None = None
    """The measured depth of its toe."""
    max_dogleg: float | None = None
    """In degrees for 30 m or 100 ft, from the wellhead down."""
    points: list[Point] | None = None
    """x, y and true vertical depth, from heel to toe."""
    survey: list[tuple[float, float, float, float]] | None = None
    """For a well that follows a survey's rows: x, y, true vertical depth and measured depth of each."""
    platform: str | None = None
    wellhead: Point | None = None
    perforations: list[tuple[float, float]] | None = None
    """Measured depths. None if it is open from heel to toe."""
    branches: list[PlacedBranch] | None = None
    open_date: datetime.date | None = None
    rig: str | None = None
    controls: list[PeriodControl] | None = None


class Connection(Frozen):
    """One-based, in the deck's units."""

    i: int
    j: int
    k: int
    cf: float
    kh: float


class Completions(Frozen):
    """Each well's connections, and the Eclipse keywords that Flow gets for the wells."""

    wells: dict[str, list[Connection]]
    keywords: str
