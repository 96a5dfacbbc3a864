"""What a study lets the search decide beside the wells' places: their order, and which of them to drill."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from ..deck import Deck
from ..deck.schedule import SAME_DAY
from .dates import day_of
from .design import UNDRILLED, Design
from .rigs import Booking, Rigs
from .well_spec import WellSpec

Order = tuple[int, ...]
"""The positions in a design of the wells that are drilled, in the order in which they are given a rig."""


@dataclass(frozen=True, eq=False)
class PlanChoices:
    """Wells are known by their position in a design."""

    rigs: Rigs
    optional: tuple[int, ...]
    max_change: Mapping[int, Mapping[str, float]]
    """The largest change of a well's rate or BHP between periods."""
    totals: tuple[tuple[tuple[int, ...], float], ...]
    """Sets of wells, each with the most that their rates may sum to."""
    deck: Deck
    """For its calendar, which all realizations share."""

    @property
    def has_order(self) -> bool:
        """Whether there are wells that can change places on the rigs."""
        return len(self.rigs.ordered_wells) > 1

    @property
    def has_choices(self) -> bool:
        """Whether there is an order to choose, or a well that may be left out."""
        return self.has_order or bool(self.optional)

    def order(self, design: Design) -> Order:
        """The design's order: its drilled wells of the rigs as they are begun, and then the others."""
        booked = self.bookings(design)
        on_rigs = sorted(booked, key=lambda well: (booked[well].start, booked[well].rig))
        return (*on_rigs, *(n for n, well in enumerate(design) if well.geometry and n not in booked))

    def in_order(self, design: Design, order: Sequence[int]) -> Design:
        """The design with only the wells of `order`, each opening as early as its turn allows."""
        wells = [well if n in order else UNDRILLED for n, well in enumerate(design)]
        for n, booking in self.rigs.book(order).items():
            open_day = day_of(self.deck, date.fromordinal(booking.end))
            wells[n] = replace(wells[n], open_day=open_day, rig=booking.rig).with_targets({})
        return tuple(wells)

    def without_each(self, design: Design) -> dict[int, Design]:
        """For each optional well that is drilled, the design without it, in which later wells move up."""
        order = self.order(design)
        return {
            well: self.in_order(design, [other for other in order if other != well])
            for well in self.optional
            if well in order
        }

    def extremes(self, specs: Sequence[WellSpec]) -> Iterator[Design]:
        """Designs with the other kinds of edit that the search may make to the deck's own wells."""
        start = tuple(spec.start for spec in specs)
        order = self.order(start)
        if self.has_order and any(specs[n].in_deck for n in self.rigs.ordered_wells):
            backward = self.in_order(start, order[::-1])
            yield from () if any(self.clashes(backward)) else (backward,)
        if any(specs[n].in_deck for n in self.optional):
            yield self.in_order(start, [n for n in order if n not in self.optional])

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
