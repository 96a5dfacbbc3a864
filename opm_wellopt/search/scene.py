"""What the report draws, as plain data. It is kept in the journal, so a report needs no deck."""

from typing import Any

import numpy as np

from ..grid import Grid
from ..problem.deck_wells import deck_segments
from ..wells.straight import StraightWell
from .campaign import Campaign
from .history import history
from .runner import Trial

_MOST_SECTIONS = 8
_AROUND = [0, 1, 3, 2]


def scene(campaign: Campaign) -> dict[str, Any]:
    problem, initial, best = campaign.problem, campaign.initial, campaign.best()
    assert initial
    model, study = problem.realizations[0], problem.study
    grid, schedule = model.grid, model.deck.schedule
    listed = {slot.name for slot in problem.wells}
    others = {
        name: (well, deck_segments(well, grid)) for name, well in model.wells.items() if name not in listed
    }
    pairs = [
        (s, before.geometry, after.geometry)
        for s, before, after in zip(problem.wells, initial.design, best.design, strict=True)
    ]
    worth = campaign.opportunity()
    labels = tuple(model.label for model in problem.realizations)
    return {
        "deck": model.deck.path.name,
        "start": schedule.origin.isoformat(),
        "decision_day": model.decision_day,
        "economics": study.economics.model_dump(),
        "constraints": study.constraints.model_dump(),
        "objective": study.ensemble and {"name": study.ensemble.objective, "tail": study.ensemble.tail},
        "outlines": column_outlines(grid),
        "kh": grid.column_kh,
        "opportunity": None if worth is None else worth[:, grid.columns],
        "other_wells": [
            {"name": name, "injector": well.last.injector, "points": pieces.mean(axis=1)[:, :2]}
            for name, (well, pieces) in others.items()
            if len(pieces)
        ],
        "sections": [
            {"name": slot.name, "before": before and _section(grid, before), "after": _section(grid, after)}
            for slot, before, after in [pair for pair in pairs if pair[2] and pair[0].movable][
                :_MOST_SECTIONS
            ]
            if after
        ],
        "production": {"initial": _curves(initial), "best": _curves(best)},
        "history": [(run, t.mode.kind, t.npv) for run, t in history(campaign.runner) if t.labels == labels],
    }


def column_outlines(grid: Grid) -> np.ndarray:
    """Each column's four corners on the map, at the top of its first cell."""
    first = np.unique(grid.index % (grid.shape[0] * grid.shape[1]), return_index=True)[1]
    return grid.corners[first][:, _AROUND, :2].round(2)


def _curves(trial: Trial) -> dict[str, np.ndarray]:
    """Cumulative volumes, as the mean over the realizations."""
    runs = [
        {k: v for k, v in vars(outcome.production).items() if v is not None} for outcome in trial.outcomes
    ]
    days = runs[0]["days"]
    return {
        name: np.mean([np.interp(days, run["days"], run[name]) for run in runs], axis=0) for name in runs[0]
    }


def _section(grid: Grid, path: StraightWell) -> dict[str, Any]:
    """The rock in the vertical plane of a well, as narrow strips: distance, top, base and permeability."""
    along = path.direction[:2] if np.linalg.norm(path.direction[:2]) > 1e-6 else grid.map_axes[0]
    along = along / np.linalg.norm(along)
    offsets = (path.ends - path.centre)[:, :2] @ along
    distances = np.linspace(-1, 1, 91) * (offsets[1] + 4 * grid.mean_size[:2].max())
    strips = []
    for distance in distances:
        point = np.append(path.centre[:2] + distance * along, path.z)
        found = grid.passage(point, np.array([0.0, 0.0, 1.0]), 1e4 * grid.mean_size[2])
        tops, bases, rock = path.z + found.enter, path.z + found.leave, grid.permeability[found.cells, 0]
        strips += np.column_stack([np.full(len(rock), distance), tops, bases, rock]).round(3).tolist()
    azimuth = np.degrees(np.arctan2(*along)) % 360
    return {
        "strips": strips,
        "width": distances[1] - distances[0],
        "azimuth": azimuth,
        "well": np.column_stack([offsets, path.ends[:, 2]]),
    }
