"""A well's periods, each with its own rate and BHP to start from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from ...deck.editing.periods import action_that_sets_targets
from ...errors import InputError
from ...study.wells import Well
from ..design import CONTROL_PARAMETERS, ControlPeriod
from ..loading.realizations import Realization
from ..wells.well_spec import WellSpec
from .calendar import Calendar
from .dates import day_of


def with_periods(
    spec: WellSpec, well: Well, calendar: Calendar, realizations: Sequence[Realization]
) -> WellSpec:
    """The spec of a well that has `periods` or `controls`. Raises InputError if it cannot have them."""
    _check_targets(well)
    if spec.in_deck:
        for realization in realizations:
            if place := action_that_sets_targets(realization.deck, spec.name):
                raise InputError(
                    f"an ACTIONX may set its rates or pressures ({place}), on a day that no one knows "
                    "beforehand. Leave out its periods, or take the well out of that action."
                )
    first = realizations[0]
    dates = calendar.period_dates(well, first.wells)
    if dates and dates[-1] >= calendar.end:
        raise InputError(
            f"has a period from {dates[-1]}, and the forecast ends on {calendar.end}. Remove it."
        )
    if len(set(dates)) < len(dates):
        raise InputError("has more periods than days in which to flow. Give fewer.")
    (given,) = spec.start.controls
    begins = [given.start_day, *(day_of(first.deck, when) for when in dates)]
    periods = tuple(
        _starting_values(replace(given, start_day=day), well, end)
        for day, end in zip(begins, [*dates, date.max], strict=True)
    )
    start = replace(spec.start, controls=periods)
    if start.highest_rate == 0:
        raise InputError("has a rate of zero in every period. Give it a rate in one of them.")
    target = "rate" if given.rate is not None else "bhp"
    free = (*spec.free, target) if well.vary is None else spec.free
    if "bhp" in free and "bhp" not in well.bounds:
        raise InputError("varies bhp by period without limits. Give bounds = { bhp = [low, high] }.")
    # Bounds on what was not known to vary have been dropped if the start is outside them.
    bounds = {**spec.bounds, **{str(name): well.bounds[name] for name in well.bounds if name in free}}
    for name in (name for name in CONTROL_PARAMETERS if name in bounds and getattr(given, name) is not None):
        (low, high), values = bounds[name], [getattr(period, name) for period in periods]
        for value in (value for value in values if not low <= value <= high):
            raise InputError(
                f"{name} starts at {value:.10g}, outside its bounds ({low:g}, {high:g}). Change one."
            )
    return replace(spec, start=start, free=free, bounds=bounds)


def period_warnings(well: Well) -> Iterator[str]:
    """What a user would not expect of a well's periods."""
    if well.periods and well.vary is not None and not set(well.vary) & set(CONTROL_PARAMETERS):
        yield 'has periods, but they stay alike. Add "rate" or "bhp" to vary.'


def _check_targets(well: Well) -> None:
    if well.control is None or (well.control.rate is None and well.control.bhp is None):
        raise InputError("has periods, which need a rate or a bhp to start from. Give one in its control.")
    for name in CONTROL_PARAMETERS:
        is_used = name in well.max_change or any(getattr(each, name) is not None for each in well.controls)
        if is_used and getattr(well.control, name) is None:
            raise InputError(f"has a {name} by period, but none in its control. Give control a {name} too.")


def _starting_values(period: ControlPeriod, well: Well, end: date) -> ControlPeriod:
    """The period with what the well's `controls` have set before its end."""
    for given in well.controls:
        if given.date < end:
            period = replace(period, **given.model_dump(exclude={"date"}, exclude_none=True))
    return period
