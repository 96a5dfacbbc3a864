"""The simulated designs in order, and as CSV."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..evaluation.trials import ValuedDesign
from ..problem.problem import Problem
from ..store.files import csv_text

_KINDS_WITH_A_COLUMN = ("real", "quick", "smooth")


@dataclass(frozen=True)
class HistoryRow:
    """One simulated design."""

    run: int
    """How many of the search's runs had ended when it did."""
    kind: str
    """That of its fidelity, or "check" if it ran on other realizations than the search sees."""
    trial: ValuedDesign


def history(
    problem: Problem, trials: Sequence[ValuedDesign], run_numbers: Mapping[str, int]
) -> list[HistoryRow]:
    """A row for each set of runs, with the first design that asked for it. `run_numbers` are by key."""
    first = {trial.keys: trial for trial in reversed(trials)}
    rows = [
        HistoryRow(
            max(run_numbers[key] for key in keys), t.kind if t.labels == problem.labels else "check", t
        )
        for keys, t in first.items()
    ]
    return sorted(rows, key=lambda row: row.run)


def history_csv(problem: Problem, rows: Sequence[HistoryRow]) -> str:
    """The content of history.csv."""
    columns = [
        (n, name)
        for n, spec in enumerate(problem.wells)
        for name in (("x", "y", "rate") if spec.is_candidate else spec.free)
    ]
    header = ["run", "kind", "npv", "quick_npv", "smooth_npv", "seconds", "error"]
    header += [f"{problem.wells[n].name}.{name}" for n, name in columns]
    table = []
    for row in rows:
        trial = row.trial
        npvs = [trial.npv if row.kind == kind else None for kind in _KINDS_WITH_A_COLUMN]
        seconds = round(sum(outcome.seconds + outcome.sweep_seconds for outcome in trial.outcomes), 3)
        values = [trial.design[n].value(name) if trial.design[n].geometry else None for n, name in columns]
        table.append([row.run, row.kind, *npvs, seconds, trial.error and trial.error.split("\n")[0], *values])
    return csv_text(header, table)
