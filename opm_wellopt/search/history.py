"""The simulated designs in order, and as CSV."""

import csv
import io

from .runner import Runner, Trial


def history(runner: Runner) -> list[tuple[int, Trial]]:
    """Each simulated design once, with the number of runs that had ended when it did."""
    order = runner.journal.order()
    count = {key: n for n, key in enumerate(sorted(runner.finished & order.keys(), key=order.__getitem__), 1)}
    first = {trial.keys: trial for trial in reversed(runner.trials) if trial.keys}
    return sorted(
        ((max(count.get(key, 0) for key in keys), trial) for keys, trial in first.items()),
        key=lambda row: row[0],
    )


def csv_text(header: list[str], rows: list[list[object]]) -> str:
    def as_text(value: object) -> object:
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@")) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [as_text(value) for value in row] for row in [list[object](header), *rows]
    )
    return text.getvalue()


def history_csv(runner: Runner) -> str:
    problem = runner.problem
    columns = [
        (n, name)
        for n, slot in enumerate(problem.wells)
        for name in (("x", "y", "rate") if slot.is_candidate else slot.free)
    ]
    header = ["run", "kind", "npv", "quick_npv", "smooth_npv", "seconds", "error"]
    rows: list[list[object]] = []
    for run, trial in history(runner):
        whole = trial.labels == tuple(model.label for model in problem.realizations)
        kind = trial.mode.kind if whole else "check"
        npvs = [trial.npv if kind == name else None for name in ("real", "quick", "smooth")]
        seconds = round(sum(outcome.seconds + outcome.sweep_seconds for outcome in trial.outcomes), 3)
        values = [trial.design[n].value(name) if trial.design[n].geometry else None for n, name in columns]
        rows.append([run, kind, *npvs, seconds, trial.error and trial.error.split("\n")[0], *values])
    return csv_text(header + [f"{problem.wells[n].name}.{name}" for n, name in columns], rows)
