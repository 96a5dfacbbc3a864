"""From a plan to what is written in the deck, as a real well or a smooth one."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..deck.wells import Completion, WellEdit
from ..grid import Grid
from ..study.schema import WellModel
from ..wells.distributed import distributed_connections
from ..wells.exact import exact_connections
from ..wells.factors import Connections
from ..wells.pseudo import pseudo_wells
from ..wells.trajectory import Trajectory, top_to_base
from .design import Design, Plan, Slot
from .existing import deck_connections
from .model import Model
from .problem import Problem

Pieces = tuple[tuple[float, Connections], ...]
"""The wells that stand for one well, each with its share of the rate."""


class NoConnections(Exception):
    """A drilled well crosses no permeable cell in one realization."""


@dataclass(frozen=True)
class Smoothing:
    model: WellModel
    everything: bool = False
    """Also wells that the search leaves where they are."""

    def applies_to(self, slot: Slot) -> bool:
        return slot.pool is None and (slot.moves or (self.everything and bool(slot.allowed)))


def well_edits(
    problem: Problem, model: Model, design: Design, smoothing: Smoothing | None
) -> tuple[WellEdit, ...]:
    edits = []
    for n, (slot, plan) in enumerate(zip(problem.slots, design, strict=True)):
        edit = _edit(slot, plan)
        if plan.path is None:
            edits += [replace(edit, completions=())] if slot.in_deck else []
        elif is_untouched(slot, plan, smoothing):
            edits += [edit] if edit.controlled else []
        else:
            grid = model.within(slot.layers)
            for m, (share, found) in enumerate(pieces(slot, plan, model, smoothing)):
                name = f"PW{n}_{m}" if m else slot.name
                rate = plan.rate and plan.rate * share
                edits.append(replace(edit, name=name, completions=completions(grid, found), rate=rate))
    return tuple(edits)


def shown_edits(
    problem: Problem, model: Model, design: Design, smoothing: Smoothing | None
) -> list[WellEdit]:
    """As `well_edits`, but with the connections of untouched wells spelled out."""
    edits = {edit.name: edit for edit in well_edits(problem, model, design, smoothing)}
    for slot, plan in zip(problem.slots, design, strict=True):
        if is_untouched(slot, plan, smoothing):
            found = deck_connections(model.wells[slot.name], model).flowing()
            edits[slot.name] = replace(_edit(slot, plan), completions=completions(model.grid, found))
    return list(edits.values())


def is_untouched(slot: Slot, plan: Plan, smoothing: Smoothing | None) -> bool:
    return (
        plan.path is not None
        and plan.path == slot.as_in_deck
        and not (smoothing and smoothing.applies_to(slot))
    )


def pieces(slot: Slot, plan: Plan, model: Model, smoothing: Smoothing | None) -> Pieces:
    assert plan.path
    settings = smoothing.model if smoothing and smoothing.applies_to(slot) else None
    found = _pieces(slot, plan.path, model.within(slot.layers), settings, plan.rate is not None)
    if not found or not len(found[0][1].cells):
        raise NoConnections(f"{slot.name} crosses no permeable cell in {model.label}")
    return found


def completions(grid: Grid, found: Connections) -> tuple[Completion, ...]:
    # Rounded, so that designs which differ only by round-off are one simulation.
    rows = zip((grid.ijk[found.cells] + 1).tolist(), found.cf, found.kh, found.axis, strict=True)
    return tuple(
        (i, j, k, float(f"{cf:.7g}"), float(f"{kh:.7g}"), "XYZ"[axis]) for (i, j, k), cf, kh, axis in rows
    )


def _edit(slot: Slot, plan: Plan) -> WellEdit:
    fixed = slot.name, slot.injector, slot.day, slot.group, slot.datum, slot.bore.diameter, slot.bore.skin
    return WellEdit(*fixed, None, slot.phase, plan.rate, plan.bhp)


@lru_cache(maxsize=8192)
def _pieces(slot: Slot, path: Trajectory, grid: Grid, settings: WellModel | None, split_rate: bool) -> Pieces:
    # Top and base are those of this realization.
    if slot.top_to_base and not (path := top_to_base(grid, path.x, path.y)):  # type: ignore[assignment]
        return ()
    if settings is None:
        return ((1.0, exact_connections(grid, path, slot.bore)),)
    if settings.smooth == "distributed":
        return ((1.0, distributed_connections(grid, path, slot.bore, settings.alpha, settings.epsilon)),)
    wells = pseudo_wells(grid, path, slot.bore, settings.kh_average, settings.alpha)
    if split_rate or not wells:
        # Each takes its share of the productivity too, or nine wells would hold a rate that one cannot.
        return tuple((beta, found.scaled(beta)) for beta, found in wells)
    # At one BHP, nine wells with index multipliers flow as one well with all their connections.
    scaled = [found.scaled(beta) for beta, found in wells]
    merged = [
        np.concatenate([getattr(found, key) for found in scaled]) for key in ("cells", "cf", "kh", "axis")
    ]
    order = np.argsort(grid.centres[merged[0], 2], kind="stable")
    return ((1.0, Connections(*(array[order] for array in merged))),)
