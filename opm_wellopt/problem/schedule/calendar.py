"""The dates of a plan: when rigs can open wells and periods begin, and the report steps that those need."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np

from ...deck import Deck
from ...deck.reading.existing import DeckWell
from ...deck.timeline.schedule import SAME_DAY
from ...study import Study
from ...study.wells import Well
from .rig_jobs import Job
from .rigs import Rigs

_MOST_SHARED_DATES = 24
"""Report steps that every run gets for the sake of the drilling order. Each costs Flow a time step."""


class Calendar:
    """The dates of a study's rigs and periods, which are computed before its wells are resolved."""

    def __init__(self, study: Study, deck: Deck, decision_day: float) -> None:
        self._study, self._schedule = study, deck.schedule
        self.decision = deck.schedule.moment(decision_day).date()
        self.end = deck.schedule.moment(deck.schedule.end).date()
        available = {rig.name: (rig.available or self.decision).toordinal() for rig in study.rigs}
        jobs = {n: self._job(well) for n, well in enumerate(study.wells) if well.drill_days}
        last_day = deck.schedule.moment(deck.schedule.end - SAME_DAY).toordinal()
        self.rigs = Rigs(available, {n: job for n, job in jobs.items() if job.rigs}, last_day)

    def period_dates(self, well: Well, deck_wells: Mapping[str, DeckWell]) -> list[date]:
        """The dates on which the well's second and later periods begin."""
        opening = self._opening(well, deck_wells)
        if not isinstance(well.periods, int):
            dates = well.periods or [control.date for control in well.controls]
            first = self.earliest_opening(well) if _is_ordered(well) else opening
            return [when for when in dates if when > first]
        span = (self.end - opening).days
        return [opening + timedelta(round(span * n / well.periods)) for n in range(1, well.periods)]

    def earliest_opening(self, well: Well) -> date:
        """When a well of the rigs opens if it is drilled first."""
        job = self._job(well)
        ends = (max(self.rigs.available[rig] + job.days, job.earliest) for rig in job.rigs)
        return date_of(min(ends, default=job.earliest))

    def report_dates(self, deck_wells: Mapping[str, DeckWell]) -> list[date]:
        """The dates within the forecast on which every design of the study has a report step.

        A change of time steps can alter NPV as much as a change of drilling order, so all orders get the same
        steps.
        """
        study = self._study
        dates = {well.open_date for well in (*study.wells, *study.candidates) if well.open_date}
        dates.update(study.schedule.report_dates, map(date_of, self._opening_days()))
        dates.update(when for workover in study.workovers for when in workover.dates)
        tables = [capacity for capacity in study.facilities.given.values() if isinstance(capacity, dict)]
        dates.update(when for table in tables for when in list(table)[1:] if when > self.decision)
        for well in study.wells:
            dates.update(self.period_dates(well, deck_wells) if well.has_periods else ())
        return sorted(when for when in dates if when <= self.end)

    def _opening_days(self) -> set[int]:
        days = self.rigs.opening_days(_MOST_SHARED_DATES)
        if days is not None:
            return days
        # A design then adds its own days, to steps that are already too short for that to matter.
        first = min(self.earliest_opening(self._study.wells[n]) for n in self.rigs.ordered_wells)
        spread = np.linspace(first.toordinal(), self.rigs.last_opening(), _MOST_SHARED_DATES)
        return set(spread.round().astype(int).tolist())

    def _opening(self, well: Well, deck_wells: Mapping[str, DeckWell]) -> date:
        """When the well opens or, if the search chooses that, when the last well of the rigs does."""
        if well.open_date:
            return well.open_date
        if _is_ordered(well) and self.rigs.jobs:
            return date_of(self.rigs.last_opening())
        known = deck_wells.get(well.name) or {k.upper(): v for k, v in deck_wells.items()}.get(
            well.name.upper()
        )
        if known is None or known.opening_step is None:
            return self.decision
        return max(
            self.decision, self._schedule.moment(self._schedule.steps[known.opening_step].start).date()
        )

    def _job(self, well: Well) -> Job:
        rigs = tuple(
            rig.name for rig in self._study.rigs if (well.rig or rig.name).upper() == rig.name.upper()
        )
        earliest = well.open_date or max(well.earliest_date or self.decision, self.decision)
        return Job(int(well.drill_days or 0), rigs, earliest.toordinal(), is_fixed=well.open_date is not None)


def date_of(ordinal: int) -> date:
    """The date of an ordinal day, capped so that a study with absurd dates still gets a clear error."""
    return date.fromordinal(min(ordinal, date.max.toordinal()))


def needs_deck_wells(study: Study) -> bool:
    """Whether a date of the plan may depend on when the deck opens a well."""
    return any(well.has_periods and not (well.open_date or well.drill_days) for well in study.wells)


def _is_ordered(well: Well) -> bool:
    return bool(well.drill_days) and not well.open_date
