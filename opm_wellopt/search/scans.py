"""NPV along one parameter of a well, or with the well in each column of the field."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..problem.design import Design
from ..problem.problem import Problem
from ..study.base import nearest
from ..study.wells import GEOMETRY
from .inspection import mode_for
from .runner import Runner
from .scene import column_outlines
from .space import Space

MAX_POINTS = 100_000


@dataclass(frozen=True)
class Scan:
    well: str
    parameter: str | None
    """None for a map."""
    columns: dict[str, list[float | None]]
    outlines: np.ndarray | None = None


def scanned_well(problem: Problem, name: str | None) -> int:
    names = [slot.name for slot in problem.wells if slot.start.geometry and not slot.is_candidate]
    if name is None and len(names) == 1:
        name = names[0]
    if name not in names:
        known, hint = ", ".join(names) or "(the study has none)", nearest(name or "", names)
        raise InputError(f"{problem.study.path}: name the well to scan, one of: {known}.{hint}")
    return [slot.name for slot in problem.wells].index(name)


def along_parameter(
    runner: Runner, well: int, parameter: str, low: float | None, high: float | None, points: int
) -> Scan:
    """The other parameters stay as they are, the true depth included."""
    problem = runner.problem
    slot = problem.wells[well]
    geometry = GEOMETRY[:4] if slot.top_to_base else slot.movable
    known = [*geometry, *(name for name in ("rate", "bhp") if getattr(slot.start, name))]
    if parameter not in known:
        raise InputError(
            f"{problem.study.path}: {slot.name} has no '{parameter}' to scan. "
            f"Choose from: {', '.join(known)}."
        )
    if slot.top_to_base and parameter in ("z", "length"):
        slots = (*problem.wells[:well], replace(slot, top_to_base=False), *problem.wells[well + 1 :])
        runner.problem = problem = replace(problem, wells=slots)
    space = Space(
        problem, [(parameter,) if n == well else () for n in range(len(problem.wells))], true_depth=True
    )
    variable = space.variables[0]
    low, high = variable.low if low is None else low, variable.high if high is None else high
    if not (low < high and np.isfinite([low, high]).all() and 2 <= points <= MAX_POINTS) or (
        parameter in ("length", "bhp") and low <= 0
    ):
        raise InputError(
            f"The scan from {low:g} to {high:g} in {points} points is not possible. "
            f"Give a rising, positive range and 2 to {MAX_POINTS} points."
        )
    values = np.linspace(low, high, points)
    designs = [space.design((np.array([value]) - space.low) / space.scale) for value in values]
    return Scan(
        slot.name, parameter, {parameter: values.tolist(), **_npvs(runner, well, designs, (False, True))}
    )


def over_field(runner: Runner, well: int, every: int, smooth: bool) -> Scan:
    problem = runner.problem
    slot = problem.wells[well]
    if not slot.movable or every < 1:
        raise InputError(
            f"{problem.study.path}: {slot.name} must be free to move, in every 1st or nth column. "
            "Change vary."
        )
    space = Space(problem, [("x", "y") if n == well else () for n in range(len(problem.wells))])
    grid = space.grid(well)
    j, i = np.divmod(grid.columns, grid.shape[0])
    chosen = np.flatnonzero((i % every == 0) & (j % every == 0))
    centres = grid.column_centres[chosen, :2]
    designs = [space.design((centre - space.low) / space.scale) for centre in centres]
    places = dict(
        zip("ijxy", ((i[chosen] + 1).tolist(), (j[chosen] + 1).tolist(), *centres.T.tolist()), strict=True)
    )
    npvs = _npvs(runner, well, designs, (False, True) if smooth else (False,))
    return Scan(slot.name, None, places | npvs, column_outlines(grid)[chosen])


def _npvs(
    runner: Runner, well: int, designs: list[Design], smooth: tuple[bool, ...]
) -> dict[str, list[float | None]]:
    """None where the well misses the reservoir or the run failed."""
    inside = [design for design in designs if design[well].geometry]
    requests = [
        runner.request(design, mode_for(runner.problem, flag)) for flag in smooth for design in inside
    ]
    runner.planned = len({key for request in requests for key in request.keys})
    trials = iter(runner.run(requests))
    return {
        "smooth_npv" if flag else "npv": [
            next(trials).npv if design[well].geometry else None for design in designs
        ]
        for flag in smooth
    }
