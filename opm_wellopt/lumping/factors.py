"""Write out what Flow makes of a schedule's connection factors, so that each record can be taken alone."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from ..deck import Deck
from ..deck.keywords import Keyword, Record
from ..deck.reading.existing import DeckWell
from ..deck.reading.well_states import ConnectionState
from ..deck.timeline.events import Cell, Event, compdat_cells, rewritten, well_keyword, whole_schedule
from ..deck.timeline.schedule import SAME_DAY, Schedule

_CF_ITEM, _KH_ITEM = 8, 10


def with_explicit_factors(deck: Deck, deck_wells: Mapping[str, DeckWell], original: Schedule) -> Deck:
    """The deck with every COMPDAT's factor and Kh given, and every WPIMULT where it takes effect.

    Flow applies a WPIMULT that chooses connections at once. Of those for a whole well it applies only the
    last in each report step, and only at the end of the step, so also to connections that follow it.
    Actions stay as they are. `original` is the schedule by whose steps `deck_wells` have their states.
    """
    last_multipliers: dict[str, float] = {}

    @cache
    def completed(name: str, day: float) -> dict[Cell, ConnectionState]:
        """A well's connections as COMPDAT leaves them on a day, or else as it first makes them."""
        if name not in deck_wells:
            return {}
        step = max(sum(each.start < day + SAME_DAY for each in original.steps) - 1, 0)
        state = deck_wells[name].states_as_completed[step]
        return {c.cell: c for c in (*deck_wells[name].connections, *(state.connections if state else ()))}

    def compdat(event: Event, record: Record) -> Iterator[Record]:
        if record.number(_CF_ITEM) > 0 and record.number(_KH_ITEM) > 0:
            yield record
            return
        for well in event.wells(record):
            for cell in compdat_cells(record, event.names.heads.get(well, (0, 0))):
                if state := completed(well, event.day).get(cell):
                    i, j, k = (index + 1 for index in cell)
                    found = {_CF_ITEM: state.cf, _KH_ITEM: state.kh}
                    factors = {item: value for item, value in found.items() if record.number(item) <= 0}
                    yield record.having({1: well, 2: i, 3: j, 4: k, 5: k, **factors})

    def explicit(event: Event) -> Iterable[Keyword]:
        if event.action or event.keyword.name not in ("COMPDAT", "WPIMULT"):
            return [event.keyword]
        if event.keyword.name == "COMPDAT":
            return event.keeping([each for record in event.well_records for each in compdat(event, record)])
        for record in filter(_is_for_whole_well, event.well_records):
            last_multipliers.update(dict.fromkeys(event.wells(record), record.number(2, 1.0)))
        return event.keeping([record for record in event.well_records if not _is_for_whole_well(record)])

    def after_step(_: int) -> Iterable[Keyword]:
        records = [Record.of(well, multiplier, 0, 0, 0) for well, multiplier in last_multipliers.items()]
        last_multipliers.clear()
        return [well_keyword("WPIMULT", records)] if records else []

    return deck.with_schedule(rewritten(whole_schedule(deck), explicit, after_step).schedule)


def _is_for_whole_well(wpimult: Record) -> bool:
    """Only defaults and negative numbers mean the whole well. Zeros choose each of its connections."""
    return all(wpimult.integer(item, -1) < 0 for item in range(3, 8))
