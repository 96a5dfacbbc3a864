"""Resolve a study's wells together with its rigs, periods, optional wells and totals."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from ...errors import InputError
from ...study import Study
from ...study.base import nearest
from ...study.plans import Total
from ...study.wells import Well
from ..limits.rate_limits import broken_rate_limits
from ..loading.realizations import Realization
from ..loading.resolving import ResolvedWells, resolve_wells
from ..wells.controls import check_lift
from ..wells.deck_wells import why_sunk
from ..wells.well_spec import WellSpec
from ..workovers.resolving import resolve_workovers
from .calendar import Calendar, date_of
from .dates import day_of
from .periods import period_warnings, with_periods
from .plan import PlanChoices


def resolve_plan(
    study: Study, used: list[Realization], held_out: list[Realization]
) -> tuple[ResolvedWells, PlanChoices]:
    """The listed wells, in the rigs' starting programme, and what the search may change about that.

    The choices mean nothing if the wells come with problems.
    """
    first = used[0]
    calendar = Calendar(study, first.deck, first.decision_day)
    booked = calendar.rigs.programme
    opening = {n: date_of(booking.end) for n, booking in booked.items()}
    rigs = {n: booking.rig for n, booking in booked.items()}
    faults = {n: _rig_problem(well, opening.get(n), study, calendar) for n, well in enumerate(study.wells)}
    # A well of the rigs is resolved as one with an open_date, which proves that it can open then.
    dated = tuple(
        well.model_copy(update={"open_date": opening[n]}) if n in opening else well
        for n, well in enumerate(study.wells)
        if not faults[n]
    )
    resolved = resolve_wells(study.model_copy(update={"wells": dated}), used, held_out)
    unplanned, resolved.specs = {spec.name.upper(): spec for spec in resolved.specs}, []
    for n, well in enumerate(study.wells):
        place = f"{study.path}: wells[{well.name}]"
        resolved.problems += [f"{place}: {faults[n]}"] if faults[n] else []
        resolved.warnings += [f"{place}: {warning}" for warning in period_warnings(well)]
        try:
            if spec := unplanned.get(well.name.upper()):
                resolved.specs.append(_planned(spec, well, rigs.get(n), calendar, used + held_out))
        except InputError as error:
            resolved.problems += [f"{place}: {problem}" for problem in error.problems]
    resolve_workovers(study, resolved, used + held_out)
    choices = PlanChoices(
        rigs=calendar.rigs,
        optional=tuple(n for n, well in enumerate(study.wells) if well.optional),
        max_change={n: {str(k): v for k, v in w.max_change.items()} for n, w in enumerate(study.wells)},
        totals=() if resolved.problems else tuple(_totals(study, resolved)),
        deck=first.deck,
        workovers=tuple((n, each) for n, spec in enumerate(resolved.specs) for each in spec.workovers),
    )
    if not resolved.problems:
        broken = broken_rate_limits(choices, resolved.specs, tuple(spec.start for spec in resolved.specs))
        remedy = "Change the starting values, or the limit."
        resolved.problems += [f"{study.path}: at the start, {rule}. {remedy}" for rule in list(broken)[:1]]
    resolved.warnings += _rig_warnings(study, resolved.specs)
    if not resolved.problems and booked != calendar.rigs.book(calendar.rigs.jobs):
        turns = ", ".join(f"{study.wells[n].name} on {rigs[n]}" for n in calendar.rigs.order(booked))
        resolved.warnings.append(
            f"{study.path}: booked in the order of listing, the wells do not all open within the forecast. "
            f"The start drills them in this order: {turns}."
        )
    return resolved, choices


def _rig_problem(well: Well, opening: date | None, study: Study, calendar: Calendar) -> str | None:
    """Why the rigs cannot drill the well. `opening` is when they would open it, if any of them may."""
    if not well.drill_days:
        return None
    names = [rig.name for rig in study.rigs]
    if not names:
        return 'has drill_days, but the study has no rig. Add [[rigs]] with name = "RIG-1".'
    if opening is None:
        hint = nearest(well.rig or "", names)
        return f"rig: there is no rig '{well.rig}'.{hint} Choose one of {', '.join(names)}."
    if well.open_date and well.earliest_date:
        return "gives both open_date and earliest_date. Keep one of them."
    is_too_late = opening.toordinal() > calendar.rigs.last_day
    end_date = f"a later end_date under [schedule], such as {date_of(calendar.rigs.last_opening() + 1)}"
    if well.open_date and opening != well.open_date:
        return (
            f"no rig is free for {well.drill_days:g} days before its open_date, {well.open_date}. "
            f"Move that to {opening}{f' and give {end_date}' if is_too_late else ''}, or remove the well."
        )
    if not well.open_date and is_too_late:
        return (
            f"in the order of listing it opens on {opening}, and the forecast ends on {calendar.end}. "
            f"Give {end_date}, or remove the well. No other order or choice of rigs was found to fit."
        )
    return None


def _planned(
    spec: WellSpec, well: Well, rig: str | None, calendar: Calendar, realizations: list[Realization]
) -> WellSpec:
    """The spec with its rig and its periods. Raises InputError if the well cannot have them."""
    if spec.start.geometry is None:
        if well.has_periods or well.drill_days or well.optional:
            raise InputError("is shut at a rate of zero, so it has no plan. Give its control a rate.")
        return spec
    for each, origin in spec.origins.items():
        if well.optional and origin.is_sunk:
            raise InputError(
                f"{why_sunk(origin.well, each)}, so it cannot be left out. Remove optional. "
                'To let the search close it, add an optional workover with kind = "abandon".'
            )
    if rig and well.control and not spec.in_deck:
        for each in realizations:
            check_lift(
                well.control, spec.injector, day_of(each.deck, calendar.earliest_opening(well)), each, True
            )
    spec = replace(spec, start=replace(spec.start, rig=rig)) if rig else spec
    return with_periods(spec, well, calendar, realizations) if well.has_periods else spec


def _totals(study: Study, resolved: ResolvedWells) -> Iterator[tuple[tuple[int, ...], float]]:
    """Each sound entry of [[totals]]. What is wrong with the others is added to the problems."""
    for number, total in enumerate(study.totals, 1):
        try:
            yield _wells_of(total, resolved.specs), total.max_rate
        except InputError as error:
            resolved.problems.append(f"{study.path}: totals[{number}]: {error}")


def _wells_of(total: Total, specs: list[WellSpec]) -> tuple[int, ...]:
    positions = {spec.name.upper(): n for n, spec in enumerate(specs)}
    for name in total.wells:
        if name.upper() not in positions:
            hint = nearest(name, [spec.name for spec in specs])
            raise InputError(
                f"'{name}' is not among the study's [[wells]].{hint} List it there, with a rate."
            )
        if specs[positions[name.upper()]].start.rate is None:
            raise InputError(f"{name} has no rate to sum. Give it control = {{ rate = ... }}.")
    wells = tuple(dict.fromkeys(positions[name.upper()] for name in total.wells))
    if len({(specs[n].injector, specs[n].phase) for n in wells}) > 1:
        raise InputError("its wells' rates are of different kinds. Give a total for each type and phase.")
    return wells


def _rig_warnings(study: Study, specs: list[WellSpec]) -> Iterator[str]:
    undated = {well.name for well in study.wells if not (well.drill_days or well.open_date)}
    new = [spec.name for spec in specs if spec.name in undated and not spec.in_deck]
    if study.rigs and new:
        yield f"{study.path}: {', '.join(new)} will open on the decision date, with no rig. Give drill_days."
    elif study.rigs and not any(well.drill_days for well in study.wells):
        yield f"{study.path}: no well has drill_days, so [[rigs]] changes nothing."
