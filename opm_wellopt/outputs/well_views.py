"""Each well before and after, as plain data: its path, a section along it, and its rates."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from resdata.summary import Summary

from ..evaluation.trials import ValuedDesign
from ..flow.simulator import CASE
from ..grid import Grid
from ..problem.problem import Problem
from ..problem.wells.drilled_paths import DrilledPath
from ..store.journal import Journal
from .field_maps import Fluids

_MOST_IN_DETAIL = 16
"""The most wells that get a section and rate plots. Each adds a second and 0.1 MB to the report."""
_STRIPS_IN_A_SECTION = 91
_CELLS_BEYOND_A_WELL = 4
_VECTORS = ("WOPR", "WGPR", "WWPR", "WWIR", "WGIR", "WBHP")


def well_views(
    problem: Problem, journal: Journal, designs: dict[str, ValuedDesign], fluids: Fluids
) -> list[dict[str, Any]]:
    """An entry for each well that the design "before" or "after" has, in the first realization."""
    realization = problem.realizations[0]
    drilled = designs["after"].wells[0]
    detailed = sorted(drilled, key=lambda n: not problem.wells[n].moves)[:_MOST_IN_DETAIL]
    names = [problem.wells[n].name for n in detailed]
    rates = {when: _rates(journal.files(trial.keys[0]), names) for when, trial in designs.items()}

    def view(n: int, when: str) -> dict[str, Any] | None:
        spec = problem.wells[n]
        if n not in designs[when].wells[0]:
            return None
        path = designs[when].wells[0][n].path
        states = {"start": fluids.get("start"), "end": fluids.get(when)}
        saturations = {name: state.saturations for name, state in states.items() if state}
        has_section = n in detailed and spec.movable
        return {
            **path_view(path),
            "section": _section(realization.grid, path, saturations) if has_section else None,
            "rates": rates[when].get(spec.name),
        }

    return [
        {"name": spec.name, "injector": spec.injector, "before": view(n, "before"), "after": view(n, "after")}
        for n, spec in enumerate(problem.wells)
        if spec.is_listed and any(n in trial.wells[0] for trial in designs.values())
    ]


def path_view(path: DrilledPath) -> dict[str, Any]:
    """What a map draws of a well: its wellbores, and where they are open."""
    return {
        "has_wellhead": path.upper is not None and not path.parent,
        # The wellbores. Journals store them under this key.
        "holes": [bore.at(bore.every(path.trajectory.step)).points.round(2) for bore in path.bores],
        "open": [path.stations(interval).points.round(2) for interval in path.open_intervals],
    }


def _rates(files: dict[str, bytes], wells: list[str]) -> dict[str, dict[str, np.ndarray]]:
    """By well, its vectors in a run's summary, and TIME. All are in the deck's units."""
    names = [str(Path(CASE).with_suffix(suffix)) for suffix in (".SMSPEC", ".UNSMRY")]
    if not wells or not files.keys() >= set(names):
        return {}
    with tempfile.TemporaryDirectory(prefix="wellopt-") as folder:
        for name in names:
            Path(folder, name).write_bytes(files[name])
        summary = Summary(str(Path(folder, CASE).with_suffix("")), include_restart=False, lazy_load=False)
    return {
        well: {"TIME": summary.numpy_vector("TIME")}
        | {key: summary.numpy_vector(f"{key}:{well}") for key in _VECTORS if f"{key}:{well}" in summary}
        for well in wells
        if f"WBHP:{well}" in summary
    }


def _section(grid: Grid, well: DrilledPath, saturations: dict[str, np.ndarray]) -> dict[str, Any]:
    """A vertical section of the reservoir along the main bore, from a little before the heel to past the toe.

    It consists of narrow strips, each with its horizontal distance from the heel, its top, its base and
    PERMX.
    """
    line = well.lower.at(well.lower.every(well.trajectory.step))
    steps = np.diff(line.points[:, :2], axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    along = np.append(0.0, np.cumsum(lengths))
    headings = (steps / np.maximum(lengths, 1e-12)[:, None])[lengths > 1e-6]
    first, last = headings[[0, -1]] if len(headings) else grid.map_axes[[0, 0]]
    beyond = _CELLS_BEYOND_A_WELL * grid.mean_size[:2].max()
    trace = np.vstack(
        [line.points[0, :2] - beyond * first, line.points[:, :2], line.points[-1, :2] + beyond * last]
    )
    stations = np.concatenate([[-beyond], along, [along[-1] + beyond]])

    distances, depth = np.linspace(stations[0], stations[-1], _STRIPS_IN_A_SECTION), well.geometry.centre[2]
    strips, cells = [], []
    for distance in distances:
        point = np.array([*(np.interp(distance, stations, axis) for axis in trace.T), depth])
        found = grid.passage(point, np.array([0.0, 0.0, 1.0]), 1e4 * grid.mean_size[2])
        tops, bases, permx = depth + found.enter, depth + found.leave, grid.permeability[found.cells, 0]
        strips += np.column_stack([np.full(len(permx), distance), tops, bases, permx]).round(3).tolist()
        cells += found.cells.tolist()

    def unrolled(top: float, base: float) -> np.ndarray:
        md = np.unique(np.clip(line.md, top, base))
        return np.column_stack([np.interp(md, line.md, values) for values in (along, line.points[:, 2])])

    return {
        "strips": strips,
        "width": distances[1] - distances[0],
        "azimuth": np.degrees(np.arctan2(*(trace[-1] - trace[0]))) % 360,
        "well": unrolled(0.0, line.md[-1]),
        "open": [unrolled(top, base) for bore, top, base in well.open_intervals if bore == 0],
        "saturations": {name: values[:, cells].T for name, values in saturations.items()},
    }
