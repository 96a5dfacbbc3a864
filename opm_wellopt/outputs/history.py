"""The simulated designs in order, and as CSV."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from ..evaluation.budget import whole_runs
from ..evaluation.trials import ValuedDesign
from ..problem.problem import Problem
from ..store.files import csv_text
from .plans import plan_columns

_RARER_KINDS = ("lumped", "landed", "sample", "base", "without")
"""The kinds of run that get a column of history.csv, at its end, only if the search has such runs."""


@dataclass(frozen=True)
class HistoryRow:
    """One simulated design."""

    cost: float
    """The cumulative cost when this design's last run ended, in runs of the full model."""
    kind: str
    """Its fidelity's kind, or "sample" if it ran on only some realizations, or "check" if held out.

    It is "base" or "without" if it leaves out what the study demands, and so is only for comparison."""
    trial: ValuedDesign

    @property
    def run(self) -> int:
        """The cost, rounded up."""
        return whole_runs([self.cost])


def history(
    problem: Problem, trials: Sequence[ValuedDesign], costs: Mapping[str, float], order: Mapping[str, int]
) -> list[HistoryRow]:
    """A row for each distinct set of runs, with the first design that asked for it.

    `costs` gives each run's cost by its key, and `order` its position in the order in which the runs ended.
    """
    ended = sorted(costs, key=order.__getitem__)
    spent = dict(zip(ended, accumulate(costs[key] for key in ended), strict=True))
    first = {trial.keys: trial for trial in reversed(trials)}
    totals = {keys: max(spent[key] for key in keys) for keys in first}

    def kind(trial: ValuedDesign) -> str:
        if trial.labels == problem.labels and trial.kind == "real" and problem.omissions(trial.design):
            if trial.design == problem.base:
                return "base"
            return "without" if problem.base or problem.plan.workovers else trial.kind
        if trial.labels == problem.labels or trial.kind == "landed":
            return trial.kind
        return "sample" if trial.labels[0] in problem.labels else "check"

    rows = sorted(first.items(), key=lambda item: totals[item[0]])
    return [HistoryRow(totals[keys], kind(trial), trial) for keys, trial in rows]


def history_csv(problem: Problem, rows: Sequence[HistoryRow]) -> str:
    """The content of history.csv."""
    kinds = {row.kind for row in rows}
    parameters = [
        (n, name)
        for n, spec in enumerate(problem.wells)
        for name in (("x", "y", "rate") if spec.is_candidate else spec.free)
    ]
    plans = plan_columns(problem)
    header = ["run", "kind", "npv", "quick_npv", "smooth_npv", "seconds", "error"]
    header += [f"{problem.wells[n].name}.{name}" for n, name in parameters]
    header += [*plans, *(f"{kind}_npv" for kind in _RARER_KINDS if kind in kinds)]
    header += ["realizations"] if "sample" in kinds else []

    def cells(row: HistoryRow) -> list[object]:
        trial, design = row.trial, row.trial.design
        by_column: dict[str, object] = {
            "run": row.run,
            "kind": row.kind,
            "npv" if row.kind == "real" else f"{row.kind}_npv": trial.npv,
            "seconds": round(sum(each.seconds + each.sweep_seconds for each in trial.outcomes), 3),
            "error": trial.error and trial.error.split("\n")[0],
            "realizations": " ".join(trial.labels) if row.kind == "sample" else None,
        }
        for n, name in parameters:
            if design[n].geometry:
                by_column[f"{problem.wells[n].name}.{name}"] = design[n].value(name)
        by_column |= {column: value_in(design) for column, value_in in plans.items()}
        return [by_column.get(column) for column in header]

    return csv_text(header, map(cells, rows))
