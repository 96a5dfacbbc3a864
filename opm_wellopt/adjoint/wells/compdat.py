"""The deck's COMPDAT records, spelled out by well and cell, for what the restart file does not hold."""

from collections.abc import Iterator

from ...deck.keywords import Record
from ..keywords import Event
from ..run import Run


def written_connections(run: Run, *others: str) -> Iterator[tuple[Event, Record, int, list[int]]]:
    """In the schedule's order, each record of COMPDAT and of the keywords `others`, once for each well.

    With it come the well's position in `Run.wells` and, for COMPDAT, the active cells that it connects.
    """
    reservoir = run.reservoir
    heads: dict[int, tuple[int, int]] = {}
    cells = reservoir.active_index.reshape(reservoir.nz, reservoir.ny, reservoir.nx)
    matches: dict[str, list[int]] = {}
    for event in run.deck.events("WELSPECS", "COMPDAT", *others):
        for record in event.records:
            pattern = record.text(1)
            if pattern not in matches:
                matches[pattern] = run.deck.wells_matching(pattern, run.wells)
            for well in matches[pattern]:
                if event.name == "WELSPECS":
                    i, j = heads.get(well, (1, 1))
                    heads[well] = record.integer(3) or i, record.integer(4) or j
                elif well in heads and event.name == "COMPDAT":
                    i, j = record.integer(2) or heads[well][0], record.integer(3) or heads[well][1]
                    column = cells[record.integer(4) - 1 : record.integer(5), j - 1, i - 1]
                    yield event, record, well, [cell for cell in column.tolist() if cell >= 0]
                elif well in heads:
                    yield event, record, well, []
