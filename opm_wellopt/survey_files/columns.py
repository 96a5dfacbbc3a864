"""What the names in a table's header mean, and the units that they state."""

import math
import re
from typing import NamedTuple

_FOOT = 0.3048
LENGTHS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), _FOOT),
    **dict.fromkeys(("usft", "ftus"), 1200 / 3937),
    "cm": 0.01,
    "km": 1000.0,
}
"""The size of each unit of length, in metres."""
ANGLES = {
    **dict.fromkeys(("deg", "degree", "degrees", "dega"), 1.0),
    **dict.fromkeys(("rad", "radian", "radians"), math.degrees(1)),
}
"""The size of each unit of angle, in degrees."""

_RIG_FLOOR = ("rkb", "kb", "rt", "brt", "df")
_SEA_LEVEL = ("ss", "msl", "subsea")
_MD = ("md", "mdepth", "measureddepth", "measdepth", "depthmd", "mmdepth", "qmdepth")
_TVD = ("tvd", "trueverticaldepth", "verticaldepth", "vertdepth", "depthtvd")
_AZIMUTH = ("azimuth", "azim", "azi", "az", "azm", "qazi")


def _joined(firsts: tuple[str, ...], seconds: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(first + second for first in firsts for second in seconds)


def _on_the_map(axis: str, word: str) -> tuple[str, ...]:
    names = (axis, word, axis + word, word + axis)
    return (
        *_joined(names, ("", "utm", "utme", "utmn", "coord", "coordinate", "pos", "loc")),
        *_joined(("utm", "map", "grid"), (*names, word[0], word[:-3])),
    )


_NAMES = {
    "well": ("well", "wellname", "wellbore", "wellborename", "wellid", "uwi"),
    "name": ("name",),
    "x": _on_the_map("x", "easting"),
    "y": _on_the_map("y", "northing"),
    # These two are map coordinates in some files, and offsets from the wellhead in others.
    "east": ("east", "e"),
    "north": ("north", "n"),
    "dx": ("dx", "ew", "eastwest", *_joined(("x", "e", "ew", "east"), ("offset",)), "localeast"),
    "dy": ("dy", "ns", "northsouth", *_joined(("y", "n", "ns", "north"), ("offset",)), "localnorth"),
    "tvdss": (*_joined((*_TVD, "z", "depth"), _SEA_LEVEL), "sstvd", "ztvdss", "subsea", "subseadepth"),
    "z": ("z", "zcoord", "zcoordinate", "zpos"),
    "elevation": ("elevation", "elev", "height"),
    "tvd": (*_TVD, "ztvd"),
    "tvdrkb": _joined(_TVD, _RIG_FLOOR),
    "md": _joined(_MD, ("", *_RIG_FLOOR)),
    "mdmsl": _joined(_MD, _SEA_LEVEL),
    "depth": ("depth", "dept"),
    "inclination": ("inclination", "incl", "inc", "qincl", "deviation", "devi"),
    "grid_azimuth": (*_joined(_AZIMUTH, ("gn", "grid", "gridnorth")), *_joined(("grid",), _AZIMUTH)),
    "azimuth": _AZIMUTH,
    "true_azimuth": (*_joined(_AZIMUTH, ("tn", "true", "truenorth")), *_joined(("true",), _AZIMUTH)),
}
_MEANINGS = {name: meaning for meaning, names in _NAMES.items() for name in names}
_UNIT_BEFORE_A_DATUM = re.compile(rf"\b(m|ft)(md|tvd\w*|{'|'.join(_RIG_FLOOR + _SEA_LEVEL)})\b")

EASTINGS, NORTHINGS = ("x", "dx", "east"), ("y", "dy", "north")
DEPTHS = ("tvdss", "z", "elevation", "tvd", "tvdrkb")
MEASURED_DEPTHS = ("md", "mdmsl")
AZIMUTHS = ("grid_azimuth", "azimuth", "true_azimuth")
"""In each of these, the first that a table has is the one that is read."""


class Column(NamedTuple):
    """A column whose name is understood."""

    position: int
    name: str
    unit: float | None = None
    """In metres or degrees, if the header states it."""
    has_a_twin: bool = False
    """Whether another column has the same meaning and unit."""


Columns = dict[str, Column]
"""A table's columns, keyed by their meaning, such as "md" or "tvdss"."""


def columns_of(names: list[str]) -> Columns:
    """The columns among these names that are understood."""
    columns: Columns = {}
    for position, name in enumerate(names):
        words = _words(name)
        meaning = _MEANINGS.get("".join(word for word in words if word not in LENGTHS | ANGLES))
        units = ANGLES if meaning in ("inclination", *AZIMUTHS) else LENGTHS
        stated = [word for word in words if word in LENGTHS | ANGLES]
        if meaning is None or any(word not in units for word in stated):
            continue
        column = Column(position, name, units[stated[0]] if stated else None)
        if columns.setdefault(meaning, column) is not column and columns[meaning].unit == column.unit:
            columns[meaning] = columns[meaning]._replace(has_a_twin=True)
    if "depth" in columns:  # it is whichever depth the table has no other name for
        has_md = first_of(columns, MEASURED_DEPTHS)
        is_measured = not has_md and (first_of(columns, DEPTHS) or "inclination" in columns)
        columns.setdefault("md" if is_measured else "tvd", columns.pop("depth"))
    return columns


def first_of(columns: Columns, meanings: tuple[str, ...]) -> str | None:
    """The first of these meanings that a column has."""
    return next((meaning for meaning in meanings if meaning in columns), None)


def map_columns(columns: Columns) -> tuple[str, str] | None:
    """The meanings of the best pair of columns for east and north."""
    return next((pair for pair in zip(EASTINGS, NORTHINGS, strict=True) if set(pair) <= set(columns)), None)


def has_positions(columns: Columns) -> bool:
    """Whether the columns give each row's place."""
    return bool(map_columns(columns) and first_of(columns, DEPTHS))


def has_directions(columns: Columns) -> bool:
    """Whether they give measured depth, inclination and azimuth."""
    return bool(
        first_of(columns, MEASURED_DEPTHS) and "inclination" in columns and first_of(columns, AZIMUTHS)
    )


def is_qualifier(cell: str) -> bool:
    """Whether the cell only adds a unit or a datum to the name before or above it."""
    words = _words(cell)
    return bool(words) and all(word in (*LENGTHS, *ANGLES, *_RIG_FLOOR, *_SEA_LEVEL) for word in words)


def _words(name: str) -> list[str]:
    name = re.sub(r"[°º]", " deg ", name.lower())
    name = re.sub(r"\bus[ _-]?(survey )?f(ee|oo)?t\b|\bft[ _-]us\b", "usft", name)
    return re.findall(r"[^\W_]+", _UNIT_BEFORE_A_DATUM.sub(r"\1 \2", name))
