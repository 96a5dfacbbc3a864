"""A design as the journal stores it."""

from dataclasses import asdict, replace
from typing import Any

from ..wells.straight import StraightWell
from .design import UNDRILLED, Design


def design_to_json(design: Design) -> list[dict[str, Any]]:
    """What a search can vary of each well, in JSON's types."""
    return [{"path": w.geometry and asdict(w.geometry), "rate": w.rate, "bhp": w.bhp} for w in design]


def design_from_json(stored: list[dict[str, Any]], start: Design) -> Design:
    """The inverse of `design_to_json`. What was not stored is as in `start`, the study's own design."""
    return tuple(
        replace(like, geometry=StraightWell(**well["path"])).with_control(well["rate"], well["bhp"])
        if well["path"]
        else UNDRILLED
        for well, like in zip(stored, start, strict=True)
    )
