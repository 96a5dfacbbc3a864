"""From an order of drilling to the date on which each well opens. Days here are `date.toordinal()`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

_MOST_STATES = 20_000
"""Of a rig's calendar, that are looked at to list its opening days. That takes a fraction of a second."""


@dataclass(frozen=True)
class Job:
    """The drilling of one well."""

    days: int
    rigs: tuple[str, ...]
    """Those that may drill it."""
    earliest: int
    """The first day on which the well may open."""
    is_fixed: bool = False
    """Whether it must open on that day."""


class Booking(NamedTuple):
    """A rig's time on one well, which opens on `end`."""

    rig: str
    start: int
    end: int

    def overlaps(self, other: "Booking") -> bool:
        """Whether the two need one rig at the same time."""
        return self.rig == other.rig and self.start < other.end and other.start < self.end


@dataclass(frozen=True)
class Rigs:
    """The rigs of a study, and their work."""

    available: Mapping[str, int]
    """The first day of each rig, by name."""
    jobs: Mapping[int, Job]
    """By the well's position in the study."""

    @property
    def ordered_wells(self) -> list[int]:
        """The wells whose turn the search chooses, as the study lists them."""
        return [well for well, job in self.jobs.items() if not job.is_fixed]

    def book(self, order: Iterable[int]) -> dict[int, Booking]:
        """Give each well in turn the rig and the free time with which it opens first.

        Wells with a fixed date come before all others. One that no rig has time for opens later than that.
        """
        booked: dict[int, Booking] = {}
        wells = [well for well in order if well in self.jobs]
        fixed = [well for well in wells if self.jobs[well].is_fixed]
        fixed.sort(key=lambda n: (len(self.jobs[n].rigs), self.jobs[n].earliest - self.jobs[n].days, n))
        for well in (*fixed, *(well for well in wells if well not in fixed)):
            job = self.jobs[well]
            offers = [self._first_gap(job, rig, list(booked.values())) for rig in job.rigs]
            booked[well] = min(offers, key=lambda offer: offer.end)
        return booked

    def clashes(self, booked: Mapping[int, Booking]) -> Iterator[tuple[int, str]]:
        """Each well whose booking breaks a rule, with words that read on from its name."""
        for well, booking in booked.items():
            job = self.jobs[well]
            if booking.rig not in job.rigs or booking.start < self.available[booking.rig]:
                yield well, f"is drilled by {booking.rig}, which is not available for it"
            elif booking.end < job.earliest or (job.is_fixed and booking.end != job.earliest):
                yield well, "does not open on a date that the study allows"
        for (well, booking), (_, other) in combinations(booked.items(), 2):
            if booking.overlaps(other):
                yield well, f"shares {booking.rig} with another well"

    def last_opening(self) -> int:
        """The day on which the last well opens, in the study's own order."""
        return max(booking.end for booking in self.book(self.jobs).values())

    def opening_days(self, most: int) -> set[int] | None:
        """Every day on which some order opens a well, and perhaps a few more. None if over `most`."""
        fixed = list(self.book(well for well, job in self.jobs.items() if job.is_fixed).values())
        days: set[int] = set()
        for rig, first_day in self.available.items():
            jobs = [self.jobs[well] for well in self.ordered_wells if rig in self.jobs[well].rigs]
            # Jobs that are alike can stand for each other, which keeps the usual case small.
            waiting = [(first_day, tuple(sorted((job.days, job.earliest) for job in jobs)))]
            seen = set(waiting)
            while waiting:
                free_from, left = waiting.pop()
                for n, (length, earliest) in enumerate(left):
                    job = Job(length, (rig,), max(earliest, free_from + length))
                    state = self._first_gap(job, rig, fixed).end, left[:n] + left[n + 1 :]
                    if state not in seen:
                        seen.add(state)
                        waiting.append(state)
                        days.add(state[0])
                if len(days) > most or len(seen) > _MOST_STATES:
                    return None
        return days

    def _first_gap(self, job: Job, rig: str, booked: Sequence[Booking]) -> Booking:
        start = max(self.available[rig], job.earliest - job.days)
        for other in sorted(booking for booking in booked if booking.rig == rig):
            if start < other.end and other.start < start + job.days:
                start = other.end
        return Booking(rig, start, start + job.days)
