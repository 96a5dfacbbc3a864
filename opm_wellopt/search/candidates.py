"""The many vertical wells that rate elimination starts from."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from ..errors import InputError
from ..study import Study
from ..study.wells import MAX_CANDIDATES
from ..wells.exact import crossed_cells, exact_connections
from ..wells.trajectory import Trajectory, top_to_base
from .constraints import Rules
from .design import Slot
from .model import Model
from .slots import new_slot, placed

Column = tuple[int, int]


def candidate_slots(
    study: Study, models: Sequence[Model], listed: Sequence[Slot], rules: Rules
) -> list[Slot]:
    model, slots = models[0], list(listed)
    taken = occupied_columns(model, listed)
    used = {name.upper() for name in model.wells} | {slot.name.upper() for slot in listed}
    for pool, given in enumerate(study.candidates):
        place, injector = f"{study.path}: candidates[{pool + 1}]", given.type == "injector"
        try:
            like = new_slot("", injector, given, given.control, study, model)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        like = replace(like, allowed=("x", "y"), top_to_base=True, pool=pool)
        names = (name for n in count(1) if (name := f"{'INJ' if injector else 'PRD'}-{n}") not in used)
        columns = [(i - 1, j - 1) for i, j in given.cells or ()] or _pattern(model, given.every or 1, pool)
        if len(slots) - len(listed) + len(columns) > MAX_CANDIDATES:
            raise InputError(
                f"{place}: gives more than the limit of {MAX_CANDIDATES} candidates. Raise every."
            )
        first, problems = len(slots), []
        like = replace(like, name=next(names))
        for column in columns:
            path = None if column in taken else in_column(like, column, models)
            fault = "holds another well" if column in taken else "has no active, permeable cell"
            if path:
                slot = placed(like, path, model)
                broken = rules.broken([*slots, slot], tuple(s.start for s in (*slots, slot)), [len(slots)])
                if not broken:
                    slots.append(slot)
                    taken.add(column)
                    used.add(slot.name)
                    like = replace(like, name=next(names))
                    continue
                fault = f"breaks a constraint ({broken[0].rule})"
            if given.cells:
                problems.append(f"{place}: column {[n + 1 for n in column]} {fault}. Take it off the list.")
        if problems or len(slots) == first:
            raise InputError(
                *problems or [f"{place}: no free column meets the constraints. Lower every, or ease them."]
            )
        share = (given.control.rate or 0.0) / (len(slots) - first)
        if given.max_rate and share > given.max_rate:
            raise InputError(
                f"{place}: {len(slots) - first} wells at max_rate cannot take the total. Lower it."
            )
        slots[first:] = [replace(slot, start=slot.start.at_rate(share)) for slot in slots[first:]]
    return slots[len(listed) :]


def in_column(slot: Slot, column: Column, models: Sequence[Model]) -> Trajectory | None:
    """The well from top to base through a column's centre, if it is productive in every realization."""
    grid = models[0].within(slot.layers)
    cells = grid.column(*column)
    if not len(cells):
        return None
    x, y, _ = grid.centres[cells[len(cells) // 2]].tolist()
    paths = [top_to_base(model.within(slot.layers), x, y) for model in models]
    for model, path in zip(models, paths, strict=True):
        if path is None or not len(exact_connections(model.within(slot.layers), path, slot.bore).cells):
            return None
    return paths[0]


def occupied_columns(model: Model, listed: Sequence[Slot]) -> set[Column]:
    """The columns of the deck's other wells and of the study's listed ones."""
    names = {slot.name for slot in listed}
    taken = {(i, j) for name, well in model.wells.items() if name not in names for i, j, _ in well.cells}
    for path in (slot.start.path for slot in listed if slot.start.path):
        taken |= {(i, j) for i, j, _ in model.grid.ijk[crossed_cells(model.grid, path)[0]].tolist()}
    return taken


def _pattern(model: Model, every: int, pool: int) -> list[Column]:
    # Each entry's pattern is shifted, so that injectors and producers can alternate.
    columns = (divmod(number, model.grid.shape[0])[::-1] for number in model.grid.columns.tolist())
    return [(i, j) for i, j in columns if i % every == j % every == pool % every]
