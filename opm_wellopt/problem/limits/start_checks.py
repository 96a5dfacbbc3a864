"""What can be wrong with a well's starting design, in any realization, and what the user should know."""

from collections.abc import Iterator

import numpy as np

from ...study.drilling import WellModel
from ...study.wells import GEOMETRY, OF_A_POINT
from ...wells.exact import exact_connections
from ...wells.factors import is_too_wide
from ...wells.pseudo import nearest_axis
from ...wells.trajectory import PLATFORM_PARAMETERS
from ..loading.realizations import Realization
from ..wells.connections import connected_wells, is_untouched
from ..wells.well_spec import WellSpec
from .feasibility import is_within_bounds
from .off_grid import far_points

_MOST_PSEUDO_WELL_ANGLE = 15.0
"""The largest angle to a grid axis, in degrees, at which rows of cells can still represent a well."""
_FARTHEST_BOUND_METRES = 1e6
"""How far a bound on a length, depth or point may be from its starting value. The grid limits x and y."""
_WIDEST_BORE_METRES = 1.0
"""No well is drilled wider in a reservoir, so more is likely to be inches."""
_NOTABLE_SCALING = 0.1
_NOTABLE_BENDS = 0.02
_NOTABLE_OFFSET = 0.1
"""In cells."""


def start_problems(spec: WellSpec, realizations: list[Realization], well_model: WellModel) -> Iterator[str]:
    """Why the well cannot start as the study has it, in the realizations that the search uses."""
    if spec.start.geometry is None:
        return
    for name, (low, high) in spec.bounds.items():
        if name in spec.free and not is_within_bounds(spec.start, name, (low, high)):
            value = spec.start.value(name)
            yield f"{name} starts at {value:.10g}, outside its bounds ({low:g}, {high:g}). Change one."
        elif name in spec.free and (
            name in ("z", "length", *PLATFORM_PARAMETERS) or OF_A_POINT.fullmatch(name)
        ):
            units = realizations[0].deck.units
            limit, value = _FARTHEST_BOUND_METRES / units.metres, spec.start.value(name) or 0.0
            if max(value - low, high - value) > limit:
                yield (
                    f"the bounds on {name} ({low:g}, {high:g}) pass the limit of {limit:,.0f} {units.length} "
                    "from its start. Narrow them."
                )
    misses = [reservoir_miss(spec, realization, len(realizations) > 1) for realization in realizations]
    if all(misses):
        yield f"{misses[0]} Move it."
    elif spec.movable:
        yield from _shape_problems(spec, realizations[misses.index(None)], well_model)


def reservoir_miss(spec: WellSpec, realization: Realization, name_it: bool) -> str | None:
    """A message if the well starts outside this realization's reservoir. `name_it` adds the label."""
    if spec.start.geometry is None or is_untouched(spec, spec.start, None):
        return None
    if connected_wells(spec, spec.start, realization, None):
        return None
    geometry, grid = spec.geometry_in(realization, spec.start.geometry), realization.within(spec.layers)
    which = f" of {realization.label}" if name_it else ""
    if spec.perforated and len(exact_connections(grid, geometry.path, spec.bore).cells):
        return f"crosses no cell{which} that perforate allows."
    x, y, z = geometry.centre.tolist()
    depths = grid.top_and_base(x, y)
    there = f" There, the reservoir lies from {depths[0]:.6g} to {depths[1]:.6g}." if depths else ""
    return f"is outside the reservoir{which}: at z = {z:.10g} it crosses no permeable cell.{there}"


def start_warnings(spec: WellSpec, realizations: list[Realization], is_worked_over: bool) -> Iterator[str]:
    """What a user would not expect of a well in the study."""
    yield from spec.notes
    first = realizations[0]
    units = first.deck.units
    if spec.start.geometry and spec.bore.diameter * units.metres > _WIDEST_BORE_METRES:
        yield (
            f"its diameter of {spec.bore.diameter:g} {units.length} is wider than any real wellbore. "
            f"If that is in inches, give it in {units.length}."
        )
    if (geometry := spec.start.geometry) and geometry.path.legs:
        yield from far_points(np.concatenate([leg.ends for leg in geometry.path.legs]), first)
    origins = [spec.origins[realization] for realization in realizations] if spec.in_deck else []
    if not origins or spec.start.geometry is None:
        return
    if spec.start.open_day is None and (spec.moves or spec.start.controls) and not is_worked_over:
        for realization in realizations:
            if _stays_shut(spec, realization):
                yield "the deck keeps it shut all through the forecast. Give it an open_date to open it."
    if not spec.movable:
        return
    if spec.moves and any(origin.well.has_history for origin in origins):
        yield "has observed rates, which move with it. To keep history as it was, set schedule.decision_date."
    if abs(origins[0].tortuosity - 1) > _NOTABLE_BENDS and spec.moves:
        yield (
            f"its cells make a path {origins[0].tortuosity:.3g} times as long as a straight well in its "
            "place. It moves as that straight well, and its cost keeps this ratio, so that no gain comes "
            "from the difference."
        )
    scalings = [origin.carried.productivity for origin in origins if origin.carried]
    if abs((scaling := max(scalings, key=lambda value: abs(value - 1))) - 1) > _NOTABLE_SCALING:
        yield (
            f"the deck's connection factors are {scaling:.3g} times those of a straight well in its place. "
            "It keeps that productivity as it moves, so that no gain comes from the difference."
        )
    offsets = [np.abs(origin.geometry.centre - origins[0].geometry.centre) for origin in origins]
    farthest = int(np.argmax([(offset / first.grid.mean_size).max() for offset in offsets]))
    if (offsets[farthest] / first.grid.mean_size).max() > _NOTABLE_OFFSET:
        yield (
            f"in {realizations[farthest].label} it lies {np.linalg.norm(offsets[farthest]):.3g} "
            f"{first.deck.units.length} from its place in {first.label}. It keeps each realization's offset "
            f"as it moves, and the result gives its place in {first.label}."
        )


def _stays_shut(spec: WellSpec, realization: Realization) -> bool:
    well = spec.origins[realization].well
    forecast = well.states[realization.deck.schedule.index(realization.decision_day) : -1]
    is_opened_otherwise = well.opened_by_action or (spec.start.controls and not well.controls)
    return not is_opened_otherwise and not any(state and state.can_flow for state in forecast)


def _shape_problems(spec: WellSpec, realization: Realization, well_model: WellModel) -> Iterator[str]:
    assert spec.start.geometry
    grid, path = realization.within(spec.layers), spec.start.geometry.path
    found = exact_connections(grid, path, spec.bore)
    if is_too_wide(grid, found):
        yield (
            f"a diameter of {spec.bore.diameter:g} {realization.deck.units.length} with skin "
            f"{spec.bore.skin:g} is too wide for its cells. Check the unit of the diameter."
        )
    elif well_model.smooth == "pseudo-wells" and (
        spec.start.geometry.parameters.keys() - {*GEOMETRY, *PLATFORM_PARAMETERS}
    ):
        yield "pseudo-wells are straight, and open from heel to toe. Use the distributed model."
    elif well_model.smooth == "pseudo-wells" and spec.is_multisegment:
        yield "pseudo-wells have no segments. Use the distributed model."
    elif well_model.smooth == "pseudo-wells":
        if len(found.cells) and nearest_axis(grid, found.cells, path)[1] > _MOST_PSEUDO_WELL_ANGLE:
            yield "pseudo-wells lie along a grid axis. Turn the well, or use the distributed model."
        if {"azimuth", "inclination"} & set(spec.free):
            yield 'pseudo-wells cannot turn. Give vary = ["x", "y", "z", "length"], or fewer.'
