"""Lines that say where depths count from, such as a driller's `TVD Reference: RKB @ 30.00m`."""

import re
from typing import NamedTuple

from .cells import Fault, Line
from .columns import LENGTHS

RIG_FLOOR = r"(?:well )?(?:datum|rkb|kb|rt|df|kelly bushing|rotary table|(?:rig|drill|derrick) floor)"
_SEA = r"(?:(?:mean )?sea[ -]level(?: \(msl\))?|msl)"
_DEPTHS = r"(?P<of>md and tvd|tvd and md|md/tvd|tvd/md|tvd|md|measured depths?|depths?)"
LABEL = re.compile(rf"(?i)\b{_DEPTHS}[ _](?:reference|ref\b\.?|datum)(?: datum| elevation)?[\s:=]*")
_SENTENCE = re.compile(
    rf"(?:all )?{_DEPTHS} (?:[a-z ]+ )?(?:below|from|relative to|referenced (?:\(=0\) )?(?:at|to)) (?:the )?"
    r"(?P<origin>.+?)(?: and increase downwards?)?\.?$"
)
_HEIGHT = re.compile(
    rf"(?:[^@]*@|{RIG_FLOOR})?\s*(?P<value>[+-]?\d[\d.,]*)\s*(?P<unit>{'|'.join(LENGTHS)})?"
    rf"(?: above {_SEA}| a?msl)?\s*(?:\(.*\))?$"
)
_OF_A_DATUM = re.compile(
    r"datum|\b(?:r?kb|kbe|dfe|rte|kelly|rotary table|(?:rig|drill|derrick)[ _]?floor)\b"
    r"|\b(?:rt|df)\W+(?:\d|elev)"
    r"|\b(?:tvd|md|depths?|elevation|vertical|z)[ _]ref|\breference[ _](?:elev|level|height|depth)"
)
_HARMLESS = re.compile(
    r"(?:geo\w*|map|horizontal)[ _]datum|datum\W+(?:wgs|ed|nad|etrs|gda|european|north american)[ -]?\d+"
    rf"|(?:european|american) datum|(?:system|vertical|elevation) (?:datum|reference)\W+{_SEA}"
)
"""Mentions of a datum that change no depth: a map's datum, or a vertical datum at sea level."""


class Reference(NamedTuple):
    """Where one or both kinds of depth count from."""

    depths: tuple[str, ...]
    """Which of "tvd" and "md"."""
    is_sea_level: bool
    height: str | None = None
    """The height of the rig floor above sea level, as it is written."""
    unit: float | None = None


def reference_in(line: Line, text: str) -> Reference | None:
    """What `text`, a part of the line in lower case, says. Raises Fault if its origin is not understood."""
    if found := LABEL.match(text):
        origin = text[found.end() :].strip()
    elif found := _SENTENCE.match(text):
        origin = found["origin"]
    else:
        return None
    depths = tuple(each for each in ("tvd", "md") if each in found["of"].replace("measured", "md"))
    depths = depths or ("tvd", "md")
    if re.fullmatch(rf"{_SEA}(?: \(.*\))?", origin):
        return Reference(depths, True)
    if re.fullmatch(RIG_FLOOR, origin):
        return Reference(depths, False)
    if height := _HEIGHT.match(origin):
        return Reference(depths, False, height["value"], LENGTHS.get(height["unit"]))
    if found.re is LABEL or speaks_of_a_datum(text):
        raise not_understood(line)
    return None


def speaks_of_a_datum(text: str) -> bool:
    """Whether the text mentions a vertical datum, a rig floor or a depth reference."""
    is_a_name = re.fullmatch(r"[\w/-]+", text)
    return not is_a_name and bool(_OF_A_DATUM.search(_HARMLESS.sub("", text.lower())))


def not_understood(line: Line) -> Fault:
    """The error for a line that may state a depth reference, but cannot be read."""
    return Fault(
        line.number,
        f"'{line.text[:80]}' may say where depths count from, but is not understood. Write the rig floor's "
        "height above sea level as in 'TVD Reference: RKB @ 30 m', or write 'TVD Reference: Mean Sea Level'. "
        "If the line says neither, remove it.",
    )
