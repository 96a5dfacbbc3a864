"""A coarse model, and the runs that are made of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..adjoint import Sensitivities
from ..deck import Deck
from ..deck.editing.dimensions import with_room
from ..deck.keywords import Keyword, Record
from ..deck.reading.existing import DeckWell
from ..deck.timeline.schedule import Step
from .blocks import BlockPlan, block_numbers
from .cells import Cells
from .factors import with_explicit_factors
from .sections import block_column, lumped_sections, scales_end_points
from .wells import BlockMap, LumpedWells

_VERSION = 1
"""Raise it when the same blocks come to give other wells or derivatives, so that stored runs are not used."""
_CHANGE_CONNECTIONS = ("WPIMULT", "WELPI", "WINJMULT", "CECON", "ACTIONX")
"""Keywords that change connections. Earlier releases did not apply these, or a repeated COMPDAT, to blocks as
Flow does, so their stored runs of such decks must not be reused."""
_LIFT_TABLES = ("VFPPROD", "VFPINJ")


@dataclass(frozen=True, eq=False)
class LumpedModel:
    """The coarse model of one realization."""

    deck: Deck
    """With blocks for cells, but with the schedule of the full model, so that wells can be written in."""
    blocks: BlockMap
    first_day: float
    """The day after START whose state it begins with."""
    kh: np.ndarray
    """Each active cell's permeability times net thickness, which weights it within its column."""

    @property
    def share(self) -> float:
        """The ratio of its blocks to the full model's active cells."""
        return self.blocks.widths.shape[1] / len(self.kh)

    def fingerprint(self) -> bytes:
        """All that a run depends on beside the text of `deck`."""
        completing = sum(any(k.name == "COMPDAT" for k in step.keywords) for step in self.deck.schedule.steps)
        changes = " changing connections" if completing > 1 or self.deck.all(*_CHANGE_CONNECTIONS) else ""
        return f"{_VERSION} {self.first_day}{changes}".encode() + self.blocks.block.tobytes()

    def wells(self, deck: Deck, deck_wells: Mapping[str, DeckWell]) -> LumpedWells:
        """The wells of an edited copy of `deck`, by block. Their deck's START is on `first_day`."""
        deck = with_explicit_factors(deck, deck_wells, self.deck.schedule)
        wells = LumpedWells(_beginning_on(deck, self.first_day), self.blocks, deck_wells)
        wells.deck = with_room(wells.deck)
        return wells

    def on_true_grid(self, found: Sensitivities, wells: LumpedWells) -> Sensitivities:
        """The derivatives of a run of `wells.deck`, for the cells, columns and days of the full model."""
        (nx, ny, _), active = self.blocks.shape, np.flatnonzero(self.blocks.block >= 0)
        column, position = active % (nx * ny), block_column(self.blocks.block[active]) - 1
        weight = np.bincount(column, self.kh, nx * ny)

        def by_column(by_block: np.ndarray) -> np.ndarray:
            total = np.bincount(column, self.kh * by_block[position], nx * ny)
            return np.divide(total, weight, out=np.full(nx * ny, np.nan), where=weight > 0)

        return replace(
            found,
            connections={well: wells.by_cell(well, values) for well, values in found.connections.items()},
            injection=by_column(found.injection),
            production=by_column(found.production),
            days=[day + self.first_day for day in found.days],
        )


def lumped_model(deck: Deck, cells: Cells, plan: BlockPlan, first_day: float) -> LumpedModel:
    """Build the coarse model of a deck whose `cells` have the state of `first_day`.

    `obstacle(deck)` must be None.
    """
    aquifer_cells = [
        np.ravel_multi_index([record.integer(item) - 1 for item in (2, 3, 4)], cells.shape, order="F")
        for keyword in deck.all("AQUNUM")
        for record in keyword.records
    ]
    blocks = block_numbers(cells, plan, scales_end_points(deck), [int(cell) for cell in aquifer_cells])
    by_number = np.full(np.prod(cells.shape), -1, dtype=np.int32)
    by_number[cells.index] = blocks
    rock = cells.arrays
    kh = np.sqrt(rock["PERMX"] * rock.get("PERMY", rock["PERMX"])) * rock["DZ"] * rock.get("NTG", 1.0)
    return LumpedModel(
        deck=replace(deck, sections=lumped_sections(deck, cells, blocks), files={}),
        blocks=BlockMap(cells.shape, by_number, _widths(cells, blocks)),
        first_day=first_day,
        kh=np.maximum(kh, 1e-20),
    )


def _widths(cells: Cells, blocks: np.ndarray) -> np.ndarray:
    """Each block's width in cells across a well along i, j or k, as (3, blocks).

    It is the square root of the mean number of cells in the block's slices across that axis.
    """
    sizes, widths = np.bincount(blocks), []
    for position, count in zip(cells.ijk, cells.shape, strict=True):
        slices = np.bincount(np.unique(blocks.astype(np.int64) * count + position) // count)
        widths.append(np.sqrt(sizes / slices))
    return np.array(widths)


def _beginning_on(deck: Deck, day: float) -> Deck:
    """The deck with its START moved to `day`. All earlier schedule keywords take effect on that day."""
    if not day:
        return deck
    schedule, first = deck.schedule, deck.schedule.index(day)
    past = [keyword for step in schedule.steps[:first] for keyword in step.keywords]
    if schedule.steps[0].start:  # the schedule begins at a restart, whose file has the wells
        past = [*deck.all(*_LIFT_TABLES), *deck.restart_keywords, *past]
    else:  # a restart file has the factors that history really left, whatever multiplied them
        known = {record.text(1) for k in past if k.name == "WELSPECS" for record in k.records}
        completions = (k for k in deck.restart_keywords if k.name == "COMPDAT" and k.records)
        past += [k for k in completions if k.records[0].text(1) in known]
    steps = [Step(s.keywords, s.start - day, s.end - day, s.dated) for s in schedule.steps[first:]]
    steps[0] = replace(steps[0], keywords=(*past, *steps[0].keywords))
    (start,) = schedule.report(Step((), day, day, dated=True)).records
    deck = deck.without("START").adding("RUNSPEC", Keyword.of("START", [Record(start)], closed=False))
    later = replace(schedule, origin=schedule.moment(day), steps=tuple(steps))
    return replace(deck, schedule=later, first_day=0.0, restart_keywords=())
