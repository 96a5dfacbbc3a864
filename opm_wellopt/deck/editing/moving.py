"""Move a deck's wells to other cells, with everything that the deck ties to their connections.

Each new connection has a source, one of the deck's own connections. Whatever the deck does to the source,
at whatever time, is done to the new connection in the same place of the schedule.
"""

from collections.abc import Iterator, Mapping, Sequence

from ..deck import Deck
from ..keywords import Keyword, Record, Value
from ..reading.existing import DeckWell
from ..reading.well_states import ConnectionState, WellState
from ..timeline.events import ONE_WELL_KEYWORDS, Cell, Event, compdat_cells, rewritten, well_keyword
from ..timeline.selections import SELECTORS, is_about_connections
from .edits import Completion, WellEdit
from .segments import compsegs, welsegs


def with_moved_wells(deck: Deck, wells: Mapping[str, DeckWell], edits: Sequence[WellEdit]) -> Deck:
    """The deck with each edited well in the cells of its `completions`. No well may have an obstacle."""
    moves = {edit.name: _Move(wells[edit.name], edit) for edit in edits}

    def change(event: Event) -> list[Keyword]:
        if event.keyword.name == "WELSPECS" and not event.action:
            return event.keeping(
                [moves[r.text(1)].welspecs(event, r) if r.text(1) in moves else r for r in event.well_records]
            )
        if event.keyword.name in ONE_WELL_KEYWORDS:
            names = [name for record in event.well_records for name in event.wells(record) if name in moves]
            return [moves[names[0]].segments(event.keyword) if names else event.keyword]
        kept: list[Record] = []
        taken: dict[str, list[Record]] = {}
        for record in event.well_records:
            moved = [name for name in event.wells(record) if name in moves] if _follows(event, record) else []
            if not moved:
                kept.append(record)
                continue
            kept += event.spelled(record, without=moved)
            for name in moved:
                if event.keyword.name == "COMPDAT":  # written last, so that each well's stay in order
                    taken.setdefault(name, []).append(record)
                else:
                    kept += moves[name].carried(event, record)
        for name, records in taken.items():
            kept += moves[name].compdat(event, records)
        return event.keeping(kept) if event.keyword.name in (*SELECTORS, "COMPDAT") else [event.keyword]

    def lumps(step: int) -> list[Keyword]:
        records = [record for move in moves.values() for record in move.complump(step)]
        return [well_keyword("COMPLUMP", records)] if records else []

    return rewritten(deck, change, lumps) if moves else deck


def _follows(event: Event, record: Record) -> bool:
    """Whether the record must be written anew for a well that moves."""
    name = event.keyword.name
    if not is_about_connections(name, record):
        return False
    # An action's record that names no cell means the same wherever the well is.
    return not event.action or name in ("COMPDAT", "COMPLUMP") or SELECTORS[name].names_cells(record)


def _by_cell(state: WellState | None) -> dict[Cell, ConnectionState]:
    return {connection.cell: connection for connection in state.connections} if state else {}


class _Move:
    """Rewrites the records of one moved well, in the order of the schedule."""

    def __init__(self, well: DeckWell, edit: WellEdit) -> None:
        assert edit.completions
        self._well, self._edit, self._completions = well, edit, edit.completions
        self._first = {connection.cell: connection for connection in well.connections}
        self._completed: set[Cell] = set()
        self._numbers: list[int] = []

    def welspecs(self, event: Event, record: Record) -> Record:
        """WELSPECS with the new head. The datum is written out, or it would follow the top connection."""
        i, j, _ = self._completions[0].cell
        return record.having({3: i + 1, 4: j + 1, 5: self._well.datum_from(event.step)})

    def segments(self, own: Keyword) -> Keyword:
        """The WELSEGS or COMPSEGS that takes the place of the deck's."""
        edit = self._edit
        assert edit.segments
        assert edit.attachments
        if own.name == "WELSEGS":
            return welsegs(edit.name, edit.segments, own.records[0])
        return compsegs(edit.name, edit.segments, [each.cell for each in self._completions], edit.attachments)

    def compdat(self, event: Event, records: list[Record]) -> Iterator[Record]:
        """The new connections whose sources these records complete.

        The first COMPDAT also declares, shut, those that come later, so that all keep their order.
        """
        head = event.names.heads[self._well.name]
        given = {cell: record for record in records for cell in compdat_cells(record, head)}
        is_first, now = not self._completed, _by_cell(self._well.states_as_completed[event.step])
        self._completed |= given.keys()
        for completion in self._completions:
            assert completion.source
            first = self._first[completion.source]
            if completion.source in given:
                yield self._compdat(given[completion.source], completion, now[completion.source], first)
            elif is_first:
                yield self._compdat(Record().having({6: "SHUT", 9: first.diameter}), completion, first, first)

    def carried(self, event: Event, record: Record) -> Iterator[Record]:
        """A record for each new connection whose source the deck's record selects."""
        if event.keyword.name == "COMPLUMP" and not event.action:
            return  # `complump` gives every connection its number
        selector = SELECTORS[event.keyword.name]
        now = self._first | _by_cell(self._well.states[event.step])
        for completion in self._completions:
            assert completion.source
            exists = event.action is not None or completion.source in self._completed
            if exists and selector.selects(record, completion.source, now[completion.source].completion):
                yield selector.for_cell(record, self._well.name, completion.cell)

    def complump(self, step: int) -> Iterator[Record]:
        """The sources' completion numbers, in each step that changes them, if they matter."""
        if not self._well.needs_numbers or not self._completed:
            return
        now = self._first | _by_cell(self._well.states[step])
        numbers = [now[c.source].completion for c in self._completions if c.source]
        if numbers != self._numbers:
            self._numbers = numbers
            for completion, number in zip(self._completions, numbers, strict=True):
                i, j, k = (index + 1 for index in completion.cell)
                yield Record.of(self._well.name, i, j, k, k, number)

    def _compdat(
        self, record: Record, completion: Completion, now: ConnectionState, first: ConnectionState
    ) -> Record:
        """The source's record in the new cell. A recompletion scales CF and Kh as it does the source's."""
        i, j, k = (index + 1 for index in completion.cell)
        cf, kh = completion.cf * now.cf / first.cf, completion.kh * now.kh / first.kh
        items: dict[int, Value] = {
            1: self._well.name,
            2: i,
            3: j,
            4: k,
            5: k,
            8: cf,
            10: kh,
            13: completion.axis,
        }
        if self._edit.diameter is not None:
            items[9] = self._edit.diameter
        if self._edit.skin is not None:
            items[11] = self._edit.skin
        moved = record.having(items)
        # Item 14, the pressure-equivalent radius, belongs to the source's cell.
        return moved if completion.cell == completion.source else Record(moved[:13])
