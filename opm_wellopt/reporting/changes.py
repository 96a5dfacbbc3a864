"""How the answer's wells and platforms differ from the starting design's, in sentences."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from ..results import PlacedWell, Result
from ..results.wells import PeriodControl, Point
from ..units import Units
from .words import counted, date_text, describe_control, listed, rounded

UNCHANGED = "It is as it was at the start."
_BARELY_CHANGED = "It differs from the start by too little to show here. result.json has the exact values."
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_NOTICEABLE = 0.5
"""A change of less than this, in the deck's length or in degrees, gets no sentence of its own."""
_STEEP = 10.0
"""The inclination, in degrees, below which a change of azimuth is not reported."""
_MOST_PERIODS_TO_NAME = 3
"""More changed periods than this are left to the table of periods."""
_DECIMALS = 6
"""The decimals to which wells are compared. Scaling for the search and back can change later digits."""


def what_changed(before: PlacedWell | None, after: PlacedWell, units: Units) -> str:
    """How a well of the answer differs from the starting design's."""
    if before is None:
        return "It is not in the starting design."
    changes = [
        *_platform_changes(before, after, units),
        *_path_changes(before, after, units),
        *_completion_changes(before, after, units),
        *_drilling_changes(before, after),
        *_control_changes(before, after, units),
    ]
    if changes:
        return " ".join(f"{text[0].upper()}{text[1:]}." for text in changes)
    return UNCHANGED if _without_round_off(before) == _without_round_off(after) else _BARELY_CHANGED


def well_changes(result: Result, units: Units) -> dict[str, str]:
    """`what_changed` for each well of the answer, by name."""
    before = {well.name: well for well in result.initial.wells}
    return {well.name: what_changed(before.get(well.name), well, units) for well in result.best.wells}


def wells_left_out(result: Result) -> str | None:
    """A sentence that names the starting design's wells which the answer lacks, if there are any."""
    drilled = {well.name for well in result.best.wells}
    names = [well.name for well in result.initial.wells if well.name not in drilled]
    return f"The answer does not drill {listed(names)}, which the start does." if names else None


def platform_places(result: Result, units: Units) -> list[tuple[str, Point, str]]:
    """Each platform that the answer drills from: its name, its place, and how it moved."""
    before, after = (
        {well.platform: well.wellhead for well in design.wells if well.platform and well.wellhead}
        for design in (result.initial, result.best)
    )
    return [
        (name, place, _platform_move(before.get(name, place), place, units) or "not moved")
        for name, place in after.items()
    ]


def _platform_changes(before: PlacedWell, after: PlacedWell, units: Units) -> Iterator[str]:
    if (
        before.wellhead
        and after.wellhead
        and (move := _platform_move(before.wellhead, after.wellhead, units))
    ):
        yield f"its platform {after.platform} {move} to {_on_map(after.wellhead)}"
    if before.wellhead and before.md and after.md and abs(after.md - before.md) >= _NOTICEABLE:
        yield f"measured depth from {before.md:,.0f} to {after.md:,.0f} {units.length}"


def _platform_move(before: Point, after: Point, units: Units) -> str | None:
    move = _move(before, after, units)
    return move and f"moved {move}, from {_on_map(before)}"


def _path_changes(before: PlacedWell, after: PlacedWell, units: Units) -> Iterator[str]:
    if move := _move((before.x, before.y, before.z), (after.x, after.y, after.z), units):
        yield f"moved {move}"
    if abs(after.length - before.length) >= _NOTICEABLE:
        yield f"length from {before.length:,.0f} to {after.length:,.0f} {units.length}"
    turn = (after.azimuth - before.azimuth + 180) % 360 - 180
    is_turned = abs(turn) >= _NOTICEABLE and max(before.inclination, after.inclination) > _STEEP
    if is_turned and after.inclination:
        old = f"from {before.azimuth:.0f}° to " if before.inclination else ""
        yield f"azimuth {old}{after.azimuth:.0f}°"
    if abs(after.inclination - before.inclination) >= _NOTICEABLE:
        yield f"inclination from {before.inclination:.0f}° to {after.inclination:.0f}°"
    old_points, new_points = before.points or (), after.points or ()
    if len(old_points) == len(new_points) > 2:
        shifts = np.subtract(new_points, old_points)
        if np.ptp(shifts, axis=0).max() >= _NOTICEABLE:  # else the well only moved as a whole
            yield f"its path has another shape, with {_moved_points(old_points, new_points, units)}"


def _completion_changes(before: PlacedWell, after: PlacedWell, units: Units) -> Iterator[str]:
    old, new = (_open_intervals(well, units) for well in (before, after))
    if old != new:
        yield f"open {new}, in place of {old}"
    for number, (was, now) in enumerate(zip(before.branches or (), after.branches or (), strict=False), 1):
        if move := _move(was.points[0], now.points[0], units):
            yield f"the junction of branch {number} moved {move}"
        if points := _moved_points(was.points[1:], now.points[1:], units):
            yield f"branch {number} has {points}"


def _drilling_changes(before: PlacedWell, after: PlacedWell) -> Iterator[str]:
    if after.open_date and before.open_date != after.open_date:
        old = f" in place of {date_text(before.open_date)}" if before.open_date else ""
        yield f"opens on {date_text(after.open_date)}{old}"
    if before.rig and after.rig and before.rig != after.rig:
        yield f"drilled by {after.rig} in place of {before.rig}"


def _control_changes(before: PlacedWell, after: PlacedWell, units: Units) -> Iterator[str]:
    old_periods, new_periods = before.controls or (), after.controls or ()
    if not old_periods or not new_periods or len(old_periods) == len(new_periods) == 1:
        old, new = (describe_control(well.control, units) for well in (before, after))
        if old != new:
            yield f"{new}, in place of {old}"
        return
    changes = []
    for period in new_periods:
        old = describe_period(before, _in_force(old_periods, period.date), units)
        if (new := describe_period(after, period, units)) != old:
            changes.append(f"from {date_text(period.date)}, {new}, in place of {old}")
    if len(changes) > _MOST_PERIODS_TO_NAME:
        yield f"its targets change in {len(changes)} periods, as the table of periods shows"
    else:
        yield from changes


def describe_period(well: PlacedWell, period: PeriodControl, units: Units | None = None) -> str:
    """The targets of one of a well's periods, in words."""
    shared = {key: value for key, value in (well.control or {}).items() if key == "phase"}
    return describe_control(shared | period.model_dump(include={"rate", "bhp"}, exclude_none=True), units)


def _in_force(periods: Sequence[PeriodControl], when: date) -> PeriodControl:
    """The period that holds on a date or, before the well opens, its first."""
    return next((period for period in reversed(periods) if period.date <= when), periods[0])


def _open_intervals(well: PlacedWell, units: Units) -> str:
    if not well.perforations:
        return "from heel to toe"
    return f"at {listed([f'{top:,.0f}–{base:,.0f}' for top, base in well.perforations])} {units.length} MD"


def _moved_points(before: Sequence[Point], after: Sequence[Point], units: Units) -> str | None:
    distances = np.linalg.norm(np.subtract(after, before), axis=1)
    count = int((distances >= _NOTICEABLE).sum())
    if not count:
        return None
    farthest = f"{'up to ' if count > 1 else ''}{max(distances.max(), 1):,.0f} {units.length}"
    return f"{counted(count, 'point')} moved by {farthest}"


def _move(before: Point, after: Point, units: Units) -> str | None:
    """A move as "500 m to the north and 12 m down", or None if it is not noticeable."""
    east, north, down = np.subtract(after, before)
    moves = []
    if (distance := np.hypot(east, north)) >= _NOTICEABLE:
        heading = _COMPASS[round(np.degrees(np.arctan2(east, north)) / 45) % 8]
        moves.append(f"{max(distance, 1):,.0f} {units.length} to the {heading}")
    if abs(down) >= _NOTICEABLE:
        moves.append(f"{rounded(abs(down), 2)} {units.length} {'down' if down > 0 else 'up'}")
    return " and ".join(moves) or None


def _on_map(point: Point) -> str:
    return f"({point[0]:.0f}, {point[1]:.0f})"


def _without_round_off(value: object) -> object:
    if isinstance(value, PlacedWell):
        return _without_round_off(value.model_dump())
    if isinstance(value, dict):
        return {key: _without_round_off(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_round_off(item) for item in value]
    return round(value, _DECIMALS) if isinstance(value, float) else value
