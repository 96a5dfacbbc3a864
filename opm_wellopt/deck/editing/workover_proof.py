"""What opm must read of a well that has had workovers."""

import math
from collections.abc import Iterator, Sequence

from ..reading.well_states import ConnectionState, WellState
from ..timeline.events import Cell
from ..timeline.schedule import SAME_DAY
from .edits import WorkoverEdit

_SAME_FACTOR = 1e-5
"""Factors and their multipliers are each written with seven digits."""


def fields_changed_by(jobs: Sequence[WorkoverEdit]) -> set[str]:
    """The fields of a well's state that these workovers may change. `workover_faults` checks how."""
    fields = {"status", "connections"} if jobs else set()
    return fields | ({"injector", "limits", "preferred_phase"} if any(job.control for job in jobs) else set())


def workover_faults(
    jobs: Sequence[WorkoverEdit], day: float, old: WellState, new: WellState
) -> Iterator[str]:
    """How the well differs on `day` from what the deck's own, `old`, should be after these workovers."""
    if any(job.kind == "abandon" for job in jobs) and new.status != "SHUT":
        yield "is not shut by its abandonment"
    controls = [job.control for job in jobs if job.control]
    if controls and new.injector != controls[-1].injector:
        yield "is not converted"
    before, after = ({each.cell: each for each in state.connections} for state in (old, new))
    for cell in sorted({*before, *after, *(c for job in jobs if job.kind == "perforate" for c in job.cells)}):
        own = [job for job in jobs if cell in job.cells]
        if not _is_as_asked(cell, own, day, before.get(cell), after.get(cell)):
            yield f"has another connection in cell {[index + 1 for index in cell]} than its workovers ask for"


def _is_as_asked(
    cell: Cell,
    jobs: Sequence[WorkoverEdit],
    day: float,
    old: ConnectionState | None,
    new: ConnectionState | None,
) -> bool:
    if new is None:
        return False
    is_open = old.is_open if old else None
    factors = [old.cf] if old else []
    for job in jobs:
        is_today = job.day > day - SAME_DAY
        if job.kind == "shut_off":
            is_open = False
        elif job.kind == "perforate":  # the deck's later events act on new connections too
            is_open = True if is_today else None
            factors += [each.cf for each in job.completions if each.cell == cell]
        if job.factors:  # a later COMPDAT of the deck undoes the multiplier
            multiplied = [factor * job.factors[job.cells.index(cell)] for factor in factors]
            factors = multiplied if is_today else multiplied + factors
    is_new = any(each.cell == cell for job in jobs for each in job.completions)
    has_its_factor = any(math.isclose(new.cf, factor, rel_tol=_SAME_FACTOR) for factor in factors)
    return is_open in (None, new.is_open) and (has_its_factor or (is_new and jobs[-1].day < day - SAME_DAY))
