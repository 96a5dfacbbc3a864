"""What the report draws, as plain data. It is kept in the journal, so a report needs no deck."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..evaluation.trials import ValuedDesign
from ..grid import Grid
from ..problem.deck_wells import deck_segments
from ..problem.problem import Problem
from ..store.journal import Journal
from ..variables.chain_rule import opportunity_map
from ..wells.straight import StraightWell
from .history import HistoryRow

ReportData = dict[str, Any]
"""Of JSON's types, and arrays, which come back from the journal as lists."""
REPORT_NOTE = "scene"
"""Its name among the journal's notes, in every format."""

_MOST_SECTIONS = 8
_STRIPS_IN_A_SECTION = 91
_CELLS_BEYOND_A_WELL = 4
_TOP_CORNERS_IN_TURN = [0, 1, 3, 2]
_VOLUMES = ("oil", "gas", "water_produced", "water_injected")


def report_data(
    problem: Problem, journal: Journal, initial: ValuedDesign, best: ValuedDesign, rows: Sequence[HistoryRow]
) -> ReportData:
    """The data of a search's report. Maps and sections are of the first realization."""
    realization, study = problem.realizations[0], problem.study
    grid, listed = realization.grid, {spec.name for spec in problem.wells}
    others = [
        (well, deck_segments(well, grid)) for name, well in realization.wells.items() if name not in listed
    ]
    placed = [
        (spec.name, before.geometry, after.geometry)
        for spec, before, after in zip(problem.wells, initial.design, best.design, strict=True)
        if after.geometry and spec.movable
    ]
    worth = _last_opportunity(problem, journal, rows)
    return {
        "deck": realization.deck.path.name,
        "start": realization.deck.schedule.origin.isoformat(),
        "decision_day": realization.decision_day,
        "economics": study.economics.model_dump(),
        "constraints": study.constraints.model_dump(),
        "objective": study.ensemble and {"name": study.ensemble.objective, "tail": study.ensemble.tail},
        "outlines": column_outlines(grid),
        "kh": grid.column_kh,
        "opportunity": None if worth is None else worth[:, grid.columns],
        "other_wells": [
            {"name": well.name, "injector": well.last.injector, "points": pieces.mean(axis=1)[:, :2]}
            for well, pieces in others
            if len(pieces)
        ],
        "sections": [
            {"name": name, "before": before and _section(grid, before), "after": _section(grid, after)}
            for name, before, after in placed[:_MOST_SECTIONS]
        ],
        "production": {
            "initial": _curves(initial, realization.deck.schedule.end),
            "best": _curves(best, realization.deck.schedule.end),
        },
        "history": [(row.run, row.kind, row.trial.npv) for row in rows if row.kind != "check"],
    }


def column_outlines(grid: Grid) -> np.ndarray:
    """Each column's four corners on the map, at the top of its first cell, as (columns, 4, 2)."""
    first = np.unique(grid.index % (grid.shape[0] * grid.shape[1]), return_index=True)[1]
    return grid.corners[first][:, _TOP_CORNERS_IN_TURN, :2].round(2)


def _last_opportunity(problem: Problem, journal: Journal, rows: Sequence[HistoryRow]) -> np.ndarray | None:
    """The map from the sweep with the highest NPV, if the search made any."""
    trials = [row.trial for row in rows if row.kind != "check" and row.trial.npv is not None]
    swept = [t for t in trials if all(outcome.sweep_seconds and not outcome.error for outcome in t.outcomes)]
    if not swept:
        return None
    trial = max(swept, key=lambda t: (t.score, t.keys))
    with_derivatives = tuple(filter(None, map(journal.outcome, trial.keys)))
    return opportunity_map(problem.valuation, replace(trial, outcomes=with_derivatives))


def _curves(trial: ValuedDesign, last_day: float) -> dict[str, np.ndarray]:
    """Days, and cumulative volumes as the mean over the realizations. They stay level after an EXIT."""
    runs = [outcome.production for outcome in trial.outcomes if outcome.production]
    days = max(runs, key=lambda run: run.days[-1]).days
    days = days if np.isclose(days[-1], last_day, rtol=1e-4) else np.append(days, last_day)
    volumes = {
        name: np.mean([np.interp(days, run.days, getattr(run, name)) for run in runs], axis=0)
        for name in _VOLUMES
    }
    return {"days": days, **volumes}


def _section(grid: Grid, well: StraightWell) -> dict[str, Any]:
    """The rock in the vertical plane of a well, as narrow strips: distance, top, base and permeability."""
    along = well.direction[:2] if np.linalg.norm(well.direction[:2]) > 1e-6 else grid.map_axes[0]
    along = along / np.linalg.norm(along)
    offsets = (well.ends - well.centre)[:, :2] @ along
    half_width = offsets[1] + _CELLS_BEYOND_A_WELL * grid.mean_size[:2].max()
    distances = np.linspace(-1, 1, _STRIPS_IN_A_SECTION) * half_width
    strips = []
    for distance in distances:
        point = np.append(well.centre[:2] + distance * along, well.z)
        found = grid.passage(point, np.array([0.0, 0.0, 1.0]), 1e4 * grid.mean_size[2])
        tops, bases, rock = well.z + found.enter, well.z + found.leave, grid.permeability[found.cells, 0]
        strips += np.column_stack([np.full(len(rock), distance), tops, bases, rock]).round(3).tolist()
    return {
        "strips": strips,
        "width": distances[1] - distances[0],
        "azimuth": np.degrees(np.arctan2(*along)) % 360,
        "well": np.column_stack([offsets, well.ends[:, 2]]),
    }
