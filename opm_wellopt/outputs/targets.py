"""The targets of a search in the user's terms: as a result, as a table, and as what a map draws."""

from typing import Any

from ..evaluation.trials import Trial
from ..problem.problem import Problem
from ..results import Target
from ..search.targets import TargetSearch
from ..store.files import csv_text
from ..store.journal import Journal
from .field_maps import field_maps, kept_fluids
from .increments import increment
from .placed_wells import placed_wells
from .report_data import ReportData, other_wells
from .summary import volume
from .well_views import path_view

_OF_THE_WELL = ("x", "y", "z", "length", "azimuth", "inclination", "md")


def ranked_targets(problem: Problem, well: int, search: TargetSearch, is_coarse: bool) -> list[Target]:
    """Each confirmed place with what it adds. `is_coarse` says whether the search used a coarse model."""
    base, name = search.base_trial, problem.wells[well].name
    assert base
    return [
        Target(
            rank=rank,
            well=next(each for each in placed_wells(problem, trial.wells) if each.name == name),
            added_npv=trial.score - base.score,
            added_oil=volume(problem, trial, "oil") - volume(problem, base, "oil"),
            chance_of_loss=increment(problem, trial, base, {}).chance_of_loss,
            coarse_added_npv=search.screened.get(trial.design) if is_coarse else None,
        )
        for rank, trial in enumerate(search.confirmed, 1)
    ]


def targets_csv(targets: list[Target]) -> str:
    """The content of targets.csv."""
    optional = [
        key
        for key in ("chance_of_loss", "coarse_added_npv")
        if any(getattr(t, key) is not None for t in targets)
    ]
    figures = ["added_npv", "added_oil", *optional]
    rows = (
        [
            each.rank,
            each.well.name,
            *(getattr(each, key) for key in figures),
            *(getattr(each.well, key) for key in _OF_THE_WELL),
        ]
        for each in targets
    )
    return csv_text(["rank", "well", *figures, *_OF_THE_WELL], rows)


def targets_data(
    problem: Problem, well: int, search: TargetSearch, journal: Journal, start: Trial
) -> ReportData:
    """What the report of the targets draws, in the first realization. `start` is the search's first run."""
    realization, spec = problem.realizations[0], problem.wells[well]
    assert search.base_trial
    fluids = kept_fluids(realization, journal, start, search.base_trial)
    views: list[dict[str, Any]] = [
        {
            "name": str(rank),
            "injector": spec.injector,
            "before": None,
            "after": path_view(trial.wells[0][well].path),
        }
        for rank, trial in enumerate(search.confirmed, 1)
        if well in trial.wells[0]
    ]
    tried = [(design[well].geometry, value) for design, value in search.screened.items()]
    return {
        "deck": realization.deck.path.name,
        "decision_date": realization.deck.schedule.moment(realization.decision_day).date(),
        "well": spec.name,
        "realizations": len(problem.realizations),
        "separation": search.separation,
        "constraints": problem.study.constraints.model_dump(),
        **field_maps(realization, fluids),
        "other_wells": other_wells(realization, {spec.name}),
        "wells": views,
        "screened": [(*geometry.centre[:2], value) for geometry, value in tried if geometry],
    }
