"""The SCHEDULE section as report steps, which can be split, cut and extended."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from ...errors import InputError
from ...units import Units
from ..keywords import Keyword, Record

SAME_DAY = 1e-6
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_OTHER_SPELLINGS = {"JLY": "JUL", "MAI": "MAY", "OKT": "OCT", "DES": "DEC"}
_QUARTER = 92.0


def read_date(record: Record, place: str) -> datetime:
    """The moment in a record of START or DATES. Raises InputError, naming `place`, if it is none."""
    try:
        name = record.text(2, "JAN").upper()
        month = int(name) if name.isdigit() else _MONTHS.index(_OTHER_SPELLINGS.get(name, name)) + 1
        clock = zip(("hours", "minutes", "seconds"), map(float, record.text(4, "0").split(":")), strict=False)
        return datetime(record.integer(3, 1983), month, record.integer(1, 1)) + timedelta(**dict(clock))
    except ValueError:
        raise InputError(
            f"{place}: {str(record).strip()} is not a date. Write it as 1 'JAN' 2030 /."
        ) from None


@dataclass(frozen=True)
class Step:
    """Keywords that take effect at `start`, and the report step that follows. Times are days after START."""

    keywords: tuple[Keyword, ...]
    start: float
    end: float
    dated: bool = False


@dataclass(frozen=True)
class Schedule:
    """A deck's report steps. Times are days after `origin`, the moment of START."""

    origin: datetime
    units: Units
    steps: tuple[Step, ...]
    """The last step has no length: it holds the keywords after the last report."""

    @classmethod
    def of(cls, keywords: Iterable[Keyword], origin: datetime, units: Units, day: float = 0.0) -> "Schedule":
        """Cut the keywords of SCHEDULE into steps, the first of which starts on `day`."""
        steps: list[Step] = []
        pending: list[Keyword] = []
        for keyword in keywords:
            if keyword.name not in ("DATES", "TSTEP"):
                pending.append(keyword)
                continue
            for end in _report_days(keyword, origin, units, day):
                if end < day - SAME_DAY:
                    remedy = "Put the dates in order."
                    if day and not steps:
                        remedy = "That is before the restart. Add SKIPREST at the top of SCHEDULE."
                    raise InputError(
                        f"{keyword.place}: {keyword.name} goes back to {origin + timedelta(end):%d %b %Y}. "
                        + remedy
                    )
                steps.append(Step(tuple(pending), day, end, keyword.name == "DATES"))
                pending, day = [], end
        return cls(origin, units, (*steps, Step(tuple(pending), day, day)))

    @property
    def end(self) -> float:
        """The day of the last report."""
        return self.steps[-1].end

    def day(self, moment: datetime) -> float:
        """The days from START to a moment."""
        return (moment - self.origin) / timedelta(days=1)

    def moment(self, day: float) -> datetime:
        """The moment so many days after START."""
        return self.origin + timedelta(seconds=round(day * 86400, 3))

    def index(self, day: float) -> int:
        """The step that starts on `day`, which is also the number of reports up to that day."""
        return next(n for n, step in enumerate(self.steps) if step.start > day - SAME_DAY)

    def split_at(self, day: float, *, dated: bool = True) -> "Schedule":
        """With a report on `day`, written as DATES or else as TSTEP. Nothing changes if there is one."""
        steps: list[Step] = []
        for step in self.steps:
            if step.start + SAME_DAY < day < step.end - SAME_DAY:
                steps += [replace(step, end=day, dated=dated), Step((), day, step.end, step.dated)]
            else:
                steps.append(step)
        return replace(self, steps=tuple(steps))

    def until(self, day: float) -> "Schedule":
        """End on `day`. Past the deck's own end, the last controls go on in steps of about a quarter."""
        last = Step((), day, day)
        if day <= self.end + SAME_DAY:
            split = self.split_at(day)
            return replace(self, steps=(*split.steps[: split.index(day)], last))
        longer = replace(self, steps=(*self.steps[:-1], replace(self.steps[-1], end=day, dated=True), last))
        return longer.refined(_QUARTER, self.end)

    def refined(self, longest: float, after: float) -> "Schedule":
        """The schedule with the steps from day `after` on split to about `longest` days or less."""
        steps: list[Step] = []
        for step in self.steps:
            length = step.end - step.start
            parts = max(math.ceil(length / longest - 1e-6), 1) if step.start > after - SAME_DAY else 1
            # Whole days keep the sum exact, and the dates readable.
            cuts = [length * n / parts for n in range(1, parts)]
            ends = [step.start + (round(cut) if longest >= 4 else cut) for cut in cuts]
            for start, end in zip([step.start, *ends], [*ends, step.end], strict=True):
                steps.append(Step(step.keywords if start == step.start else (), start, end))
            steps[-1] = replace(steps[-1], dated=step.dated)
        return replace(self, steps=tuple(steps))

    def adding(self, day: float, *keywords: Keyword) -> "Schedule":
        """With more keywords, after those that the deck has for the step that starts on `day`."""
        steps, n = list(self.steps), self.index(day)
        steps[n] = replace(steps[n], keywords=steps[n].keywords + keywords)
        return replace(self, steps=tuple(steps))

    def opening_with(self, day: float, *keywords: Keyword) -> "Schedule":
        """With more keywords, before those that the deck has for the step that starts on `day`."""
        steps, n = list(self.steps), self.index(day)
        steps[n] = replace(steps[n], keywords=keywords + steps[n].keywords)
        return replace(self, steps=tuple(steps))

    def keywords(self) -> Iterator[Keyword]:
        """Every keyword in order, with the DATES or TSTEP that ends each step."""
        for step in self.steps:
            yield from step.keywords
            if step is not self.steps[-1]:
                yield self.report(step)

    def report(self, step: Step) -> Keyword:
        """The DATES or TSTEP that ends a step."""
        if not step.dated:
            return Keyword.of("TSTEP", [Record.of((step.end - step.start) / self.units.days)], closed=False)
        end = self.moment(step.end)
        clock = [f"{end:%H:%M:%S}"] if end.hour or end.minute or end.second else []
        return Keyword.of("DATES", [Record.of(end.day, _MONTHS[end.month - 1], end.year, *clock)])


def _report_days(keyword: Keyword, origin: datetime, units: Units, day: float) -> Iterator[float]:
    for record in keyword.records:
        if keyword.name == "DATES":
            yield (read_date(record, keyword.place) - origin) / timedelta(days=1)
        else:
            for item in range(1, len(record) + 1):
                day += record.number(item) * units.days
                yield day
