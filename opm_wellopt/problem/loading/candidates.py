"""The many vertical wells that rate elimination starts from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from ...errors import InputError
from ...grid import Grid
from ...study import Study
from ...study.wells import MAX_CANDIDATES, Candidates
from ...wells.exact import crossed_cells, exact_connections
from ...wells.straight import StraightWell, top_to_base
from ..limits.constraints import Constraints
from ..wells.as_drilled import as_drilled, drilled_wells
from ..wells.well_spec import WellSpec
from .new_wells import placed, unplaced_spec
from .realizations import Realization

Column = tuple[int, int]
"""Zero-based i and j."""


def candidate_specs(
    study: Study,
    used: list[Realization],
    held_out: list[Realization],
    listed: Sequence[WellSpec],
    constraints: Constraints,
) -> list[WellSpec]:
    """The wells of every [[candidates]] entry, each with an equal share of its entry's rate.

    In a regular pattern, a column is skipped if it holds a well, is impermeable or breaks a constraint. If
    the study lists such a column in `cells`, this raises InputError.
    """
    specs, taken = list(listed), occupied_columns(used, listed)
    names = {name.upper() for each in used + held_out for name in each.wells} | {
        s.name.upper() for s in listed
    }
    for index, given in enumerate(study.candidates):
        place = f"{study.path}: candidates[{index + 1}]"
        try:
            like = unplaced_spec("", given.type == "injector", given, given.control, study, used + held_out)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        bounds = {"rate": (0.0, given.max_rate)} if given.max_rate else {}
        like = replace(like, movable=("x", "y"), top_to_base=True, candidate_set=index, bounds=bounds)
        columns = _columns(given, used[0].grid, index)
        if len(specs) - len(listed) + len(columns) > MAX_CANDIDATES:
            raise InputError(
                f"{place}: gives more than the limit of {MAX_CANDIDATES} candidates. Raise every."
            )
        first, problems, unused = len(specs), [], _unused_names(like.injector, names)
        like = replace(like, name=next(unused))
        for column in columns:
            spec = (
                "holds another well"
                if column in taken
                else _drilled_in(column, like, specs, used, constraints)
            )
            if isinstance(spec, WellSpec):
                specs.append(spec)
                taken.add(column)
                names.add(spec.name)
                like = replace(like, name=next(unused))
            elif given.cells:
                problems.append(f"{place}: column {[n + 1 for n in column]} {spec}. Take it off the list.")
        if problems:
            raise InputError(*problems)
        specs[first:] = _sharing_the_rate(specs[first:], given, place)
    return specs[len(listed) :]


def in_column(spec: WellSpec, column: Column, realizations: Sequence[Realization]) -> StraightWell | None:
    """The well from top to base through a column's centre, if it is productive in every realization."""
    grids = [realization.within(spec.layers) for realization in realizations]
    cells = grids[0].column(*column)
    if not len(cells):
        return None
    x, y, _ = grids[0].centres[cells[len(cells) // 2]].tolist()
    for grid in grids:
        well = top_to_base(grid, x, y)
        if well is None or not len(exact_connections(grid, well.path, spec.bore).cells):
            return None
    return top_to_base(grids[0], x, y)


def occupied_columns(realizations: Sequence[Realization], listed: Sequence[WellSpec]) -> set[Column]:
    """The columns of the study's wells, shut ones included, and of the other wells of any realization."""
    by_name, first = {spec.name: spec for spec in listed}, realizations[0]

    def keeps_its_cells(name: str, realization: Realization) -> bool:
        spec = by_name.get(name)
        well = as_drilled(spec, spec.start, realization) if spec else None
        return spec is None or (well is not None and well.path.is_in_deck_cells)

    taken = {
        (i, j)
        for each in realizations
        for name, well in each.wells.items()
        if keeps_its_cells(name, each)
        for i, j, _ in well.cells
    }
    for well in drilled_wells(listed, tuple(spec.start for spec in listed), first).values():
        if not well.path.is_in_deck_cells:
            cells = crossed_cells(first.grid, well.path.geometry.path).cells
            taken |= {(i, j) for i, j, _ in first.grid.ijk[cells].tolist()}
    return taken


def _unused_names(injector: bool, taken: set[str]) -> Iterator[str]:
    return (name for n in count(1) if (name := f"{'INJ' if injector else 'PRD'}-{n}") not in taken)


def _columns(given: Candidates, grid: Grid, index: int) -> list[Column]:
    if given.cells:
        return [(i - 1, j - 1) for i, j in given.cells]
    # Each entry's pattern is shifted, so that injectors and producers can alternate.
    every, nx = given.every or 1, grid.shape[0]
    columns = ((number % nx, number // nx) for number in grid.columns.tolist())
    return [(i, j) for i, j in columns if i % every == j % every == index % every]


def _drilled_in(
    column: Column, like: WellSpec, others: list[WellSpec], used: list[Realization], constraints: Constraints
) -> WellSpec | str:
    """The candidate in a free column, or why there can be none."""
    geometry = in_column(like, column, used)
    if geometry is None:
        return "has no active, permeable cell"
    specs = [*others, placed(like, geometry, used[0])]
    broken = constraints.broken(specs, tuple(spec.start for spec in specs), only=[len(others)])
    return f"breaks a constraint ({broken[0].rule})" if broken else specs[-1]


def _sharing_the_rate(specs: list[WellSpec], given: Candidates, place: str) -> list[WellSpec]:
    if not specs:
        raise InputError(f"{place}: no free column meets the constraints. Lower every, or ease them.")
    share = (given.control.rate or 0.0) / len(specs)
    if given.max_rate and share > given.max_rate:
        raise InputError(f"{place}: {len(specs)} wells at max_rate cannot take the total. Lower it.")
    return [replace(spec, start=spec.start.at_rate(share)) for spec in specs]
