"""Match a study's [[workovers]] with the wells of its decks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import Any

from ...deck.editing.controls import with_controls
from ...deck.editing.edits import WellEdit
from ...deck.editing.targets import WellControl
from ...deck.reading.existing import status_given
from ...deck.reading.observed import last_observation
from ...deck.timeline.events import compdat_cells, walk
from ...deck.timeline.schedule import SAME_DAY
from ...deck.timeline.selections import SELECTORS, is_about_connections
from ...errors import InputError
from ...study import Study
from ...study.workovers import IN_LAYERS, Workover
from ...wells.factors import LEAST_RESISTANCE
from ..design import with_well
from ..loading.forecast import operation_of
from ..loading.realizations import Realization
from ..loading.resolving import ResolvedWells, existing_spec
from ..schedule.dates import date_text, opening_day
from ..wells.controls import check_lift, injected_by_deck, rate_phase
from ..wells.well_spec import WellSpec
from .sequence import late_workovers
from .spec import WellCell, WorkoverSpec, layer_ranges
from .well_cells import cells_along


def resolve_workovers(study: Study, resolved: ResolvedWells, realizations: list[Realization]) -> None:
    """Give the wells their workovers, and add each well that is only named by one or by a sidetrack."""
    specs, known = resolved.specs, {spec.name.upper() for spec in resolved.specs}
    for name in dict.fromkeys(spec.parent for spec in specs):
        if name and name.upper() not in known:
            specs.append(existing_spec(name, study, realizations))
    faulty = {well.name.upper() for well in study.wells} - known
    seen: Counter[str] = Counter()
    for number, given in enumerate(study.workovers):
        if given.well.upper() in faulty:
            continue
        place = f"{study.path}: workovers[{number + 1}]"
        try:
            n = next(
                (n for n, spec in enumerate(specs) if spec.name.upper() == given.well.upper()), len(specs)
            )
            specs += [existing_spec(given.well, study, realizations)] if n == len(specs) else []
            seen[name := f"{specs[n].name} {given.kind}"] += 1
            name += f" {seen[name]}" if seen[name] > 1 else ""
            workover = _workover(number, name, given, specs[n], study, realizations)
        except InputError as error:
            resolved.problems += [f"{place}: {given.well} {problem}" for problem in error.problems]
            continue
        specs[n] = replace(specs[n], workovers=(*specs[n].workovers, workover))
        notes = (
            *_later_events(specs[n], workover, realizations[0]),
            *_control_notes(specs[n], workover, realizations[0]),
        )
        resolved.warnings += [f"{place}: {text}" for text in notes]
    resolved.problems += [f"{study.path}: workovers: {text}" for text in _start_workovers(specs)]


def _start_workovers(specs: list[WellSpec]) -> list[str]:
    """Put each workover into its well's start, unless it is optional and cannot be. Returns the clashes.

    Where the search chooses a shut-off's layers, the start has as few as it can, since the adjoint has
    derivatives only for connections that are open.
    """
    start = tuple(spec.start for spec in specs)
    every = [(n, workover) for n, spec in enumerate(specs) for workover in spec.workovers]
    for n, workover in sorted(every, key=lambda pair: (pair[1].optional, pair[1].kind == "abandon")):
        is_open_choice = workover.kind == "shut_off" and workover.chooses_layers
        job = replace(workover.in_full, layers=workover.layers[-1:]) if is_open_choice else workover.in_full
        days = () if is_open_choice and workover.optional else workover.days
        tried = [with_well(start, n, start[n].with_workover(replace(job, day=day))) for day in days]
        fallback = start if workover.optional else tried[-1]
        start = next((design for design in tried if not any(late_workovers(specs, design))), fallback)
    specs[:] = [replace(spec, start=well) for spec, well in zip(specs, start, strict=True)]
    if clashes := list(late_workovers(specs, start)):
        remedy = "Change a date, or make the abandonment optional. For a sidetrack, change its open_date."
        return [f"{clash}. {remedy}" for clash in clashes]
    return list(_never_possible(specs))


def _never_possible(specs: list[WellSpec]) -> Iterator[str]:
    """Each optional workover that comes after an abandonment that the study demands."""
    for spec in specs:
        ends = [each.days[-1] for each in spec.workovers if each.kind == "abandon" and not each.optional]
        for each in spec.workovers:
            if each.optional and each.kind != "abandon" and each.days[0] > min(ends, default=inf) - SAME_DAY:
                yield (
                    f"{each.name} is not before the abandonment of {spec.name}. Change a date, or make the "
                    "abandonment optional."
                )


def _workover(
    number: int, name: str, given: Workover, spec: WellSpec, study: Study, realizations: list[Realization]
) -> WorkoverSpec:
    first = realizations[0]
    _check_well(spec)
    days = tuple(opening_day(first.deck, first.decision_day, when, "date") for when in given.dates)
    workover = WorkoverSpec(
        number, name, given.kind, days or (first.decision_day,), given.cost, given.optional, skin=given.skin
    )
    if not study.schedule.decision_date and workover.days[0] <= last_observation(first.deck):
        raise InputError(
            "would be worked over during history. Set schedule.decision_date to "
            f"{date_text(first.deck, first.history_end)}, where the observed rates end."
        )
    for each in realizations:
        completed = each.deck.schedule.steps[spec.origins[each].well.completed_step or 0].start
        ready = max(completed, spec.start.open_day or 0.0) if not spec.is_sunk else completed
        if workover.days[0] < ready - SAME_DAY:
            raise InputError(
                f"is not completed until {date_text(each.deck, ready)}. Give a date from then on."
            )
    others = [other for other in study.workovers if other.well.upper() == given.well.upper()]
    if given.control:
        if given.kind != "convert" and any(other.kind == "convert" for other in others):
            raise InputError("is converted by another workover, which sets its control. Remove this one's.")
        if given.kind != "convert" and spec.start.controls:
            raise InputError(
                "has a control under [[wells]] as well as in this workover. Remove one of them. To change "
                "its target on a date, give controls under [[wells]]."
            )
        workover = replace(workover, control=_control(given, spec, workover.days, study, realizations))
    if given.type == "producer":
        workover = replace(workover, operation=operation_of(study.forecast)._replace(uptime=None))
    if given.kind not in IN_LAYERS:
        return workover
    cells = {(each, day): cells_along(spec, each, day) for each in realizations for day in workover.days}
    workable = [cell for some in cells.values() for cell in some if _is_workable(cell, given.kind, others)]
    workover = replace(workover, cells=cells, **_part_of_the_well(given, workable, first))
    _check_cells(spec, workover)
    return workover


def _check_well(spec: WellSpec) -> None:
    if not spec.in_deck:
        raise InputError("is a new well. Give it perforations, skin or controls under [[wells]] instead.")
    if spec.start.geometry is None:
        raise InputError("is shut or removed under [[wells]]. Delete that entry, or this workover.")
    if spec.movable or spec.start.rig:
        raise InputError(
            "is moved or drilled by the study, which a workover cannot follow. Under [[wells]], give it "
            "vary = [] and no place, wellbore or drill_days."
        )


def _control(
    given: Workover, spec: WellSpec, days: Sequence[float], study: Study, realizations: list[Realization]
) -> WellControl:
    """The well's control after the job. Without a pressure of its own, it has the BHP limit of [forecast]."""
    control, first = given.control, realizations[0]
    assert control
    injector, is_converted = given.type == "injector" if given.type else spec.injector, bool(given.type)
    for each in realizations:
        well = spec.origins[each].well
        types = {now.injects is not None for day in days for now in well.controls_from(day + SAME_DAY)[:1]}
        if is_converted and injector in (spec.injector, *types):
            raise InputError(
                f"is {'an' if injector else 'a'} {given.type} already. To change its rates, list it under "
                "[[wells]] with vary = [] and a control."
            )
        if not is_converted and types - {injector}:
            raise InputError("changes its type before that date. Remove control.")
        check_lift(control, injector, days[0], each, is_new=is_converted or not well.has_lift_table)
    key = "injector_bhp" if injector else "producer_bhp"
    bhp = getattr(study.forecast, key) if control.bhp is None else control.bhp
    if bhp is None and control.thp is None:
        raise InputError(f"would have no pressure limit. Give bhp in its control, or {key} under [forecast].")
    injected = None
    if injector:
        injected = "water" if is_converted else injected_by_deck(spec.origins[first].well, control, first)
    phase = rate_phase(control, injected, first)
    return WellControl(injector, phase, control.rate, bhp, control.thp, control.vfp_table)


def _is_workable(cell: WellCell, kind: str, others: Sequence[Workover]) -> bool:
    """Whether this kind of workover changes the cell, as the deck or the well's other workovers leave it."""
    undoing = "shut_off" if kind == "perforate" else "perforate"
    is_undone = any(
        other.kind == undoing
        and (
            any(first <= cell.layer <= last for first, last in other.layers or ())
            or any(top <= cell.md <= base for top, base in other.interval or ())
        )
        for other in others
    )
    return is_undone or bool(cell.is_open) != (kind == "perforate")


def _part_of_the_well(given: Workover, workable: list[WellCell], first: Realization) -> dict[str, Any]:
    """The fields of the spec that say where the job is done. Raises InputError if it would do nothing."""
    what = "nothing left to perforate" if given.kind == "perforate" else "no open connection"
    layers, depths = sorted({cell.layer for cell in workable}), [cell.md for cell in workable]
    if not workable:
        remedy = " If its wellbore crosses more cells, give its survey." if given.kind == "perforate" else ""
        raise InputError(f"has {what} on that date. Remove the workover.{remedy}")
    for low, high in given.layers or ():
        if high > first.grid.shape[2]:
            raise InputError(f"has no layer {high}, since the grid has {first.grid.shape[2]}. Change layers.")
        if not any(low <= layer <= high for layer in layers):
            known = [list(pair) for pair in layer_ranges(layers)]
            raise InputError(f"has {what} in layers [{low}, {high}] on that date. Choose from {known}.")
    for top, base in given.interval or ():
        if not any(top <= md <= base for md in depths):
            raise InputError(
                f"has {what} between the measured depths {top:g} and {base:g}. A cell counts by its centre, "
                f"and those to choose from lie from {min(depths):.1f} to {max(depths):.1f}. Change interval."
            )
    if given.interval:
        return {"intervals": given.interval}
    if given.layers:
        return {"layers": tuple(sorted({k for low, high in given.layers for k in range(low, high + 1)}))}
    return {"layers": tuple(layers), "chooses_layers": True}


def _check_cells(spec: WellSpec, workover: WorkoverSpec) -> None:
    cells = [
        cell
        for realization, day in workover.cells
        for cell in workover.cells_of(replace(workover.in_full, day=day), realization)
        if workover.kind == "perforate" or cell.is_open is not None
    ]
    if spec.is_multisegment and (new := sorted({cell.layer for cell in cells if cell.is_open is None})):
        raise InputError(
            f"is a multisegment well, and has no segment for a new connection in layers {new}. "
            "Complete those cells in the deck as SHUT, with their COMPSEGS."
        )
    least = max((LEAST_RESISTANCE - cell.resistance + cell.skin for cell in cells), default=-float("inf"))
    if workover.skin is not None and workover.skin < least:
        raise InputError(
            f"cannot have a skin of {workover.skin:g}, which would reach beyond its cells. "
            f"Give {least + 0.05:.1f} or more."
        )


def _control_notes(spec: WellSpec, workover: WorkoverSpec, realization: Realization) -> list[str]:
    """What the job's control takes away or overrides in the deck. With a conversion, that is no surprise."""
    if workover.kind == "convert" or not workover.control:
        return []
    edit = WellEdit(spec.name, workover.days[0], control=workover.control)
    return with_controls(realization.deck, realization.wells, [edit])[1][spec.name]


def _later_events(spec: WellSpec, workover: WorkoverSpec, realization: Realization) -> Iterator[str]:
    """A warning for the first event of the deck that opens or completes the workover's cells again."""
    if workover.kind not in ("shut_off", "stimulate"):
        return
    cells = {each.cell for each in workover.cells_of(workover.in_full, realization)}
    numbers = {each.cell: each.completion for each in spec.origins[realization].well.last.connections}
    for event in walk(realization.deck):
        name = event.keyword.name
        if name not in ("COMPDAT", "WELOPEN") or not (
            event.action or event.day > workover.days[0] + SAME_DAY
        ):
            continue
        for record in event.well_records:
            if spec.name not in event.wells(record) or not is_about_connections(name, record):
                continue
            if name == "COMPDAT":
                named = set(compdat_cells(record, event.names.heads.get(spec.name, (0, 0))))
            else:
                named = {cell for cell, n in numbers.items() if SELECTORS[name].selects(record, cell, n)}
            where = f"the deck's later {name} ({event.keyword.place})"
            if cells & named and workover.kind == "stimulate" and name == "COMPDAT":
                yield f"{where} completes {spec.name} anew, which ends the stimulation."
                return
            if cells & named and workover.kind == "shut_off" and status_given(name, record) != "SHUT":
                yield f"what is shut off in {spec.name} stays shut, although {where} opens it."
                return
