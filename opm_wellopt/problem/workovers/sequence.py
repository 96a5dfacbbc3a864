"""The end of a well's life, and the workovers that it rules out."""

from collections.abc import Iterator, Sequence

from ...deck.timeline.schedule import SAME_DAY
from ..design import Design
from ..wells.well_spec import WellSpec


def plugging_days(specs: Sequence[WellSpec], design: Design) -> dict[str, float]:
    """By name, the day on which a well is plugged because a sidetrack of it opens."""
    days: dict[str, float] = {}
    for spec, well in zip(specs, design, strict=True):
        if spec.parent and not spec.keeps_parent and well.geometry and well.open_day is not None:
            days[spec.parent] = min(well.open_day, days.get(spec.parent, well.open_day))
    return days


def late_workovers(specs: Sequence[WellSpec], design: Design) -> Iterator[str]:
    """In words, each workover of the design that comes when its well has been abandoned or plugged."""
    plugged = plugging_days(specs, design)
    for spec, well in zip(specs, design, strict=True):
        jobs = well.workovers
        end = next((job for job in jobs if spec.workover(job).kind == "abandon"), None)
        for job in jobs:
            if end and job != end and job.day > end.day - SAME_DAY:
                yield f"{spec.workover(job).name} is not before the abandonment of {spec.name}"
            elif job != end and job.day > plugged.get(spec.name, float("inf")) - SAME_DAY:
                yield f"{spec.workover(job).name} is not before a sidetrack plugs {spec.name}"


def missing_workovers(specs: Sequence[WellSpec], design: Design) -> Iterator[str]:
    """In words, each workover that is not optional and that the design leaves undone."""
    for spec, well in zip(specs, design, strict=True):
        if well.geometry is None and spec.is_listed and not spec.is_sunk:
            continue  # a well that is not drilled needs none
        done = {job.number for job in well.workovers}
        for workover in spec.workovers:
            if not workover.optional and workover.number not in done:
                yield f"{workover.name} is not done"
