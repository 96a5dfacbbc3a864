"""From an order of drilling to the date on which each well opens. Days here are `date.toordinal()`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import combinations, takewhile

from .rig_jobs import Booking, Job
from .rig_solver import solve_programme

_MOST_STATES = 20_000
"""The most states of a rig's calendar that `opening_days` explores, which takes a fraction of a second."""


@dataclass(frozen=True)
class Rigs:
    """The rigs of a study, and their work."""

    available: Mapping[str, int]
    """The first day of each rig, by name."""
    jobs: Mapping[int, Job]
    """By the well's position in the study."""
    last_day: int = date.max.toordinal()
    """The last day on which a well may open."""

    @property
    def ordered_wells(self) -> list[int]:
        """The wells whose turn the search chooses, as the study lists them."""
        return [well for well, job in self.jobs.items() if not job.is_fixed]

    @cached_property
    def programme(self) -> dict[int, Booking]:
        """The bookings that a search starts from: in the listed order if that fits, and otherwise in another.

        If no programme keeps the rules, the result shows a remedy. It would be valid if its days were the
        fixed dates and the forecast were long enough.
        """
        listed = self.book_greedily(self.jobs)
        if self._keeps_dates(listed):
            return listed
        fixed = self._fixed_bookings()
        listed = self._in_turn(self.ordered_wells, fixed)
        if all(listed[well].end <= self.last_day for well in self.ordered_wells):
            return listed
        moved = {well: replace(self.jobs[well], earliest=booking.end) for well, booking in fixed.items()}
        solved = solve_programme(self.available, {**self.jobs, **moved}, self.last_day)
        if solved is None:
            return listed
        listed = self._in_turn(self.ordered_wells, {well: solved[well] for well in fixed})
        fits = all(listed[well].end <= self.last_day for well in self.ordered_wells)
        return listed if fits else self.moved_up(solved)

    def book(self, order: Iterable[int]) -> dict[int, Booking]:
        """Give each well in turn the rig and the free time with which it opens first.

        Wells with a fixed date come before all others, and have the rigs that `programme` gives them.
        """
        wells = [well for well in order if well in self.jobs]
        return self._in_turn(
            wells, {well: self.programme[well] for well in wells if self.jobs[well].is_fixed}
        )

    def book_greedily(self, order: Iterable[int]) -> dict[int, Booking]:
        """Like `book`, but a well with a fixed date takes the first free rig, and opens late if none is."""
        wells = [well for well in order if well in self.jobs]
        return self._in_turn([*(well for well in self._fixed_wells if well in wells), *wells], {})

    def rebook(self, booked: Mapping[int, Booking], order: Iterable[int]) -> dict[int, Booking]:
        """Change `booked` to the wells and the order given. Its own order changes nothing.

        If wells are only left out, none of the others opens later. Otherwise the wells before the first
        change keep their bookings, and the rest are booked in turn.
        """
        wells = [well for well in order if well in self.jobs]
        fixed = [well for well in wells if self.jobs[well].is_fixed]
        if any(well not in booked for well in fixed):
            return self.book(wells)
        turns = [well for well in wells if well not in fixed]
        old_turns = [well for well in self.order(booked) if not self.jobs[well].is_fixed]
        if turns == [well for well in old_turns if well in turns]:
            kept = {well: booked[well] for well in wells}
            return kept if len(kept) == len(booked) else self.moved_up(kept)
        unchanged = takewhile(lambda pair: pair[0] == pair[1], zip(turns, old_turns, strict=False))
        kept = {well: booked[well] for well in (*fixed, *(well for well, _ in unchanged))}
        return self._in_turn(turns, self.moved_up(kept))

    def order(self, booked: Mapping[int, Booking]) -> list[int]:
        """The wells as they are begun. Those of one day are in the order in which their rigs are listed."""
        rigs = list(self.available)
        return sorted(booked, key=lambda well: (booked[well].start, rigs.index(booked[well].rig)))

    def moved_up(self, booked: Mapping[int, Booking]) -> dict[int, Booking]:
        """The bookings, with wells moved into earlier time that is free, until none can be.

        A well never takes another's time, so none opens later. Booking them all anew would not ensure that.
        """
        moved, before = dict(booked), None
        while moved != before:
            before = dict(moved)
            for well in self.order(before):
                if not self.jobs[well].is_fixed:
                    others = [booking for other, booking in moved.items() if other != well]
                    offer = self._best_offer(self.jobs[well], others)
                    moved[well] = offer if offer.end < moved[well].end else moved[well]
        return moved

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
        """The day on which the last well opens, in the programme that a search starts from."""
        return max(booking.end for booking in self.programme.values())

    def opening_days(self, most: int) -> set[int] | None:
        """Every day on which some order opens a well, and perhaps a few more. None if over `most`."""
        fixed = [self.programme[well] for well in self._fixed_wells]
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

    @property
    def _fixed_wells(self) -> list[int]:
        """Those with a fixed date. The ones with the fewest rigs to choose from come first."""
        wells = [well for well, job in self.jobs.items() if job.is_fixed]
        return sorted(wells, key=lambda n: (len(self.jobs[n].rigs), self.jobs[n].earliest_start, n))

    def _keeps_dates(self, booked: Mapping[int, Booking]) -> bool:
        return all(
            booked[well].end == job.earliest if job.is_fixed else booked[well].end <= self.last_day
            for well, job in self.jobs.items()
        )

    def _fixed_bookings(self) -> dict[int, Booking]:
        """Rigs for the wells with a fixed date. One that cannot keep it gets the next date that it can."""
        booked: dict[int, Booking] = {}
        late = []
        for well in self._fixed_wells:
            if with_well := self._with_fixed(booked, well, self.jobs[well].earliest):
                booked = with_well
            else:
                late.append(well)
        for well in late:
            job = self.jobs[well]
            # Time comes free only when a rig arrives or ends a well. After the last of those, any well fits.
            starts = {*self.available.values(), *(booking.end for booking in booked.values())}
            days = sorted(start + job.days for start in starts if start > job.earliest_start)
            booked = next(filter(None, (self._with_fixed(booked, well, day) for day in days)))
        return booked

    def _with_fixed(self, booked: Mapping[int, Booking], well: int, day: int) -> dict[int, Booking] | None:
        """The bookings and a well that opens on `day`, if need be with others on other rigs. Else None."""
        job = replace(self.jobs[well], earliest=day)
        offer = self._best_offer(job, list(booked.values()))
        if offer.end == day:
            return {**booked, well: offer}
        jobs = {other: replace(self.jobs[other], earliest=booking.end) for other, booking in booked.items()}
        return solve_programme(self.available, {**jobs, well: job}, self.last_day)

    def _in_turn(self, wells: Iterable[int], booked: Mapping[int, Booking]) -> dict[int, Booking]:
        """`booked` plus the remaining wells, each booked in turn on the rig that can open it first."""
        booked = dict(booked)
        for well in wells:
            if well not in booked:
                booked[well] = self._best_offer(self.jobs[well], list(booked.values()))
        return booked

    def _best_offer(self, job: Job, booked: Sequence[Booking]) -> Booking:
        return min((self._first_gap(job, rig, booked) for rig in job.rigs), key=lambda offer: offer.end)

    def _first_gap(self, job: Job, rig: str, booked: Sequence[Booking]) -> Booking:
        start = max(self.available[rig], job.earliest_start)
        for other in sorted(booking for booking in booked if booking.rig == rig):
            if start < other.end and other.start < start + job.days:
                start = other.end
        return Booking(rig, start, start + job.days)
