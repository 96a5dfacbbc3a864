"""A schedule that names cells of the true grid, written anew for the blocks."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..deck import Deck
from ..deck.keywords import Keyword, Record, Value
from ..deck.reading.existing import DeckWell
from ..deck.timeline.events import Cell, Event, compdat_cells, rewritten, well_keyword
from ..deck.timeline.selections import SELECTORS, is_about_connections
from .sections import block_column

_OF_NO_USE = ("COMPORD", "WTRACER", "SKIPREST")


@dataclass(frozen=True, eq=False)
class BlockMap:
    """From the true grid to the blocks."""

    shape: tuple[int, int, int]
    block: np.ndarray
    """By the number i + nx (j + ny k) of a cell. It is -1 for an inactive one."""
    widths: np.ndarray
    """(3, blocks): how many cells wide each block is across a well along i, j or k."""

    def number(self, cell: Cell) -> int:
        """The number i + nx (j + ny k) of a cell."""
        return cell[0] + self.shape[0] * (cell[1] + self.shape[1] * cell[2])


@dataclass(frozen=True)
class _Connection:
    block: int
    record: Record
    """The COMPDAT that made it."""
    cf: float
    kh: float
    is_open: bool
    completion: int
    loss: float
    """The fraction of its connection factor that remains once flow must also cross the rest of the block."""


class LumpedWells:
    """Follows every connection through the schedule, and gives each block the sum of those that are open."""

    def __init__(self, deck: Deck, blocks: BlockMap, deck_wells: Mapping[str, DeckWell]) -> None:
        """`deck_wells` have the datums that the deck leaves to Flow. Its factors must be explicit."""
        self._blocks, self._deck_wells, self._darcy = blocks, deck_wells, deck.units.darcy
        self._wells: dict[str, dict[Cell, _Connection]] = {}
        self._written: dict[tuple[str, int], float] = {}
        """The factor that each block of each well has been given, by COMPDAT and WPIMULT."""
        self._ever_open: dict[str, dict[Cell, _Connection]] = {}
        self._first_factors: dict[tuple[str, int], float] = {}
        self.deck = rewritten(deck, self._lumped)
        """With the schedule for the blocks."""

    def by_cell(self, well: str, by_block: Mapping[int, float]) -> dict[int, float]:
        """Derivatives for a well's factors in the true grid's cells, from those for its blocks' factors.

        Both are by cell number, and for the factor that COMPDAT first gives.
        """
        connections = self._ever_open.get(well, {})
        totals: dict[int, float] = {}
        for each in connections.values():
            totals[each.block] = totals.get(each.block, 0.0) + each.cf * each.loss
        return {
            self._blocks.number(cell): by_block.get(block_column(each.block) - 1, 0.0)
            * each.loss
            * self._first_factors[well, each.block]
            / totals[each.block]
            for cell, each in connections.items()
        }

    def _lumped(self, event: Event) -> Iterable[Keyword]:
        keyword = event.keyword
        if keyword.name == "WELSPECS":
            named = event.well_records
            order = well_keyword("COMPORD", (Record.of(record.text(1), "INPUT") for record in named))
            return [order, keyword.with_records(self._welspecs(event, record) for record in named)]
        if keyword.name == "COMPSEGS":
            return [keyword.with_records([keyword.records[0], *self._compsegs(keyword.records[1:])])]
        if event.action or keyword.name not in ("COMPDAT", "COMPLUMP", "WELOPEN", "WPIMULT"):
            return [] if keyword.name in _OF_NO_USE else [keyword]
        kept = []
        touched: dict[tuple[str, int], Record] = {}  # for each well and block, the last record about it
        for record in event.well_records:
            if keyword.name == "WELOPEN" and not is_about_connections(keyword.name, record):
                kept.append(record)
                continue
            for well in event.wells(record):
                if keyword.name == "COMPDAT":
                    blocks = self._complete(well, record, event.names.heads.get(well, (0, 0)))
                else:
                    blocks = self._change(well, keyword.name, record)
                touched.update(((well, block), record) for block in blocks)
        written = self._for_blocks(keyword.name, touched) if keyword.name != "COMPLUMP" else {}
        keywords = [well_keyword(name, records) for name, records in written.items() if records]
        return [*keywords, *event.keeping(kept)]

    def _welspecs(self, event: Event, record: Record) -> Record:
        """A datum that is left to Flow is written out, or it would move to the depth of a block."""
        known = self._deck_wells.get(record.text(1))
        is_given = record.number(5, -1.0) >= 0
        return record.having({3: 1, 4: 1} | ({5: known.datum_from(0)} if known and not is_given else {}))

    def _complete(self, well: str, record: Record, head: tuple[int, int]) -> list[int]:
        """Apply a record of COMPDAT to a well. Returns the blocks that it is about."""
        connections, blocks = self._wells.setdefault(well, {}), []
        for cell in compdat_cells(record, head):
            block = int(self._blocks.block[self._blocks.number(cell)])
            cf, kh = record.number(8), record.number(10)
            if block < 0 or cf <= 0 or kh <= 0:
                continue
            # Peaceman's radius grows with the block, and the resistance with its logarithm.
            resistance = 2 * math.pi * self._darcy * kh / cf
            width = self._blocks.widths["XYZ".find(record.text(13, "Z").upper()[-1]), block]
            loss = resistance / (resistance + math.log(width))
            number = connections[cell].completion if cell in connections else len(connections) + 1
            is_open = record.text(6, "OPEN").upper() == "OPEN"
            connections[cell] = _Connection(block, record, cf, kh, is_open, number, loss)
            blocks.append(block)
        return blocks

    def _change(self, well: str, name: str, record: Record) -> list[int]:
        """Apply a record of WELOPEN, WPIMULT or COMPLUMP to a well. Returns the blocks that it is about."""
        connections, blocks = self._wells.get(well, {}), []
        for cell, each in connections.items():
            if not SELECTORS[name].selects(record, cell, each.completion):
                continue
            blocks.append(each.block)
            if name == "WELOPEN":
                connections[cell] = replace(each, is_open=record.text(2, "OPEN").upper() == "OPEN")
            elif name == "WPIMULT":
                connections[cell] = replace(each, cf=each.cf * record.number(2, 1.0))
            else:
                connections[cell] = replace(each, completion=record.integer(6))
        return blocks

    def _for_blocks(self, name: str, touched: Mapping[tuple[str, int], Record]) -> dict[str, list[Record]]:
        """By keyword, the records that do to the `touched` blocks what the keyword `name` did to their cells.

        Only a COMPDAT is written as one, since it undoes what WELPI, WINJMULT and actions did to a block.
        """
        records: dict[str, list[Record]] = {"COMPDAT": [], "WPIMULT": [], "WELOPEN": []}
        for (well, block), counted in self._counted(dict.fromkeys(well for well, _ in touched)).items():
            if (well, block) not in touched:
                continue
            cf, kh = sum(each.cf * each.loss for each in counted), sum(each.kh for each in counted)
            column, is_open = block_column(block), counted[0].is_open
            status, before = "OPEN" if is_open else "SHUT", self._written.get((well, block), 0.0)
            self._written[well, block] = cf
            self._first_factors.setdefault((well, block), cf)
            if cf and (name == "COMPDAT" or not before):  # no multiplier brings a factor back from zero
                strongest = max(counted, key=lambda each: each.cf).record
                items: dict[int, Value] = {1: well, 2: column, 3: 1, 4: 1, 5: 1, 6: status, 8: cf, 10: kh}
                records["COMPDAT"].append(Record(strongest.having(items)[:13]))  # 14 is a radius in the cell
                continue
            if cf != before:
                records["WPIMULT"].append(Record.of(well, cf / before, column, 1, 1))
            # To shut one cell must not reopen a block that an action or an economic limit has shut.
            if name == "WELOPEN" and is_open == (touched[well, block].text(2, "OPEN").upper() == "OPEN"):
                records["WELOPEN"].append(Record.of(well, status, column, 1, 1))
        return records

    def _counted(self, wells: Iterable[str]) -> dict[tuple[str, int], list[_Connection]]:
        """For each block of these wells, its open connections, or all of them if none is open."""
        by_block: dict[tuple[str, int], list[_Connection]] = {}
        for well in wells:
            for cell, each in self._wells[well].items():
                by_block.setdefault((well, each.block), []).append(each)
                if each.is_open:
                    self._ever_open.setdefault(well, {}).setdefault(cell, each)
        return {key: [c for c in members if c.is_open] or members for key, members in by_block.items()}

    def _compsegs(self, records: list[Record]) -> Iterator[Record]:
        """One record for each block, over all of its cells' stretch on the branch that first enters it."""
        merged: dict[int, Record] = {}
        for record in records:
            i, j, k = (record.integer(item) - 1 for item in (1, 2, 3))
            if (block := int(self._blocks.block[self._blocks.number((i, j, k))])) < 0:
                continue
            first = merged.setdefault(block, record.having({1: block_column(block), 2: 1, 3: 1}))
            if first.integer(4) == record.integer(4) and first.number(6) < record.number(6):
                merged[block] = first.having({6: record.number(6)})
        return iter(merged.values())
