"""What the report draws, as plain data. It is kept in the journal, so a report needs no deck."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..evaluation.trials import ValuedDesign
from ..problem.loading.realizations import Realization
from ..problem.problem import Problem
from ..problem.wells.deck_wells import deck_segments
from ..store.journal import Journal
from ..variables.chain_rule import opportunity_map
from .field_maps import field_maps, kept_fluids
from .history import HistoryRow
from .well_views import well_views

ReportData = dict[str, Any]
"""A dictionary of JSON values and arrays. The arrays come back from the journal as lists."""
REPORT_NOTE = "scene"
"""The name under which every format of the journal stores the report's data."""

_VOLUMES = ("oil", "gas", "water_produced", "water_injected", "gas_injected")


def report_data(
    problem: Problem,
    journal: Journal,
    initial: ValuedDesign,
    best: ValuedDesign,
    base: ValuedDesign | None,
    rows: Sequence[HistoryRow],
) -> ReportData:
    """The data of a search's report. Maps and sections are of the first realization."""
    realization, study = problem.realizations[0], problem.study
    grid = realization.grid
    fluids = kept_fluids(realization, journal, initial, best, base)
    derivatives = _last_opportunity(problem, journal, rows)
    return {
        "deck": realization.deck.path.name,
        "start": realization.deck.schedule.origin.isoformat(),
        "decision_day": realization.decision_day,
        "economics": study.economics.model_dump(mode="json"),
        "constraints": study.constraints.model_dump(),
        "objective": study.ensemble and {"name": study.ensemble.objective, "tail": study.ensemble.tail},
        "realization": realization.label,
        **field_maps(realization, fluids),
        "opportunity": None if derivatives is None else derivatives[:, grid.columns],
        "other_wells": other_wells(realization, {spec.name for spec in problem.wells if spec.is_listed}),
        "wells": well_views(problem, journal, {"before": initial, "after": best}, fluids),
        "bookings": [
            {"when": when, "well": problem.wells[n].name, "rig": job.rig, "start": job.start, "end": job.end}
            for when, trial in (("before", initial), ("after", best))
            for n, job in problem.plan.bookings(trial.design).items()
        ],
        "left_out": [problem.wells[n].name for n in problem.plan.optional if not best.design[n].geometry],
        "undone": [
            each.name
            for n, each in problem.plan.workovers
            if each.number not in {job.number for job in best.design[n].workovers}
        ],
        "production": {
            name: _curves(trial, realization.deck.schedule.end)
            for name, trial in (("initial", initial), ("best", best), ("base", base))
            if trial
        },
        "history": _history(initial, rows),
        "landing_errors": [study.drilling.lateral_error or 0.0, study.drilling.vertical_error or 0.0],
    }


def other_wells(realization: Realization, but: set[str]) -> list[dict[str, Any]]:
    """Where a map draws the deck's wells, `but` for those with these names."""
    wells = (well for name, well in realization.wells.items() if name not in but)
    return [
        {"name": well.name, "injector": well.last.injector, "points": pieces.mean(axis=1)[:, :2]}
        for well in wells
        if len(pieces := deck_segments(well, realization.grid))
    ]


def _history(initial: ValuedDesign, rows: Sequence[HistoryRow]) -> list[tuple[float, str, float | None]]:
    """Each design's cost so far, kind and NPV.

    One that ran on only some realizations has the start's NPV, plus its gain over the start in those.
    """
    starts: dict[tuple[str, str], float] = {}
    for trial in (row.trial for row in rows if row.trial.design == initial.design):
        for label, npv in zip(trial.labels, trial.npvs, strict=True):
            if npv is not None:
                starts.setdefault((trial.kind, label), npv)

    def comparable(row: HistoryRow) -> float | None:
        trial = row.trial
        if row.kind != "sample" or trial.npv is None:
            return trial.npv
        own = [starts.get((trial.kind, label), starts[initial.kind, label]) for label in trial.labels]
        return initial.score + float(np.mean(np.array(trial.npvs, dtype=float) - own))

    return [(row.cost, row.kind, comparable(row)) for row in rows if row.kind not in ("check", "landed")]


def _last_opportunity(problem: Problem, journal: Journal, rows: Sequence[HistoryRow]) -> np.ndarray | None:
    """The opportunity map of the best design that has adjoint results in every realization.

    If no design has them in all, the latest one with adjoint results is used. None if there is none.
    """
    trials = [row.trial for row in rows if row.kind != "check" and row.trial.npv is not None]
    swept = [t for t in trials if all(outcome.sweep_seconds and not outcome.error for outcome in t.outcomes)]
    swept = [trial for trial in swept if trial.labels == problem.labels] or swept[-1:]
    if not swept:
        return None
    trial = max(swept, key=lambda t: (t.score, t.keys))
    with_derivatives = tuple(filter(None, map(journal.outcome, trial.keys)))
    return opportunity_map(problem.valuation, replace(trial, outcomes=with_derivatives))


def _curves(trial: ValuedDesign, last_day: float) -> dict[str, np.ndarray]:
    """The days and the cumulative volumes, averaged over the realizations and constant after an EXIT."""
    runs = [outcome.production for outcome in trial.outcomes if outcome.production]
    days = max(runs, key=lambda run: run.days[-1]).days
    days = days if np.isclose(days[-1], last_day, rtol=1e-4) else np.append(days, last_day)
    volumes = {
        name: np.mean([np.interp(days, run.days, getattr(run, name)) for run in runs], axis=0)
        for name in _VOLUMES
        if all(getattr(run, name) is not None for run in runs)
    }
    return {"days": days, **volumes}
