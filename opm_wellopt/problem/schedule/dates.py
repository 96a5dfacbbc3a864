"""A study's dates, as days of a deck's schedule."""

from datetime import date, datetime, time

from ...deck import Deck
from ...deck.reading.existing import existing_wells
from ...deck.timeline.schedule import SAME_DAY
from ...errors import InputError
from ...study import Study
from .calendar import Calendar, needs_deck_wells


def day_of(deck: Deck, when: date) -> float:
    """Days after START. The date on which the simulation begins means that moment, whatever its hour."""
    if when == deck.schedule.moment(deck.first_day).date():
        return deck.first_day
    return deck.schedule.day(datetime.combine(when, time()))


def date_text(deck: Deck, day: float) -> str:
    """A day after START, as 2030-01-31."""
    return f"{deck.schedule.moment(day):%Y-%m-%d}"


def with_study_dates(deck: Deck, study: Study) -> tuple[Deck, float]:
    """The deck, ending on the study's end date and with a report on its other dates; and the decision day."""
    dates, schedule = study.schedule, deck.schedule
    decision = day_of(deck, dates.decision_date) if dates.decision_date else deck.first_day
    end = day_of(deck, dates.end_date) if dates.end_date else schedule.end
    if decision < deck.first_day - SAME_DAY:
        raise InputError(
            f"{study.path}: schedule.decision_date is before the simulation starts, on "
            f"{date_text(deck, deck.first_day)}. Choose a later date."
        )
    if end < decision + SAME_DAY:
        raise InputError(
            f"{study.path}: the simulation ends on {date_text(deck, end)}, which leaves no time "
            f"after {date_text(deck, decision)}. Give a later end_date under [schedule]."
        )
    schedule = schedule.until(end) if dates.end_date else schedule
    deck = deck.with_schedule(schedule)
    deck_wells = existing_wells(deck) if needs_deck_wells(study) else {}
    reports = [day_of(deck, when) for when in Calendar(study, deck, decision).report_dates(deck_wells)]
    for day in (decision, *reports):
        schedule = schedule.split_at(day) if day > deck.first_day else schedule
    return deck.with_schedule(schedule), decision


def opening_day(deck: Deck, decision_day: float, open_date: date, key: str = "open_date") -> float:
    """The day of a date that the study gives as `key`. Raises InputError if it lies outside the forecast."""
    day, end = day_of(deck, open_date), deck.schedule.end
    if not decision_day - SAME_DAY < day < end - SAME_DAY:
        raise InputError(
            f"{key} {open_date} is outside the forecast. Choose one from "
            f"{date_text(deck, decision_day)} to before {date_text(deck, end)}."
        )
    return day
