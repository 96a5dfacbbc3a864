"""Wells and their connections, as the public functions return them."""

import datetime
from typing import Literal

from .base import Frozen, Growing

Point = tuple[float, float, float]


class PlacedBranch(Frozen):
    """A branch of a well.

    Attributes
    ----------
    points : list of (float, float, float)
        Its x, y and true vertical depth from its junction to its toe, in the deck's unit of length.
    """

    points: list[Point]


class PeriodControl(Growing):
    """A well's rate and BHP from a date on.

    Attributes
    ----------
    date : datetime.date
        When the period begins.
    rate : float or None
        The surface rate target, in the deck's unit, such as Sm³/day or STB/day. None if it has none.
    bhp : float or None
        The bottom-hole pressure target or limit, in the deck's unit, such as bar or psi. None if it has
        none.
    """

    date: datetime.date
    rate: float | None = None
    bhp: float | None = None


class PlacedWell(Growing):
    """A well of a design, with the keys that a study file would give it.

    Lengths are in the deck's unit: m, ft or cm. Depths are true vertical depths unless they are called
    measured. For a curved well, the centre and the angles are those of the line from its heel to its toe. A
    field that does not apply is None.

    Attributes
    ----------
    name : str
        Its name in the deck.
    type : {"producer", "injector"}
        Whether it produces or injects.
    x, y, z : float
        The easting, northing and depth of its centre, between heel and toe.
    length : float
        The length along the main wellbore from heel to toe.
    azimuth : float
        Degrees clockwise from +y.
    inclination : float
        Degrees from vertical.
    control : dict or None
        Any of `rate`, `bhp`, `thp`, `vfp_table` and `phase` as in a study, in the deck's units. A well of
        the deck that is shut has a rate of zero. None where the deck's own controls apply.
    datum : float or None
        The depth at which its BHP holds.
    md : float or None
        The measured depth of its toe.
    max_dogleg : float or None
        The greatest dogleg severity from the wellhead down, in degrees per 30 m or 100 ft.
    points : list of (float, float, float) or None
        Its x, y and depth, from heel to toe.
    survey : list of (float, float, float, float) or None
        For a well that follows a survey's rows: the x, y, depth and measured depth of each.
    platform : str or None
        The name of the platform that it is drilled from.
    wellhead : (float, float, float) or None
        The x, y and depth of its wellhead.
    parent : str or None
        For a sidetrack, the well that it leaves.
    window : (float, float) or None
        The true vertical depths between which the study lets it leave its parent.
    keep_parent : bool or None
        Whether its parent goes on flowing.
    kickoff : (float, float, float, float) or None
        The x, y, depth and measured depth at which it leaves its parent.
    existing : bool or None
        True for a well that was drilled before the decision date, and so is not one to drill.
    perforations : list of (float, float) or None
        The measured depths of the top and base of each open interval. None if it is open from heel to toe.
    branches : list of PlacedBranch or None
        Its branches.
    open_date : datetime.date or None
        When it opens. None if it is already drilled, or the realizations open it on different days.
    rig : str or None
        The name of the rig that drills it.
    controls : list of PeriodControl or None
        Its rate and BHP in each control period.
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
    md: float | None = None
    max_dogleg: float | None = None
    points: list[Point] | None = None
    survey: list[tuple[float, float, float, float]] | None = None
    platform: str | None = None
    wellhead: Point | None = None
    parent: str | None = None
    window: tuple[float, float] | None = None
    keep_parent: bool | None = None
    kickoff: tuple[float, float, float, float] | None = None
    existing: bool | None = None
    perforations: list[tuple[float, float]] | None = None
    branches: list[PlacedBranch] | None = None
    open_date: datetime.date | None = None
    rig: str | None = None
    controls: list[PeriodControl] | None = None


class Connection(Frozen):
    """The connection between a wellbore and one cell.

    Attributes
    ----------
    i, j, k : int
        The cell, counted from 1.
    cf : float
        The connection factor as in COMPDAT, in the deck's units: cP·rm³/(day·bar) for METRIC, and
        cP·rb/(day·psi) for FIELD.
    kh : float
        Permeability times length, in mD times the deck's unit of length.
    """

    i: int
    j: int
    k: int
    cf: float
    kh: float


class Completions(Frozen):
    """The starting wells' connections and keywords, as `connections` returns them.

    Attributes
    ----------
    wells : dict of str to list of Connection
        By the well's name, its connections that are ever open.
    keywords : str
        The Eclipse keywords that Flow gets for the wells, date by date, in the deck's units.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> found = opm_wellopt.connections(path)
    >>> round(found.wells["PROD"][0].cf, 2), "COMPDAT" in found.keywords
    (4.11, True)
    """

    wells: dict[str, list[Connection]]
    keywords: str
