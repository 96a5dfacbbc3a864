"""A design's wells as Flow gets them: their keywords and their connections."""

from ..deck import Deck
from ..deck.editing.edits import WellEdit
from ..deck.editing.wells import well_keywords, with_wells
from ..problem.design import Design
from ..problem.loading.realizations import Realization
from ..problem.problem import Problem
from ..problem.wells.connections import Smoothing, connected_wells, is_untouched
from ..problem.wells.editing import completions, well_edits
from ..problem.wells.well_spec import WellSpec
from ..results import Connection


def written_wells(
    problem: Problem, design: Design, realization: Realization, smoothing: Smoothing | None = None
) -> tuple[Deck, str]:
    """The realization's deck with the design in it, and its keywords about the study's wells alone."""
    edits = well_edits(problem.wells, design, realization, smoothing)
    deck = with_wells(realization.deck, realization.wells, edits)
    untouched = {
        spec.name: WellEdit(spec.name, realization.decision_day) for spec in problem.wells if spec.in_deck
    }
    shown = untouched | {edit.name: edit for edit in edits}
    return deck, well_keywords(deck, list(shown.values()))


def starting_connections(
    spec: WellSpec, realization: Realization, smoothing: Smoothing | None
) -> list[Connection]:
    """A starting well's connections that are ever open, pseudo-wells included. A dry hole has none."""
    origin = spec.origins.get(realization)
    if origin and is_untouched(spec, spec.start, smoothing):
        flowing = origin.well.flowing_cells.intersection(origin.cells)
        rows = [(each.cell, each.cf, each.kh) for each in origin.well.connections if each.cell in flowing]
    else:
        grid = realization.within(spec.layers)
        parts = connected_wells(spec, spec.start, realization, smoothing)
        written = [each for part in parts for each in completions(grid, part, origin)]
        sources = origin.well.flowing_cells if origin else {None}
        rows = [(each.cell, each.cf, each.kh) for each in written if each.source in sources]
    return [Connection(i=i + 1, j=j + 1, k=k + 1, cf=cf, kh=kh) for (i, j, k), cf, kh in rows]
