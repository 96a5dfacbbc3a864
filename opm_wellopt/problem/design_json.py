"""A design as the journal stores it."""

from dataclasses import astuple, replace
from typing import Any

from ..wells.geometry import geometry_from_json, geometry_to_json
from .design import UNDRILLED, ControlPeriod, Design, WellDesign, Workover


def design_to_json(design: Design) -> list[dict[str, Any]]:
    """What a search can vary of each well, in JSON's types."""
    return [_well_to_json(well) for well in design]


def design_from_json(stored: list[dict[str, Any]], start: Design) -> Design:
    """The inverse of `design_to_json`. What was not stored is as in `start`, the study's own design."""
    return tuple(_well_from_json(well, like) for well, like in zip(stored, start, strict=True))


def _well_to_json(well: WellDesign) -> dict[str, Any]:
    stored: dict[str, Any] = {"path": well.geometry and geometry_to_json(well.geometry)}
    stored |= {"rate": well.rate, "bhp": well.bhp}
    # Only where the search can change them, so that other designs are stored as they always were.
    if well.rig:
        stored |= {"open_day": well.open_day, "rig": well.rig}
    if len(well.controls) > 1:
        stored["periods"] = [list(astuple(period)) for period in well.controls]
    if well.workovers:
        stored["workovers"] = [[job.number, job.day, list(job.layers)] for job in well.workovers]
    return stored


def _well_from_json(stored: dict[str, Any], like: WellDesign) -> WellDesign:
    if not stored["path"]:
        return UNDRILLED
    jobs = tuple(Workover(number, day, tuple(layers)) for number, day, layers in stored.get("workovers", ()))
    well = replace(like, geometry=geometry_from_json(stored["path"]), workovers=jobs)
    if "rig" in stored:
        well = replace(well, open_day=stored["open_day"], rig=stored["rig"])
    if "periods" in stored:
        return replace(well, controls=tuple(ControlPeriod(*period) for period in stored["periods"]))
    return well.with_control(stored["rate"], stored["bhp"])
