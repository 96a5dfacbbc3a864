"""The spec of a well that the deck does not have."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...study import Study
from ...study.base import nearest
from ...study.plans import Control
from ...study.wells import Drilling, Well, eclipse_name
from ...wells.exact import exact_connections
from ...wells.factors import Wellbore
from ...wells.geometry import Geometry
from ...wells.sidetrack import Parent
from ..design import ControlPeriod, WellDesign
from ..schedule.dates import opening_day
from ..wells.controls import check_lift, rate_phase
from ..wells.cut_offs import perforated_cells
from ..wells.well_spec import Pipe, WellSpec
from .forecast import operation_of
from .placing import starting_geometry, with_freedom
from .realizations import Realization
from .sidetracks import parent_window
from .trajectories import platform_of, starting_trajectory

_DEFAULT_DIAMETER_METRES = 0.1524  # six inches
_DEFAULT_ROUGHNESS_METRES = 1.5e-5  # new steel


def new_well_spec(
    well: Well, study: Study, realizations: list[Realization], parent: WellSpec | None = None
) -> WellSpec:
    """The spec of a listed well that is new. Raises InputError if the study says too little about it."""
    first = realizations[0]
    hint = nearest(well.name, list(first.wells))
    if well.name.upper() in {name.upper() for name in first.wells}:
        raise InputError(f"the deck has several wells of this name, in different letter case.{hint}")
    place = "points, or a survey" if well.is_curved else "x and y, or cell"
    missing = [key for key in ("type", "control") if getattr(well, key) is None]
    missing += [] if well.x is not None or well.cell or well.points or well.survey else [place]
    if missing or well.control is None:
        raise InputError(f"is not a well of the deck, so it is new and needs {', '.join(missing)}.{hint}")
    if well.has_no_rate:
        raise InputError("is new and has a rate of zero. Give it a rate, or leave it out.")
    try:
        eclipse_name(well.name)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    spec = unplaced_spec(well.name, well.type == "injector", well, well.control, study, realizations)
    operation = operation_of(well, study.forecast).for_type(spec.injector)
    spec = replace(spec, operation=operation, cost=well.cost, keeps_parent=well.keep_parent)
    if parent and not spec.group:
        spec = replace(spec, group=parent.origins[first].well.last.group)
    window = parent_window(well, parent, study, first) if parent else None
    spec, top_to_base = _placed_in_reservoir(spec, well, study, realizations, window)
    if given := well.multisegment:
        pipe = Pipe(
            given.diameter or spec.bore.diameter,
            given.roughness or _DEFAULT_ROUGHNESS_METRES / first.deck.units.metres,
        )
        if pipe.roughness >= pipe.diameter / 4:
            raise InputError(
                f"multisegment: a roughness of {pipe.roughness:g} would fill a pipe of diameter "
                f"{pipe.diameter:g}. Give both in {first.deck.units.length}."
            )
        spec = replace(spec, pipe=pipe)
    if cut_offs := well.perforate:
        timeout = study.simulator.timeout
        spec = replace(
            spec,
            perforated={
                each: perforated_cells(cut_offs, each, spec.layers, timeout) for each in realizations
            },
        )
    return with_freedom(spec, well, platform_of(well, study), top_to_base)


def unplaced_spec(
    name: str,
    injector: bool,
    given: Drilling,
    control: Control,
    study: Study,
    realizations: list[Realization],
) -> WellSpec:
    """All of a new well's spec that does not depend on where it is."""
    first = realizations[0]
    day = (
        opening_day(first.deck, first.decision_day, given.open_date)
        if given.open_date
        else first.decision_day
    )
    for realization in realizations:
        _check_group(given.group, realization)
        check_lift(control, injector, day, realization, is_new=True)
    diameter = given.diameter or round(_DEFAULT_DIAMETER_METRES / first.deck.units.metres, 9)
    return WellSpec(
        name=name,
        injector=injector,
        phase=rate_phase(control, "water" if injector else None, first),
        bore=Wellbore(diameter, given.skin or 0.0, study.well_model.connection_factor),
        start=WellDesign(None, day, (ControlPeriod(day, control.rate, control.bhp),)),
        thp=control.thp,
        vfp_table=control.vfp_table,
        layers=allowed_layers(given.layers or study.constraints.layers, realizations),
        group=given.group,
        operation=operation_of(study.forecast).for_type(injector),
    )


def placed(
    spec: WellSpec, geometry: Geometry, realization: Realization, datum: float | None = None
) -> WellSpec:
    """A new well's spec with its starting geometry, and `datum` or the one Flow would give it there."""
    grid = realization.within(spec.layers)
    cells = exact_connections(grid, geometry.path, spec.bore).cells
    if datum is None:
        datum = grid.centres[cells[0], 2] if len(cells) else geometry.centre[2]
    return replace(spec, start=replace(spec.start, geometry=geometry), datum=float(datum))


def allowed_layers(layers: tuple[int, int] | None, realizations: list[Realization]) -> tuple[int, int] | None:
    """`layers`, checked. Raises InputError unless every realization has active cells in them."""
    if not layers:
        return layers
    for realization in realizations:
        count = realization.grid.shape[2]
        if layers[1] > count or not np.any(realization.within(layers).ijk >= 0):
            raise InputError(
                f"layers {list(layers)} are not active layers of the grid's {count}. Change them."
            )
    return layers


def _placed_in_reservoir(
    spec: WellSpec, well: Well, study: Study, realizations: list[Realization], parent: Parent | None
) -> tuple[WellSpec, bool]:
    """The spec with its starting geometry, and whether that is from top to base.

    Its default depths come from the first realization that has a reservoir where the study puts it.
    """
    errors = []
    for realization in realizations:
        grid = realization.within(spec.layers)
        try:
            has_points = well.points or well.survey
            straight, top_to_base = (None, False) if has_points else starting_geometry(well, grid, None)
            geometry, notes = starting_trajectory(well, study, grid, realization.deck.units, straight, parent)
        except InputError as error:
            errors.append(error)
        else:
            return placed(replace(spec, notes=notes), geometry, realization, well.datum), top_to_base
    raise errors[0]


def _check_group(group: str | None, realization: Realization) -> None:
    name, groups = group or realization.default_group, realization.groups
    usable = [known for known, takes_wells in groups.items() if takes_wells]
    remedy = f"Choose one of {', '.join(usable)}" + (", or leave group out." if group else ", with group.")
    if name not in groups and name != realization.default_group:
        hint = nearest(name, usable)
        raise InputError(f"group: {realization.deck.path.name} has no group '{name}'.{hint} {remedy}")
    if not groups.get(name, True):
        raise InputError(f"group: '{name}' holds other groups, so Flow cannot put a well in it. {remedy}")
