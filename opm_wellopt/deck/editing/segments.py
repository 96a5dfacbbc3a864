"""Multisegment wells: read and write WELSEGS and COMPSEGS."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..keywords import Keyword, Record
from ..timeline.events import Cell, well_keyword

MAIN_BRANCH = 1


class Segment(NamedTuple):
    """A piece of pipe from its outlet's node to its own. The top one is number 1, and is only a node."""

    number: int
    branch: int
    outlet: int
    md: float
    depth: float
    diameter: float | None = None
    roughness: float | None = None
    area: float | None = None
    volume: float | None = None


class Attachment(NamedTuple):
    """Where a connection meets the pipe."""

    segment: int
    top: float
    base: float
    """Measured depths."""
    depth: float | None = None
    """None for the pipe's own depth there."""


@dataclass(eq=False)
class DeckSegments:
    """A deck well's pipe, with each outlet before its inlets."""

    segments: list[Segment] = field(default_factory=list)
    attachments: dict[Cell, Attachment] = field(default_factory=dict)

    def take_in(self, keyword: Keyword) -> str | None:
        """Read a WELSEGS or COMPSEGS. Returns why the well cannot then be moved, if it cannot."""
        if keyword.name == "COMPSEGS":
            return self._attach(keyword.records[1:])
        if self.segments:
            return "is a multisegment well whose segments change"
        self.segments = _read_segments(keyword.records)
        sides = [segment.branch for segment in self.segments if segment.branch != MAIN_BRANCH]
        main = {segment.number for segment in self.segments if segment.branch == MAIN_BRANCH}
        if not self.segments:
            return "is a multisegment well whose segments do not all lead to the top one"
        # A side branch of one segment is a valve or another device.
        if len(set(sides)) < len(sides) or any(segment.outlet not in main for segment in self.segments[1:]):
            return "is a multisegment well with laterals or an annulus"
        return None

    def _attach(self, records: list[Record]) -> str | None:
        if self.attachments:
            return "is a multisegment well that is recompleted"
        for record in records:
            top, base = record.number(5), record.number(6)
            on_branch = [segment for segment in self.segments if segment.branch == record.integer(4)]
            if not on_branch or not record.text(6) or record.text(8):
                return "is a multisegment well with a connection that has no measured depths of its own"
            nearest = min(on_branch, key=lambda segment: abs(segment.md - (top + base) / 2))
            i, j, k = (record.integer(item) - 1 for item in (1, 2, 3))
            number = record.integer(11) or nearest.number
            self.attachments[i, j, k] = Attachment(number, top, base, record.number(9) or None)
        return None


def welsegs(well: str, segments: Sequence[Segment], own: Record | None = None) -> Keyword:
    """The keyword for these segments. `own` is the first record that the deck has for the well, if any."""
    top, *others = segments
    first = (own or Record().having({6: "HF-"})).having({1: well, 2: top.depth, 3: top.md, 5: "ABS"})
    return well_keyword("WELSEGS", [first, *(Record.of(each.number, *each) for each in others)])


def compsegs(
    well: str, segments: Sequence[Segment], cells: Sequence[Cell], attachments: Sequence[Attachment]
) -> Keyword:
    """The keyword that ties each of the cells to its segment."""
    branches = {segment.number: segment.branch for segment in segments}
    records = [
        Record.of(i + 1, j + 1, k + 1, branches[segment], top, base, None, None, depth, None, segment)
        for (i, j, k), (segment, top, base, depth) in zip(cells, attachments, strict=True)
    ]
    return well_keyword("COMPSEGS", [Record.of(well), *records])


def _read_segments(records: list[Record]) -> list[Segment]:
    """One for each number, with absolute depths. None at all if some have no way to the top."""
    first, waiting = records[0], records[1:]
    is_incremental = first.text(5, "INC").upper() == "INC"
    found = {1: Segment(1, MAIN_BRANCH, 0, first.number(3), first.number(2))}
    while ready := next((record for record in waiting if record.integer(4) in found), None):
        waiting.remove(ready)
        outlet, numbers = found[ready.integer(4)], range(ready.integer(1), ready.integer(2) + 1)
        along, down = ready.number(5), ready.number(6)
        if not is_incremental:
            along, down = (along - outlet.md) / len(numbers), (down - outlet.depth) / len(numbers)
        pipe = [ready.number(item) if ready.text(item) else None for item in (7, 8, 9, 10)]
        for number in numbers:
            place = outlet.md + along, outlet.depth + down
            outlet = found[number] = Segment(number, ready.integer(3), outlet.number, *place, *pipe)
    return [] if waiting else list(found.values())
