"""Reads the state of a first-release search from its journal, without changing the journal."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any


def ended_without_a_result(journal: Path, runs_in_result: int) -> bool:
    """Whether the first release went on searching after it wrote a result of so many runs, and was killed."""
    if _rows(journal, "SELECT 1 FROM requests LIMIT 1"):  # a later release has had the folder since
        return False
    counts = dict(
        _rows(journal, "SELECT study, COUNT(DISTINCT key) FROM charges JOIN runs USING (key) GROUP BY study")
    )
    latest = _rows(journal, "SELECT study FROM charges ORDER BY rowid DESC LIMIT 1")
    if not latest:
        return False
    has_answered = _rows(journal, "SELECT 1 FROM notes WHERE name = ?", f"answers {latest[0][0]}")
    return not has_answered or runs_in_result not in counts.values()


def has_a_start_out_of_order(journal: Path) -> bool:
    """Whether a search that was upgraded from format 1 lists its start's realizations out of order."""
    firsts = "SELECT MIN(rowid) FROM requests WHERE search IN (SELECT study FROM charges) GROUP BY search"
    starts = (
        json.loads(runs) for (runs,) in _rows(journal, f"SELECT runs FROM requests WHERE rowid IN ({firsts})")
    )
    return any(runs != sorted(runs) for runs in starts)


def _rows(journal: Path, query: str, *values: object) -> list[Any]:
    """The rows of a query. There are none if the journal lacks the table or cannot be read.

    Such errors are reported later, when the journal is opened for use.
    """
    try:
        with closing(sqlite3.connect(journal, timeout=60)) as connection:
            return connection.execute(query, values).fetchall()
    except sqlite3.Error:
        return []
