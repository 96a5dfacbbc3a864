"""The output folder: claiming it, and writing the answer into it."""

import csv
import io
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ..deck.outputs import with_summary
from ..deck.wells import well_keywords, with_wells
from ..errors import InputError, SimulationError
from ..results import FailedRun, PlacedWell
from ..wells.trajectory import Trajectory
from .completions import NoConnections, shown_edits, well_edits
from .journal import Journal
from .problem import Problem
from .runner import Runner, Trial
from .summary import placed_wells

JOURNAL = "runs.sqlite"
SCRATCH = ".wellopt-scratch"
_OURS = ("result.json", "report.html", "history.csv", "wells.dev", "best", "summary", "failed", SCRATCH)
_HEADING = "-- Written by opm-wellopt.\n\n"


@contextmanager
def claimed(folder: Path, inputs: list[Path]) -> Iterator[Journal]:
    """The folder's journal, for this process alone."""
    for path in inputs:
        if path.resolve().is_relative_to((folder / "best").resolve()):
            raise InputError(f"{path}: would be overwritten by the answer. Choose another output folder.")
    if not (folder / JOURNAL).exists():
        for name in (name for name in _OURS if (folder / name).exists()):
            raise InputError(
                f"{folder / name}: is not from opm-wellopt and would be overwritten. Choose another folder."
            )
    lock = FileLock(folder / ".wellopt-lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{folder}: another opm-wellopt is using it. Wait for it, or choose another folder."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Choose another folder with -o."
        ) from None
    try:
        journal = Journal(folder / JOURNAL)
        try:
            shutil.rmtree(folder / SCRATCH, ignore_errors=True)  # left by a run that was killed
            (folder / SCRATCH).mkdir(exist_ok=True)
            yield journal
        finally:
            journal.close()
            shutil.rmtree(folder / SCRATCH, ignore_errors=True)
    finally:
        lock.release()


def write_file(path: Path, content: str | bytes) -> None:
    """All or nothing, so that a kill never leaves half a file."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(path)
    except OSError as error:
        raise SimulationError(
            f"{path}: cannot be written ({error.strerror}). Put that right and run again."
        ) from None


def write_answer(folder: Path, runner: Runner, best: Trial) -> None:
    """The decks, wells and summaries of the answer. Files of an earlier answer go; no others are touched."""
    problem, files = runner.problem, dict(_answer_files(runner, best))
    files["wells.dev"] = well_paths(placed_wells(problem, best.design))
    files["history.csv"] = _history(runner)
    for name in set(runner.journal.note("files", [])) - files.keys():
        (folder / name).unlink(missing_ok=True)
    runner.journal.write_note("files", sorted(files))
    for name, content in files.items():
        write_file(folder / name, content)


def write_failures(folder: Path, runner: Runner) -> list[FailedRun]:
    failed = {
        key: (label, outcome.error)
        for trial in runner.trials
        for key, label, outcome in zip(trial.keys, trial.labels, trial.outcomes, strict=True)
        if outcome.error
    }
    found = []
    for key, (label, cause) in sorted(failed.items()):
        log = runner.journal.files(key).get("flow.log")
        if log is not None:
            write_file(folder / f"failed/{key}.log", log)
        found.append(
            FailedRun(realization=label, cause=cause, log=None if log is None else f"failed/{key}.log")
        )
    return found


def well_paths(wells: list[PlacedWell]) -> str:
    """ResInsight's ASCII well path format: x, y, TVD and MD of heel and toe."""
    lines = []
    for well in wells:
        heel, toe = Trajectory(well.x, well.y, well.z, well.length, well.azimuth, well.inclination).ends
        rows = ((*heel, heel[2]), (*toe, heel[2] + well.length))
        lines += [
            f"WELLNAME: '{well.name}'",
            *(" ".join(f"{value:.3f}" for value in row) for row in rows),
            "-999",
            "",
        ]
    return "\n".join(lines)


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


def _history(runner: Runner) -> str:
    problem = runner.problem
    columns = [
        (n, name)
        for n, slot in enumerate(problem.slots)
        for name in (("x", "y", "rate") if slot.pool is not None else slot.free)
    ]
    header = ["run", "kind", "npv", "quick_npv", "smooth_npv", "seconds", "error"]
    rows: list[list[object]] = []
    for run, trial in history(runner):
        whole = trial.labels == tuple(model.label for model in problem.models)
        kind = trial.mode.kind if whole else "check"
        npvs = [trial.npv if kind == name else None for name in ("real", "quick", "smooth")]
        seconds = round(sum(outcome.seconds + outcome.sweep_seconds for outcome in trial.outcomes), 3)
        values = [trial.design[n].value(name) if trial.design[n].path else None for n, name in columns]
        rows.append([run, kind, *npvs, seconds, trial.error and trial.error.split("\n")[0], *values])
    return csv_text(header + [f"{problem.slots[n].name}.{name}" for n, name in columns], rows)


def _answer_files(runner: Runner, best: Trial) -> Iterator[tuple[str, str | bytes]]:
    problem: Problem = runner.problem
    for model in (*problem.models, *problem.held_out):
        try:
            deck = with_summary(with_wells(model.deck, well_edits(problem, model, best.design, None)))
        except NoConnections:  # only where it was held out, and the result says so
            continue
        wells = well_keywords(model.deck, shown_edits(problem, model, best.design, None))
        content: dict[str, str | bytes] = {
            f"{deck.path.stem}.DATA": _HEADING + deck.text(),
            "wells.inc": _HEADING + wells,
        }
        places = ["best"] * (model is problem.models[0])
        places += [f"best/realizations/{_file_name(model.label)}"] * bool(problem.study.ensemble)
        yield from (
            (f"{place}/{name}", text) for place in places for name, text in (content | deck.files).items()
        )
    for label, key in zip(best.labels, best.keys, strict=True):
        stem = _file_name(label).upper() if problem.study.ensemble else "BEST"
        stored = runner.journal.files(key)
        yield from (
            (f"summary/{stem}{end}", stored[f"CASE{end}"])
            for end in (".SMSPEC", ".UNSMRY")
            if f"CASE{end}" in stored
        )


def _file_name(label: str) -> str:
    return re.sub(r"[^\w-]", "_", label)
