"""What the lines above a table state: the well's name, its wellhead, units, and the mark for no value."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from .cells import Fault, Line, decimal_mark, number_in
from .columns import ANGLES, LENGTHS
from .references import LABEL, RIG_FLOOR, not_understood, reference_in, speaks_of_a_datum

_NAME = re.compile(
    r"(?i)(?:(?:well(?:bore)?[ _]?)?name\b\s*(?P<colon>[:=])?|well(?:bore)?\s*[:=])\s*(?P<name>.+)"
)
_QUOTES = " '\"`´‘’"
_VALUE = (
    r"\s*(?:[(\[](?P<aside>[^)\]]*)[)\]])?[\s:=]*"
    r"(?P<value>[+-]?\d[\d.,]*(?:e[+-]?\d+)?)\s*[(\[]?(?P<unit>[a-z]*)"
)
_HEAD = r"(?:well[ _]?head|surface)[ _-]*"
_NOT_SEA_LEVEL = re.compile(r"\b(?:above|from|to|below) (?:the )?(?:ground|gl|sea ?bed|mud ?line|wellhead)")
_SAME_HEIGHT_METRES = 0.05
"""One height in feet and in metres may differ by this much through rounding."""
_LENGTHS = {
    "x": re.compile(_HEAD + r"(?:x|easting)(?:[ _-]coordinate)?" + _VALUE),
    "y": re.compile(_HEAD + r"(?:y|northing)(?:[ _-]coordinate)?" + _VALUE),
    "elevation": re.compile(RIG_FLOOR + r"(?:[ _](?:elevation|elev\.?|height))?" + _VALUE),
}
_IS = r"\s*(?:[:=]|are in|are|in|is)?\s*[(\[]?(?P<unit>[a-z]+)[)\].]?$"
_UNITS = (
    (("offset_unit",), re.compile(r"dx dy .* in (?P<unit>\w+)-units")),
    (("depth_unit",), re.compile(r"depth .* in (?P<unit>\w+)-units")),
    (("depth_unit",), re.compile(r"(?:depth|vertical|z|md|tvd)[ _]units?" + _IS)),
    (("map_unit",), re.compile(r"(?:xy|x/y|map|horizontal|coordinate)[ _]units?" + _IS)),
    (("map_unit", "depth_unit"), re.compile(r"(?:length[ _])?units?\b" + _IS)),
    (
        ("depth_unit",),
        re.compile(rf"(?:all )?(?:depths?|md|tvd)\b[a-z ]* in (?P<unit>{'|'.join(LENGTHS)})\b"),
    ),
    (("angle_unit",), re.compile(r"angles are given in (?P<unit>\w+)")),
)
_UNIT_SYSTEMS = {"metric": 1.0, "si": 1.0, "field": LENGTHS["ft"], "imperial": LENGTHS["ft"]}
_NULL = re.compile(r"(?:null|undef(?:ined)?|missing|no[ _]?data)(?:[ _]values?)?\s*\.?" + _VALUE)
_SIGN = re.compile(r"(?:z|depth)\b.*\b(?P<sign>positive|negative) (?P<way>up|down)")
_TRUE_NORTH = re.compile(r"(?:azimuth|north) reference\W+true")


class Length(NamedTuple):
    """A number, and its unit in metres if the file states that."""

    value: float
    unit: float | None = None


@dataclass(frozen=True)
class Stated:
    """What a file says of a well besides its rows. Units are in metres or degrees."""

    name: str | None = None
    x: Length | None = None
    y: Length | None = None
    elevation: Length | None = None
    """The height of the rig floor above sea level."""
    tvd_is_from_sea_level: bool | None = None
    """For a column that is only called TVD. False is the rig floor."""
    md_is_from_sea_level: bool | None = None
    map_unit: float | None = None
    offset_unit: float | None = None
    depth_unit: float | None = None
    angle_unit: float | None = None
    null: float | None = None
    z_is_height: bool | None = None
    is_true_north: bool = False

    def with_statement(self, line: Line, fields: dict[str, Any]) -> "Stated":
        """With the fields that the line gives. Raises Fault if it gives the rig floor a second height."""
        old, new = self.elevation, fields.get("elevation")
        if old and new and "name" not in fields:
            old_unit, new_unit = old.unit or new.unit or 1.0, new.unit or old.unit or 1.0
            if abs(old.value * old_unit - new.value * new_unit) > _SAME_HEIGHT_METRES:
                raise Fault(line.number, "gives the rig floor another height than a line above. Remove one.")
            fields = fields | {"elevation": new if new.unit else old}
        return replace(self, **fields)

    def for_the_next_well(self) -> "Stated":
        """A copy without the well's name and wellhead. Units and the null value hold for the whole file."""
        return replace(self, name=None, x=None, y=None, elevation=None)


def statement_in(line: Line) -> dict[str, Any]:
    """The fields of `Stated` that the line gives, if any. Raises Fault for an unknown unit or datum."""
    cells = [cell for cell in line.cells if cell]
    text = " ".join(cells)
    if len(cells) == 2 and cells[0].lower() == "well" and " " not in line.text.replace(cells[1], ""):
        return {"name": cells[1]}
    # Drilling software prints two statements side by side.
    starts = sorted({0, *(found.start() for found in LABEL.finditer(text))})
    fields: dict[str, Any] = {}
    for start, end in pairwise([*starts, len(text)]):
        part = text[start:end].strip()
        stated, reference = _fields_in(line, part), _reference_fields(line, part.lower())
        is_read = reference or stated.keys() & {"name", "elevation"}
        if (stated or len(starts) > 1) and not is_read and speaks_of_a_datum(part):
            raise not_understood(line)
        fields |= stated | reference
    return fields


def _reference_fields(line: Line, text: str) -> dict[str, Any]:
    if not (reference := reference_in(line, text)):
        return {}
    fields: dict[str, Any] = {
        f"{each}_is_from_sea_level": reference.is_sea_level for each in reference.depths
    }
    if reference.height:
        fields["elevation"] = Length(_value(line, reference.height), reference.unit)
    return fields


def _fields_in(line: Line, text: str) -> dict[str, Any]:
    if (named := _NAME.match(text)) and (":" in text or named["colon"] or not line.is_comment):
        return {"name": named["name"].strip(_QUOTES)}
    text = text.lower()
    for field, pattern in _LENGTHS.items():
        if found := pattern.match(text):
            if field == "elevation" and _NOT_SEA_LEVEL.search(text):
                raise not_understood(line)
            unit = LENGTHS.get(found["unit"]) or LENGTHS.get(found["aside"] or "")
            return {field: Length(_value(line, found["value"]), unit)}
    for fields, pattern in _UNITS:
        if found := pattern.match(text):
            known = ANGLES if fields == ("angle_unit",) else LENGTHS | _UNIT_SYSTEMS
            if found["unit"] not in known:
                raise Fault(line.number, f"the unit '{found['unit']}' is not known. Use m, ft or degrees.")
            return dict.fromkeys(fields, known[found["unit"]])
    if found := _NULL.match(text):
        return {"null": _value(line, found["value"])}
    if found := _SIGN.match(text):
        return {"z_is_height": (found["sign"] == "positive") == (found["way"] == "up")}
    return {"is_true_north": True} if _TRUE_NORTH.match(text) else {}


def bare_name(line: Line) -> str:
    """The name on a line that holds nothing else. ResInsight takes what is in quotes, if anything is."""
    text = " ".join(cell for cell in line.cells if cell)
    quoted = re.search(r"['`´‘’](.+)['`´‘’]", text)
    return (quoted[1] if quoted else text).strip(_QUOTES)


def _value(line: Line, text: str) -> float:
    text = text.rstrip(",")
    value = number_in(text, decimal_mark([(line.number, text)]))
    if value is None:
        raise Fault(line.number, f"'{text}' is not a number. Correct it.")
    return value
