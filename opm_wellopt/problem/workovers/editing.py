"""From a well's workovers in a design to the edits of one realization's deck."""

from collections.abc import Iterator
from dataclasses import replace

from ...deck.editing.edits import Completion, WorkoverEdit
from ...deck.timeline.events import Cell
from ...deck.timeline.schedule import SAME_DAY
from ...wells.factors import LEAST_RESISTANCE
from ..design import WellDesign, Workover
from ..loading.realizations import Realization
from ..wells.well_spec import WellSpec
from .spec import WellCell, WorkoverSpec


def workover_edits(
    spec: WellSpec, well: WellDesign, realization: Realization, plugged: float | None
) -> tuple[WorkoverEdit, ...]:
    """The well's workovers in order of time. `plugged` is the day on which a sidetrack ends its life."""
    edits = [
        *_edits(spec, well, realization),
        *([] if plugged is None else [WorkoverEdit(plugged, "abandon")]),
    ]
    ends = [edit for edit in edits if edit.kind == "abandon"]
    if not ends:
        return tuple(edits)
    end = min(ends, key=lambda edit: edit.day)
    return *(edit for edit in edits if edit.day < end.day - SAME_DAY), end


def skin_factor(cell: WellCell, skin: float) -> float:
    """The multiplier that gives a connection this skin."""
    return cell.resistance / max(cell.resistance - cell.skin + skin, LEAST_RESISTANCE)


def _edits(spec: WellSpec, well: WellDesign, realization: Realization) -> Iterator[WorkoverEdit]:
    changed: dict[Cell, WellCell] = {}
    for job in well.workovers:
        workover = spec.workover(job)
        cells = []
        for in_deck in workover.cells_of(job, realization):
            each = changed.get(in_deck.cell, in_deck)
            each = in_deck if in_deck.completed_day > each.completed_day else each
            is_to_come = workover.kind == "shut_off" and each.cell in spec.origins[realization].cells
            cells += [each] if workover.kind == "perforate" or each.is_open is not None or is_to_come else []
        if cells or workover.control or not workover.cells:
            yield _edit(spec, workover, job, cells)
        for each in cells if workover.kind != "shut_off" else ():
            skin = each.skin if workover.skin is None else workover.skin
            resistance = each.resistance / skin_factor(each, skin)
            changed[each.cell] = replace(
                each, is_open=True, skin=skin, resistance=resistance, completed_day=job.day
            )


def _edit(spec: WellSpec, workover: WorkoverSpec, job: Workover, cells: list[WellCell]) -> WorkoverEdit:
    edit = WorkoverEdit(job.day, workover.kind, tuple(each.cell for each in cells))
    edit = replace(edit, control=workover.control, operation=workover.operation)
    skin = spec.bore.skin if workover.skin is None else workover.skin
    if workover.skin is not None:
        factors = (1.0 if each.is_open is None else _rounded(skin_factor(each, skin)) for each in cells)
        edit = replace(edit, factors=tuple(factors))
    new = [
        Completion(each.cell, _rounded(each.cf * skin_factor(each, skin)), _rounded(each.kh), each.axis)
        for each in cells
        if each.is_open is None and workover.kind == "perforate"
    ]
    return replace(edit, completions=tuple(new), diameter=spec.bore.diameter, skin=skin) if new else edit


def _rounded(value: float) -> float:
    return float(f"{value:.7g}")
