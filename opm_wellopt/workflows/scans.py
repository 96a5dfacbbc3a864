"""NPV along one parameter of a well, or with the well in each column of the field."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..evaluation.budget import Budget, complete
from ..evaluation.calibration import calibrate, first_fidelity
from ..evaluation.evaluator import Evaluator, Request
from ..evaluation.fidelity import FULL, Fidelity
from ..outputs.field_maps import column_outlines
from ..problem.design import CONTROL_PARAMETERS, Design
from ..problem.problem import Problem
from ..study.base import MAX_COORDINATE, MAX_COUNT, MAX_NUMBER, nearest
from ..study.wells import GEOMETRY, OF_A_POINT
from ..survey_files import LONGEST_WELL_METRES
from ..variables.space import Space
from .inspection import inspected_fidelity, open_evaluator

MAX_POINTS = 100_000
_FEWEST_RUNS_FOR_SHORTCUTS = 10
"""Of each realization. Trying the shortcuts takes up to four."""


@dataclass(frozen=True)
class Scan:
    """A row for each design. An NPV is None if the well misses the reservoir or its run failed."""

    well: str
    parameter: str | None
    """The parameter that is scanned, or None for a map of the field."""
    columns: dict[str, list[Any]]
    outlines: np.ndarray | None = None
    """For a map, each row's column of the grid, as (rows, 4, 2)."""


@dataclass(frozen=True)
class ScanDesigns:
    """A scan before it is run: its table without the NPVs, and each row's design."""

    problem: Problem
    well: int
    table: Scan
    designs: list[Design]


def scanned_well(problem: Problem, name: str | None) -> int:
    """The position of the named well, or of the study's only one. Raises InputError if there is none."""
    names = [
        spec.name
        for spec in problem.wells
        if spec.start.geometry and spec.is_listed and not spec.is_candidate
    ]
    if name is None and len(names) == 1:
        name = names[0]
    if name not in names:
        known, hint = ", ".join(names) or "(the study has none)", nearest(name or "", names)
        raise InputError(f"{problem.study.path}: name the well to scan, one of: {known}.{hint}")
    return [spec.name for spec in problem.wells].index(name)


def along_parameter(
    problem: Problem, well: int, parameter: str, low: float | None, high: float | None, points: int
) -> ScanDesigns:
    """The designs for evenly spaced values of one parameter, by default between its bounds.

    The other parameters keep their starting values, and the well keeps its true vertical depth.
    """
    spec = problem.wells[well]
    whole = GEOMETRY[:4] if spec.top_to_base else GEOMETRY[:3] if spec.movable else ()
    geometry = dict.fromkeys((*whole, *spec.movable))
    known = [*geometry, *(name for name in CONTROL_PARAMETERS if getattr(spec.start, name))]
    if parameter not in known:
        raise InputError(
            f"{problem.study.path}: {spec.name} has no '{parameter}' to scan. "
            f"Choose from: {', '.join(known)}."
        )
    if spec.top_to_base and parameter in ("z", "length"):
        specs = (*problem.wells[:well], replace(spec, top_to_base=False), *problem.wells[well + 1 :])
        problem = replace(problem, wells=specs)
    space = _space(problem, well, (parameter,), true_depth=True)
    variable = space.variables[0]  # a rate has one for each period, and they all take the value
    low, high = variable.low if low is None else low, variable.high if high is None else high
    is_range = low < high and (low > 0 or parameter not in ("length", "bhp"))
    limit = MAX_NUMBER if parameter in CONTROL_PARAMETERS else MAX_COORDINATE
    if parameter == "length" or OF_A_POINT.fullmatch(parameter):
        reach = LONGEST_WELL_METRES / problem.realizations[0].deck.units.metres
        now = 0.0 if parameter == "length" else spec.start.value(parameter) or 0.0
        least, most = now - reach, now + reach
    else:
        least, most = -limit, limit
    if is_range and not least <= low < high <= most:
        raise InputError(
            f"The scan from {low:g} to {high:g} is not possible. "
            f"Keep --from and --to within the limits for {parameter}, {least:.10g} to {most:.10g}."
        )
    if not (is_range and 2 <= points <= MAX_POINTS):
        raise InputError(
            f"The scan from {low:g} to {high:g} in {points} points is not possible. "
            f"Give a rising, positive range and 2 to {MAX_POINTS} points."
        )
    values = np.linspace(low, high, points)
    designs = [space.design((np.array([value]) - space.low) / space.scale) for value in values]
    return ScanDesigns(problem, well, Scan(spec.name, parameter, {parameter: values.tolist()}), designs)


def over_field(problem: Problem, well: int, every: int) -> ScanDesigns:
    """The designs that put the well at the centre of every nth column, along i and j."""
    spec = problem.wells[well]
    if not spec.movable or every < 1:
        raise InputError(
            f"{problem.study.path}: {spec.name} must be free to move, and every 1 or more. Change vary."
        )
    if every > MAX_COUNT:
        raise InputError(f"every is {every}, and the limit is {MAX_COUNT:,}. Give less.")
    space = _space(problem, well, ("x", "y"), true_depth=False)
    grid = space.grid(well)
    j, i = np.divmod(grid.columns, grid.shape[0])
    chosen = np.flatnonzero((i % every == 0) & (j % every == 0))
    centres = grid.column_centres[chosen, :2]
    places = {"i": i[chosen] + 1, "j": j[chosen] + 1, "x": centres[:, 0], "y": centres[:, 1]}
    table = Scan(
        spec.name,
        None,
        {key: values.tolist() for key, values in places.items()},
        column_outlines(grid)[chosen],
    )
    return ScanDesigns(
        problem, well, table, [space.design((centre - space.low) / space.scale) for centre in centres]
    )


def run_scan(scan: ScanDesigns, with_smooth: bool, jobs: int, folder: Path | None) -> Scan:
    """The table with its NPVs, and what each design breaks. With a folder, the same scan resumes there."""
    problem = scan.problem
    kinds = {"npv": False, "smooth_npv": True} if with_smooth else {"npv": False}
    rows = {row: design for row, design in enumerate(scan.designs) if design[scan.well].geometry}
    runs = (len(kinds) * len(rows) + (problem.base is not None)) * len(problem.realizations)
    with open_evaluator(problem, jobs, folder, planned=runs) as evaluator:
        fidelity = _cheapest_fidelity(evaluator, list(rows.values()), runs)
        requests = {
            (column, row): Request(
                design, replace(fidelity, smoothing=inspected_fidelity(problem, smooth).smoothing)
            )
            for column, smooth in kinds.items()
            for row, design in rows.items()
        }
        requests |= {("base", 0): Request(problem.base, fidelity)} if problem.base else {}
        trials = evaluator.run([evaluator.prepare(request) for request in requests.values()])
    npvs = {place: trial.npv for place, trial in zip(requests, trials, strict=True)}
    columns: dict[str, list[Any]] = {
        column: [npvs.get((column, row)) for row in range(len(scan.designs))] for column in kinds
    }
    if problem.base:
        base = npvs["base", 0]
        columns["added_npv"] = [None if npv is None or base is None else npv - base for npv in columns["npv"]]
    return replace(scan.table, columns=scan.table.columns | columns | _limit_columns(scan))


def _cheapest_fidelity(evaluator: Evaluator, designs: list[Design], runs: int) -> Fidelity:
    """That of the shortcuts which match the start's full run, if the scan is long enough to repay trying."""
    problem = evaluator.problem
    if runs < _FEWEST_RUNS_FOR_SHORTCUTS * len(problem.realizations) or not problem.study.simulator.shortcuts:
        return FULL
    if any(evaluator.has_run(Request(design)) for design in designs[:2] if design != problem.start):
        return FULL  # a scan without shortcuts has been begun in this folder
    start = evaluator.evaluate(Request(problem.start, first_fidelity(problem)))
    if start.npv is None:
        return FULL
    return complete(calibrate(evaluator, Budget(evaluator, runs), start), evaluator).quick


def _limit_columns(scan: ScanDesigns) -> dict[str, list[Any]]:
    """Whether each design keeps the study's limits, and what it breaks. Empty if no limit comes into it."""
    problem, study = scan.problem, scan.problem.study
    broken = ["; ".join(problem.violations(design)) for design in scan.designs]
    is_limited = study.constraints.model_fields_set or study.drilling.model_fields_set
    if not (
        is_limited
        or any(text and design[scan.well].geometry for text, design in zip(broken, scan.designs, strict=True))
    ):
        return {}
    return {"feasible": [not text for text in broken], "violation": broken}


def _space(problem: Problem, well: int, parameters: tuple[str, ...], true_depth: bool) -> Space:
    free = [parameters if n == well else () for n in range(len(problem.wells))]
    return Space(problem, free, true_depth=true_depth)
