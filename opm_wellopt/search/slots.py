"""Match the wells of a study with the deck and the grid."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..deck.existing import DeckWell
from ..deck.schedule import SAME_DAY
from ..errors import InputError
from ..study import Study
from ..study.base import nearest
from ..study.wells import GEOMETRY, Control, Drilling, Well, eclipse_name
from ..wells.exact import exact_connections
from ..wells.factors import Wellbore, is_too_wide
from ..wells.pseudo import nearest_axis
from ..wells.trajectory import Trajectory, through_cells
from .design import UNDRILLED, Plan, Slot
from .existing import deck_bore, deck_cells, deck_connections, deck_datum
from .model import Model, day_of
from .placing import given_or, starting_path


def resolve_slots(study: Study, model: Model) -> tuple[list[Slot], list[str], list[str]]:
    """The slots of the sound wells, the problems with the others, and warnings."""
    slots, problems, warnings = [], [], []
    for well in study.wells:
        place = f"{study.path}: wells[{well.name}]"
        try:
            alike = [known for name, known in model.wells.items() if name.upper() == well.name.upper()]
            known = model.wells.get(well.name, alike[0] if len(alike) == 1 else None)
            slot = _deck_slot(well, known, study, model) if known else _new_slot(well, study, model)
            _check_start(slot, study, model)
        except InputError as error:
            problems += [f"{place}: {problem}" for problem in error.problems]
        else:
            slots.append(slot)
            warnings += [f"{place}: {warning}" for warning in _warnings(slot, model)]
    return slots, problems, warnings


def new_slot(
    name: str, injector: bool, given: Drilling, control: Control, study: Study, model: Model
) -> Slot:
    """All of a new well's slot that does not depend on where it is."""
    deck = model.deck
    day = day_of(deck, given.open_date) if given.open_date else model.decision_day
    if not model.decision_day - SAME_DAY < day < deck.schedule.end - SAME_DAY:
        first, last = (f"{deck.schedule.moment(d):%Y-%m-%d}" for d in (model.decision_day, deck.schedule.end))
        raise InputError(
            f"open_date {given.open_date} is outside the forecast. Choose one from {first} to {last}."
        )
    diameter = given.diameter or round(0.1524 / deck.units.metres, 9)
    bore = Wellbore(diameter, given.skin or 0.0, study.well_model.connection_factor)
    phase = _phase(control, "water" if injector else None, model)
    start = Plan(None, control.rate, control.bhp)
    return Slot(
        name,
        injector,
        phase,
        bore,
        given.group or "WELLOPT",
        day,
        0.0,
        start,
        layers=_layers(given, study, model),
    )


def placed(slot: Slot, path: Trajectory, model: Model) -> Slot:
    """A new well's slot on its starting path, with the datum that Flow would give it there."""
    grid = model.within(slot.layers)
    cells = exact_connections(grid, path, slot.bore).cells
    datum = grid.centres[cells[0], 2] if len(cells) else path.z
    return replace(slot, start=replace(slot.start, path=path), datum=float(datum))


def _new_slot(well: Well, study: Study, model: Model) -> Slot:
    hint = nearest(well.name, list(model.wells))
    if well.name.upper() in {name.upper() for name in model.wells}:
        raise InputError(f"the deck has several wells of this name, in different letter case.{hint}")
    missing = [key for key in ("type", "control") if getattr(well, key) is None]
    missing += ["x and y, or cell"] if well.x is None and well.cell is None else []
    if missing or well.control is None:
        raise InputError(f"is not a well of the deck, so it is new and needs {', '.join(missing)}.{hint}")
    try:
        eclipse_name(well.name)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    slot = new_slot(well.name, well.type == "injector", well, well.control, study, model)
    path, whole = starting_path(well, model.within(slot.layers), None)
    return _with_freedom(placed(slot, path, model), well, whole)


def _deck_slot(well: Well, known: DeckWell, study: Study, model: Model) -> Slot:
    injector, drilled = (
        known.injects is not None if known.controlled else well.type == "injector",
        known.drilled or 0.0,
    )
    placed_anew = any(getattr(well, key) is not None for key in (*GEOMETRY, "cell", "diameter", "skin"))
    moves = (
        well.remove or placed_anew or bool(set(GEOMETRY if well.vary is None else well.vary) & set(GEOMETRY))
    )
    is_sunk = drilled < model.decision_day - SAME_DAY and model.decision_day > 0
    obstacle = known.obstacle or ("was drilled before the decision date" if is_sunk else None)
    if moves and obstacle:
        raise InputError(f"cannot be moved faithfully: it {obstacle}. Give it vary = [], or add a new well.")
    if well.open_date or well.group:
        raise InputError("the deck says when this well opens and in which group. Remove open_date and group.")
    if well.type and (well.type == "injector") != injector and not well.control:
        raise InputError(f"is no {well.type} in the deck. Remove type, or give a control to convert it.")
    injector = well.type == "injector" if well.type else injector
    cells, axes = deck_cells(known, model.grid)
    if not len(cells):
        raise InputError(f"has no open COMPDAT in an active cell ({known.place}). Leave it out of the study.")

    like = deck_bore(known, model)
    bore = Wellbore(
        given_or(well.diameter, like.diameter),
        given_or(well.skin, like.skin),
        study.well_model.connection_factor,
    )
    own, layers = through_cells(model.grid, cells, axes), _layers(well, study, model)
    path, whole = starting_path(well, model.within(layers), own) if moves else (own, False)
    control = well.control
    phase = (
        _phase(control, (known.injects or "water").lower() if injector else None, model)
        if control
        else "liquid"
    )
    start = UNDRILLED if well.remove else Plan(path, control.rate, control.bhp) if control else Plan(path)
    day, datum = max(drilled, model.decision_day), deck_datum(known, model.grid)
    untouched = own if (bore.diameter, bore.skin) == (like.diameter, like.skin) else None
    slot = Slot(
        known.name, injector, phase, bore, known.group, day, datum, start, layers=layers if moves else None
    )
    slot = replace(slot, in_deck=True, as_in_deck=untouched, costed=not is_sunk)
    return slot if well.remove else _with_freedom(slot, well, whole, movable=moves)


def _with_freedom(slot: Slot, well: Well, whole: bool, movable: bool = True) -> Slot:
    # A directional well starts from top to base, but is then free to leave that shape.
    default = ("x", "y") if whole and well.shape == "vertical" else well.free_by_shape
    wanted = default if well.vary is None else well.vary
    free = tuple(name for name in (*GEOMETRY, "rate", "bhp") if name in wanted)
    whole = whole and not set(free) & set(GEOMETRY[2:])
    allowed = () if not movable else ("x", "y") if whole else well.free_by_shape
    bounds = {str(name): limits for name, limits in well.bounds.items()}
    return replace(slot, free=free, allowed=allowed, bounds=bounds, top_to_base=whole)


def _check_start(slot: Slot, study: Study, model: Model) -> None:
    path, grid, problems = slot.start.path, model.within(slot.layers), []
    if path is None:
        return
    for name, (low, high) in (slot.bounds or {}).items():
        value = slot.start.value(name) if name in slot.free else low
        if not low <= (low + (value - low) % 360 if name == "azimuth" else value) <= high:
            problems.append(
                f"{name} starts at {value:.10g}, outside its bounds ({low:g}, {high:g}). Change one."
            )
    found = exact_connections(grid, path, slot.bore)
    if path != slot.as_in_deck and not len(found.cells):
        depths = grid.top_and_base(path.x, path.y)
        there = f" There, the reservoir lies from {depths[0]:.6g} to {depths[1]:.6g}." if depths else ""
        problems.append(
            f"is outside the reservoir: at z = {path.z:.10g} it crosses no permeable cell.{there} Move it."
        )
    elif slot.allowed and is_too_wide(grid, found):
        problems.append(
            f"a diameter of {slot.bore.diameter:g} {model.deck.units.length} with skin {slot.bore.skin:g} "
            "is too wide for its cells. Check the unit of the diameter."
        )
    elif study.well_model.smooth == "pseudo-wells" and slot.allowed:
        if len(found.cells) and nearest_axis(grid, found.cells, path)[1] > 15:
            problems.append(
                "pseudo-wells lie along a grid axis. Turn the well, or use the distributed model."
            )
        if {"azimuth", "inclination"} & set(slot.free):
            problems.append('pseudo-wells cannot turn. Give vary = ["x", "y", "z", "length"], or fewer.')
    if problems:
        raise InputError(*problems)


def _warnings(slot: Slot, model: Model) -> Iterator[str]:
    if not (slot.in_deck and slot.moves and slot.as_in_deck):
        return
    known = model.wells[slot.name]
    if known.has_history:
        yield "has observed rates, which move with it. To keep history as it was, set schedule.decision_date."
    own = deck_connections(known, model).cf.sum()
    straight = exact_connections(model.grid, slot.as_in_deck, slot.bore).cf.sum()
    if abs(straight - own) > 0.1 * own:
        yield (
            f"as a straight well its connection factors sum to {straight:.4g}, and in the deck to "
            f"{own:.4g}. Part of any gain or loss comes from that difference. Set skin to close it."
        )


def _phase(control: Control, injected: str | None, model: Model) -> str:
    phases = {phase.lower() for phase in model.deck.phases}
    phase = control.phase or injected or ("liquid" if "oil" in phases else "gas")
    if phase not in phases | (set() if injected or "oil" not in phases else {"liquid"}):
        raise InputError(
            f"cannot be controlled by {phase} here. Set control.phase to one of {sorted(phases)}."
        )
    return phase


def _layers(given: Drilling, study: Study, model: Model) -> tuple[int, int] | None:
    layers = given.layers or study.constraints.layers
    if layers and (layers[1] > model.grid.shape[2] or not np.any(model.within(layers).ijk >= 0)):
        raise InputError(
            f"layers {list(layers)} are not active layers of the grid's {model.grid.shape[2]}. Change them."
        )
    return layers
