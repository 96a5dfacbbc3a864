"""The files that hold the answer: decks, well paths, summaries and the logs of failed runs."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..deck.outputs import with_summary
from ..deck.wells import well_keywords, with_wells
from ..problem.connections import NoConnections
from ..problem.editing import well_edits
from ..results import FailedRun, PlacedWell
from ..wells.straight import StraightWell
from .folder import write_file
from .history import history_csv
from .runner import Runner, Trial
from .summary import placed_wells, shown_edits

_HEADING = "-- Written by opm-wellopt.\n\n"


def write_answer(folder: Path, runner: Runner, best: Trial) -> None:
    """The decks, wells and summaries of the answer. Files of an earlier answer go; no others are touched."""
    problem, files = runner.problem, dict(_answer_files(runner, best))
    files["wells.dev"] = _well_paths(placed_wells(problem, best.design))
    files["history.csv"] = history_csv(runner)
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


def _well_paths(wells: list[PlacedWell]) -> str:
    """ResInsight's ASCII well path format: x, y, TVD and MD of heel and toe."""
    lines = []
    for well in wells:
        heel, toe = StraightWell(well.x, well.y, well.z, well.length, well.azimuth, well.inclination).ends
        rows = ((*heel, heel[2]), (*toe, heel[2] + well.length))
        lines += [
            f"WELLNAME: '{well.name}'",
            *(" ".join(f"{value:.3f}" for value in row) for row in rows),
            "-999",
            "",
        ]
    return "\n".join(lines)


def _answer_files(runner: Runner, best: Trial) -> Iterator[tuple[str, str | bytes]]:
    problem = runner.problem
    for model in (*problem.realizations, *problem.held_out):
        try:
            edits = well_edits(problem.wells, best.design, model)
        except NoConnections:  # only where it was held out, and the result says so
            continue
        deck = with_summary(with_wells(model.deck, model.wells, edits))
        wells = well_keywords(deck, shown_edits(problem, best.design, model, None))
        content: dict[str, str | bytes] = {
            f"{deck.path.stem}.DATA": _HEADING + deck.text(),
            "wells.inc": _HEADING + wells,
        }
        places = ["best"] * (model is problem.realizations[0])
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
