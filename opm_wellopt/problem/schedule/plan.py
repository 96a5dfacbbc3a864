"""What the search decides beside the wells' places: their order, which to drill, and workovers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from ...deck import Deck
from ...deck.timeline.schedule import SAME_DAY
from ..design import UNDRILLED, Design
from ..wells.well_spec import WellSpec
from ..workovers.spec import WorkoverSpec
from .dates import day_of
from .rig_jobs import Booking
from .rigs import Rigs

Order = tuple[int, ...]
"""The positions in a design of the wells that are drilled, in the order in which they are given a rig."""


@dataclass(frozen=True, eq=False)
class PlanChoices:
    """The choices of drilling order and optional wells, and the limits on rates. Wells are design indices."""

    rigs: Rigs
    optional: tuple[int, ...]
    max_change: Mapping[int, Mapping[str, float]]
    """The largest change of a well's rate or BHP between periods."""
    totals: tuple[tuple[tuple[int, ...], float], ...]
    """Sets of wells, each with the most that their rates may sum to."""
    deck: Deck
    """For its calendar, which all realizations share."""
    workovers: tuple[tuple[int, WorkoverSpec], ...] = ()
    """Each with its well."""

    @property
    def has_order(self) -> bool:
        """Whether there are wells that can change places on the rigs."""
        return len(self.rigs.ordered_wells) > 1

    @property
    def has_choices(self) -> bool:
        """Whether there is an order to choose, a well that may be left out, or a choice of workovers."""
        return self.has_order or bool(self.optional) or any(each.has_choices for _, each in self.workovers)

    def order(self, design: Design) -> Order:
        """The design's order: its drilled wells of the rigs as they are begun, and then the others."""
        booked = self.bookings(design)
        others = (n for n, well in enumerate(design) if well.geometry and n not in booked)
        return (*self.rigs.order(booked), *others)

    def in_order(self, design: Design, order: Sequence[int], changed_from: Design | None = None) -> Design:
        """The design with only the wells of `order`, in that order. Its own order gives the design back.

        The rigs' programme is a change to that of `changed_from`, by default the design itself. If the change
        only leaves wells out, the others move up where they can, and none opens later.
        """
        booked = self.rigs.rebook(self.bookings(changed_from or design), order)
        return self._with_bookings(design, order, booked)

    def moved_up(self, design: Design) -> Design:
        """The design with its wells moved into any earlier time that the rigs have free."""
        return self._with_bookings(design, self.order(design), self.rigs.moved_up(self.bookings(design)))

    def rebooked_without_each(self, design: Design) -> dict[int, Design]:
        """The designs that earlier releases ran without each optional well, with all rigs booked anew."""
        booked = self.bookings(design)
        order = sorted(
            self.order(design), key=lambda n: (booked[n].start, booked[n].rig) if n in booked else ()
        )
        rests = {well: [n for n in order if n != well] for well in self.optional if well in order}
        return {
            n: self._with_bookings(design, rest, self.rigs.book_greedily(rest)) for n, rest in rests.items()
        }

    def extremes(self, specs: Sequence[WellSpec]) -> Iterator[Design]:
        """Designs in reverse order, without optional wells or with other workovers, to prove such edits."""
        start = tuple(spec.start for spec in specs)
        order = self.order(start)
        if self.has_order and any(specs[n].in_deck for n in self.rigs.ordered_wells):
            backward = self.in_order(start, order[::-1])
            yield from () if any(self.clashes(backward)) else (backward,)
        if any(specs[n].in_deck for n in self.optional):
            yield self.in_order(start, [n for n in order if n not in self.optional])
        worked = list(start)
        for n, workover in self.workovers:
            worked[n] = worked[n].with_workover(replace(workover.in_full, day=workover.days[-1]))
        if tuple(worked) != start:
            yield tuple(worked)

    def bookings(self, design: Design) -> dict[int, Booking]:
        """The rig and the time that each drilled well of the rigs takes."""
        booked = {}
        for n, job in self.rigs.jobs.items():
            well = design[n]
            if well.geometry and well.rig and well.open_day is not None:
                end = self.deck.schedule.moment(well.open_day).toordinal()
                booked[n] = Booking(well.rig, end - job.days, end)
        return booked

    def clashes(self, design: Design) -> Iterator[tuple[int, str]]:
        """Each well that the rigs cannot open as the design has it, with words that read on from its name."""
        booked = self.bookings(design)
        yield from self.rigs.clashes(booked)
        for n in booked:
            if (design[n].open_day or 0.0) > self.deck.schedule.end - SAME_DAY:
                yield n, "opens after the forecast ends"

    def _with_bookings(self, design: Design, drilled: Sequence[int], booked: Mapping[int, Booking]) -> Design:
        wells = [well if n in drilled else UNDRILLED for n, well in enumerate(design)]
        for n, booking in booked.items():
            open_day = day_of(self.deck, date.fromordinal(booking.end))
            wells[n] = replace(wells[n], open_day=open_day, rig=booking.rig).with_targets({})
        return tuple(wells)
