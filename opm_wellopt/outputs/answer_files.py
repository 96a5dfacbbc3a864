"""The files that hold the answer: decks, well paths, a study, summaries and the logs of failed runs."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ..deck.editing.outputs import with_summary
from ..evaluation.leader import LeadingDesign
from ..evaluation.trials import ValuedDesign
from ..problem.problem import Problem
from ..results import FailedRun
from ..store.files import write_file
from ..store.journal import Journal
from .best_study import best_study
from .completions import written_wells
from .history import HistoryRow, history_csv
from .surveys import perforation_table, survey_tables, well_paths

_HEADING = "-- Written by opm-wellopt.\n\n"
_LEADER_WARNING = (
    "# NOT CONFIRMED: this design led an interrupted search, and has not run on the full model.\n"
    "# `opm-wellopt evaluate` on this file gives its real NPV.\n"
)


def write_answer(
    folder: Path,
    journal: Journal,
    problem: Problem,
    best: ValuedDesign,
    rows: Sequence[HistoryRow],
    leader: LeadingDesign | None,
    runs: int,
) -> None:
    """Write the answer's files, the history, and any unconfirmed `leader` as it stood after `runs` runs.

    Files that remain from an earlier answer are deleted. No other file is touched.
    """
    files = dict(_decks(problem, best)) | dict(_summaries(journal, problem, best))
    files |= dict(_surveys(best))
    files["wells.dev"] = well_paths(best.wells[0].values())
    studies = {"best": best_study(problem, best.design)}
    if leader:
        stamp = f"# It led after {runs} runs, with an estimated gain of {leader.gain:,.0f} over the start.\n"
        studies["leader"] = _LEADER_WARNING + stamp + best_study(problem, leader.design).partition("\n")[2]
    for stem, text in studies.items():
        is_the_study = (folder / f"{stem}.toml").resolve() == problem.study.path.resolve()
        files[f"{stem}-2.toml" if is_the_study else f"{stem}.toml"] = text
    files["history.csv"] = history_csv(problem, rows)
    for name in set(journal.note("files", [])) - files.keys():
        if (folder / name).resolve() != problem.study.path.resolve():
            (folder / name).unlink(missing_ok=True)
    journal.write_note("files", sorted(files))
    for name, content in files.items():
        write_file(folder / name, content)


def remove_leader(folder: Path, problem: Problem) -> None:
    """Delete the leader that an interrupted search wrote, known by its first line, unless it is the study."""
    ours = _LEADER_WARNING.partition("\n")[0].encode()
    for path in (folder / "leader.toml", folder / "leader-2.toml"):
        with suppress(OSError):
            if path.resolve() != problem.study.path.resolve() and path.read_bytes().startswith(ours):
                path.unlink()


def write_failures(folder: Path, journal: Journal, trials: Sequence[ValuedDesign]) -> list[FailedRun]:
    """Write the log of each failed run of these trials, and return the failures."""
    failed = {
        key: (label, outcome.error)
        for trial in trials
        for key, label, outcome in zip(trial.keys, trial.labels, trial.outcomes, strict=True)
        if outcome.error
    }
    found = []
    for key, (label, cause) in sorted(failed.items()):
        log, name = journal.files(key).get("flow.log"), f"failed/{key}.log"
        if log is not None:
            write_file(folder / name, log)
        found.append(FailedRun(realization=label, cause=cause, log=None if log is None else name))
    return found


def _surveys(best: ValuedDesign) -> Iterator[tuple[str, str | bytes]]:
    taken: set[str] = set()
    for name, table in survey_tables(best.wells[0].values()):
        stem = _file_name(name)
        while stem.upper() in taken:  # names may differ only in what a file's name cannot hold
            stem += "_"
        taken.add(stem.upper())
        yield f"surveys/{stem}.csv", table


def _decks(problem: Problem, best: ValuedDesign) -> Iterator[tuple[str, str | bytes]]:
    for label, realization in problem.by_label.items():
        deck, wells = written_wells(problem, best.design, realization)
        texts = {f"{deck.path.stem}.DATA": with_summary(deck).text(), "wells.inc": wells}
        content: dict[str, str | bytes] = {name: _HEADING + text for name, text in texts.items()}
        drilled = problem.drilled(best.design, realization).values()
        content |= {"wells.dev": well_paths(drilled), "perforations.csv": perforation_table(drilled)}
        places = ["best"] if label == problem.labels[0] else []
        places += [f"best/realizations/{_file_name(label)}"] if problem.study.ensemble else []
        for place in places:
            yield from ((f"{place}/{name}", data) for name, data in (content | deck.files).items())


def _summaries(journal: Journal, problem: Problem, best: ValuedDesign) -> Iterator[tuple[str, str | bytes]]:
    for label, key in zip(best.labels, best.keys, strict=True):
        stem = _file_name(label).upper() if problem.study.ensemble else "BEST"
        for name, content in journal.files(key).items():
            if Path(name).suffix in (".SMSPEC", ".UNSMRY"):
                yield f"summary/{stem}{Path(name).suffix}", content


def _file_name(label: str) -> str:
    return re.sub(r"[^\w-]", "_", label)
