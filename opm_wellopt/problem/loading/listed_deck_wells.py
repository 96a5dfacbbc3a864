"""The spec of a well that both the deck and the study have."""

from dataclasses import replace

import numpy as np

from ...deck.timeline.schedule import SAME_DAY
from ...errors import InputError
from ...study import Study
from ...study.wells import GEOMETRY, Well
from ...wells.factors import Wellbore
from ...wells.geometry import Geometry
from ..design import CONTROL_PARAMETERS, UNDRILLED, ControlPeriod, WellDesign
from ..schedule.dates import opening_day
from ..wells.as_drilled import as_drilled
from ..wells.controls import check_lift, injected_by_deck, rate_phase
from ..wells.deck_wells import deck_origin, made_movable, why_sunk
from ..wells.well_spec import DeckOrigin, WellSpec
from .existing_wells import SHUT_OFF, described_path, is_drilled, refuse_changes, without_survey
from .new_wells import allowed_layers
from .placing import given_or, starting_geometry, with_freedom
from .realizations import Realization
from .trajectories import platform_of, starting_trajectory

_ONLY_FOR_NEW_WELLS = ("branches", "perforate", "multisegment", "datum")
_PLACING = (*GEOMETRY, "cell", "diameter", "skin", "platform", "heel_md")
_SAME_DEPTH = 1e-5
"""The relative tolerance for a measured depth that was copied from a result, and may be rounded."""


def deck_well_spec(well: Well, name: str, study: Study, realizations: list[Realization]) -> WellSpec:
    """The spec of the deck's well `name`, with what each realization says about it.

    Raises InputError if the study asks of it what cannot be done faithfully in one of them.
    """
    well = _without_what_the_deck_says(well, name, study, realizations[0])
    survey = None
    if is_drilled(name, well, study, realizations):
        survey = described_path(well, name, study, realizations[0])
        well = without_survey(well)
        refuse_changes(well, name)
    if well.parent:
        raise InputError(f'is a well of the deck. Give the sidetrack a new name, and parent = "{name}".')
    if well.group:
        raise InputError("the deck says which group this well is in. Remove group.")
    for key in _ONLY_FOR_NEW_WELLS:
        if getattr(well, key) not in (None, ()):
            raise _only_for_a_new_well(key)
    spec = _spec(well.model_copy(update={"perforations": None}), name, study, realizations)
    if survey:
        spec = replace(spec, survey=survey.path, notes=survey.warnings)
    if well.layers and not spec.movable:
        spec = replace(spec, notes=(*spec.notes, f"it does not move, so layers changes nothing. {SHUT_OFF}"))
    if well.perforations and not _repeats_its_perforations(well, spec, realizations[0]):
        raise _only_for_a_new_well("perforations")
    return spec


def _only_for_a_new_well(key: str) -> InputError:
    return InputError(
        f"is a well of the deck, which gives its completions, segments and datum. Remove {key}. "
        + (SHUT_OFF if key.startswith("perfor") else "To drill another well, add one with a new name.")
    )


def _spec(well: Well, name: str, study: Study, realizations: list[Realization]) -> WellSpec:
    first, moves = realizations[0], _is_moved(well)
    origins = {realization: _origin(well, name, realization, study, moves) for realization in realizations}
    kinds = {
        realization: _type_and_phase(well, origin, realization) for realization, origin in origins.items()
    }
    for realization in realizations:
        if kinds[realization] != kinds[first]:
            raise InputError(
                f"is of another type in {realization.label} than in {first.label}. Make them alike."
            )
    injector, phase = kinds[first]
    own = origins[first]
    layers = allowed_layers(well.layers or study.constraints.layers, realizations) if moves else None
    geometry: Geometry = own.geometry
    notes: tuple[str, ...] = ()
    if moves:
        straight = starting_geometry(well, first.within(layers), own.geometry)[0]
        geometry, notes = starting_trajectory(well, study, first.within(layers), first.deck.units, straight)
    open_day = opening_day(first.deck, first.decision_day, well.open_date) if well.open_date else None
    control = well.control
    controls = (ControlPeriod(first.decision_day, control.rate, control.bhp),) if control else ()
    spec = WellSpec(
        name=name,
        injector=injector,
        phase=phase,
        bore=Wellbore(
            given_or(well.diameter, own.bore.diameter), given_or(well.skin, own.bore.skin), own.bore.formula
        ),
        start=UNDRILLED if _is_shut(well) else WellDesign(geometry, open_day, controls),
        thp=control.thp if control else None,
        vfp_table=control.vfp_table if control else None,
        layers=layers,
        notes=notes,
        origins=origins,
        diameter=well.diameter,
        skin=well.skin,
        cost=well.cost,
    )
    if _is_shut(well):
        return spec
    return with_freedom(spec, well, platform_of(well, study), top_to_base=False, is_movable=moves)


def _without_what_the_deck_says(well: Well, name: str, study: Study, first: Realization) -> Well:
    """The study's well without the keys that only repeat its deck's datum, opening date and bends.

    A well that is copied from a result into a study has such keys, and they must not count as changes.
    """
    known = first.wells.get(name)
    if well.datum is None or known is None or well.datum != known.last.datum:
        return well
    origin = deck_origin(known, first, study.well_model.connection_factor, well.control is not None)
    day = origin.drilled_day
    is_decks_date = day is not None and well.open_date == first.deck.schedule.moment(day).date()
    repeated: dict[str, object] = {"datum": None}
    if (is_decks_date or known.opened_by_action) and not well.drill_days:
        repeated["open_date"] = None
    corners = origin.path.corners[0]
    if (
        well.points
        and len(well.points) == len(corners)
        and np.allclose(well.points, corners, rtol=0, atol=1e-3)
    ):
        repeated |= {"points": None, "branches": ()}
    if not origin.path.is_straight and well.length and abs(well.length - origin.path.bores[0].length) < 1e-3:
        repeated |= dict.fromkeys(GEOMETRY) | {"branches": ()}
    return well.model_copy(update=repeated)


def _repeats_its_perforations(well: Well, spec: WellSpec, first: Realization) -> bool:
    """Whether the study's `perforations` are those that the deck gives the well, as a result lists them."""
    drilled = as_drilled(spec, spec.start, first)
    own, given = drilled.path.perforations if drilled else None, well.perforations or ()
    return own is not None and len(own) == len(given) and np.allclose(own, given, rtol=_SAME_DEPTH)


def _is_shut(well: Well) -> bool:
    return well.remove or well.has_no_rate


def _is_moved(well: Well) -> bool:
    """Whether the study gives the well another geometry or wellbore, or lets the search do so."""
    is_placed = well.is_curved or any(getattr(well, key) is not None for key in _PLACING)
    may_move = well.vary is None or bool(set(well.vary) - set(CONTROL_PARAMETERS))
    return not _is_shut(well) and (is_placed or may_move)


def _origin(well: Well, name: str, realization: Realization, study: Study, moves: bool) -> DeckOrigin:
    if name not in realization.wells:
        raise InputError(
            f"is not a well of {realization.label} ({realization.deck.path}). Make the decks alike."
        )
    formula = study.well_model.connection_factor
    origin = deck_origin(realization.wells[name], realization, formula, well.control is not None)
    if well.remove and origin.is_sunk:
        cause = why_sunk(origin.well, realization)
        raise InputError(
            f"{cause}. To shut it, give vary = [] and control = {{ rate = 0 }} in place of remove."
        )
    if well.open_date:
        _check_open_date(well, origin, realization)
    return made_movable(origin, realization, well.diameter, well.skin) if moves else origin


def _check_open_date(well: Well, origin: DeckOrigin, realization: Realization) -> None:
    known, key = origin.well, "drill_days" if well.drill_days else "open_date"
    state = known.states[realization.deck.schedule.index(realization.decision_day)]
    if origin.is_sunk and state and state.can_flow:
        raise InputError(f"was drilled before the decision date, and is open on that date. Remove {key}.")
    if known.opened_by_action:
        raise InputError(f"may be opened by the ACTIONX at {known.opened_by_action.place}. Remove {key}.")
    if not known.controls and not well.control:
        raise InputError("has no control in the deck, so it cannot open. Give it a control.")


def _type_and_phase(well: Well, origin: DeckOrigin, realization: Realization) -> tuple[bool, str]:
    """Whether the well is an injector on the decision date, and what the rate of its control measures."""
    changes = origin.well.controls_from(realization.decision_day + SAME_DAY)
    injects_in_deck = changes[0].injects is not None if changes else well.type == "injector"
    injector = well.type == "injector" if well.type else injects_in_deck
    if well.control is None:
        if injector != injects_in_deck:
            raise InputError(f"is no {well.type} in the deck. Remove type, or give a control to convert it.")
        return injector, "liquid"
    day = max(realization.decision_day, changes[0].day) if changes else realization.decision_day
    check_lift(well.control, injector, day, realization, is_new=not origin.well.has_lift_table)
    injected = injected_by_deck(origin.well, well.control, realization) if injector else None
    return injector, rate_phase(well.control, injected, realization)
