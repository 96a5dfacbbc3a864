"""Rescuing what can be read of a damaged journal."""

import logging
import os
import shutil
import sqlite3
import uuid
import zlib
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from typing import Any

from ..errors import InputError
from .journal import FORMAT, SALVAGE_REMEDY, Journal, is_damage, journal_error

logger = logging.getLogger("opm_wellopt")
SALVAGE_NOTE = "salvaged"
"""A note that is different after each salvage."""
ONLY_RUNS_LOST_NOTE = "salvage lost only runs"
"""Whether every salvage so far saved all that searches asked for, and all their stages."""
_BLOBS = {"runs": "outcome", "files": "content", "requests": "design", "notes": "content", "charges": None}
"""Each table, and its compressed column."""
_SQLITE = b"SQLite format 3\0"
_MOST_LOST_ROWS = 20_000
"""After so many unreadable rows in a row, a table is taken to have ended."""
_UNREADABLE = (sqlite3.DatabaseError, zlib.error, TypeError, UnicodeDecodeError)

Row = dict[str, Any]


def salvage_if_damaged(path: Path) -> None:
    """Replace a damaged journal by a copy of all that can be read, and keep it under another name."""
    try:
        if path.exists() and _is_damaged(path):
            _salvage(path)
    except (OSError, sqlite3.Error) as error:
        raise journal_error(path, error) from None


def require_undamaged(path: Path) -> None:
    """Raise InputError if a journal is damaged or empty. It is not changed."""
    try:
        is_damaged = path.is_file() and (path.stat().st_size == 0 or _is_damaged(path))
    except (OSError, sqlite3.Error) as error:
        raise journal_error(path, error) from None
    if is_damaged:
        raise InputError(f"{path}: is damaged. {SALVAGE_REMEDY}")


def _is_damaged(path: Path) -> bool:
    """Whether a journal fails SQLite's integrity check, or the checksum that zlib keeps in each blob."""
    try:
        with closing(sqlite3.connect(path, timeout=60)) as db:
            if db.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
                return False  # it is not ours to judge
            if db.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
                return True
            db.row_factory = sqlite3.Row
            for table in _tables(db):
                for row in db.execute(f"SELECT * FROM {table}"):
                    _checked(table, row)
    except _UNREADABLE as error:
        if isinstance(error, sqlite3.Error) and not is_damage(error):
            raise
        return True
    return False


def _salvage(path: Path) -> None:
    source, copy = (path.with_name(f".{path.name}.{name}") for name in ("reading", "salvaged"))
    try:
        copy.unlink(missing_ok=True)
        with closing(Journal(copy)) as journal:
            journal.write_note(SALVAGE_NOTE, uuid.uuid4().hex)
        _write_openable(path, source, copy)
        with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(copy)) as new, new:
            old.row_factory = sqlite3.Row
            saved, only_runs_lost = _copy_rows(old, new)
        with closing(Journal(copy)) as journal:
            only_runs_lost = only_runs_lost and journal.note(ONLY_RUNS_LOST_NOTE, True)
            journal.write_note(ONLY_RUNS_LOST_NOTE, only_runs_lost)
        with path.open("rb") as file:
            if not saved and not _SQLITE.startswith(file.read(len(_SQLITE))):
                raise InputError(f"{path}: is not a journal, or none of it is left. Choose another folder.")
        names = (path.with_name(f"{path.stem}.damaged-{number}{path.suffix}") for number in count(1))
        kept = next(name for name in names if not name.exists())
        try:
            os.link(path, kept)
        except OSError:  # not every file system has hard links
            shutil.copyfile(path, kept)
        copy.replace(path)
    finally:
        source.unlink(missing_ok=True)
        copy.unlink(missing_ok=True)
    logger.warning(
        f"{path}: was damaged, and is kept as {kept.name}. A new journal has the {saved} runs that could be "
        "read. Any others are simulated again."
    )


def _write_openable(damaged: Path, target: Path, sound: Path) -> None:
    """Copy a damaged journal so that SQLite opens it, if need be with the first page of a `sound` one."""
    shutil.copyfile(damaged, target)
    first_page = sound.read_bytes()
    page_size = int.from_bytes(first_page[16:18])
    for start in (b"", first_page[:100], first_page[:page_size]):  # nothing, the header, the schema too
        with target.open("r+b") as file:
            file.write(start)
            file.seek(28)  # the number of pages, which SQLite then takes from the size of the file
            file.write(bytes(4))
        with suppress(*_UNREADABLE), closing(sqlite3.connect(target)) as db:
            db.execute("PRAGMA writable_schema = ON")  # tolerates a table that begins past the end
            if _tables(db):
                return


def _copy_rows(old: sqlite3.Connection, new: sqlite3.Connection) -> tuple[int, bool]:
    """Copy each row that can be read. Returns the number of runs, and whether only runs were lost."""
    old.execute("PRAGMA writable_schema = ON")
    is_complete = {table: _copy_table(old, new, table) for table in _BLOBS}
    if not is_complete["files"]:  # a run of real wells is of no use without its summary and its state
        for (key,) in new.execute("SELECT key FROM runs WHERE kind = 'real'").fetchall():
            if not _has_its_files(old, new, key):
                new.execute("DELETE FROM runs WHERE key = ?", (key,))
    (saved,) = new.execute("SELECT count(*) FROM runs").fetchone()
    return saved, all(is_complete[table] for table in ("requests", "notes", "charges"))


def _copy_table(old: sqlite3.Connection, new: sqlite3.Connection, table: str) -> bool:
    """Copy a table row by row, stepping over damage. Returns whether there was none."""
    columns = [name for _, name, *_ in new.execute(f"PRAGMA table_info({table})")]
    position, lost, is_complete = 1, 0, True
    while lost < _MOST_LOST_ROWS:
        try:
            # The comparison is exact at first, since a range would also touch the next page.
            query = f"SELECT rowid AS position, * FROM {table} WHERE rowid {{}} ? ORDER BY rowid LIMIT 1"
            found = old.execute(query.format("="), (position,)).fetchone()
            found = found or old.execute(query.format(">"), (position,)).fetchone()
            if found is None:
                break
            position = max(position, found["position"])
            row = {name: value for name, value in _checked(table, found).items() if name in columns}
        except _UNREADABLE:
            lost, is_complete = lost + 1, False
        else:
            lost, marks = 0, ", ".join("?" * len(row))
            new.execute(f"INSERT OR IGNORE INTO {table} ({', '.join(row)}) VALUES ({marks})", [*row.values()])
        position += 1
    return is_complete


def _has_its_files(old: sqlite3.Connection, new: sqlite3.Connection, key: str) -> bool:
    query = "SELECT count(*) FROM files WHERE key = ?"
    try:
        return bool(old.execute(query, (key,)).fetchone()[0] == new.execute(query, (key,)).fetchone()[0] > 0)
    except _UNREADABLE:
        return False


def _tables(db: sqlite3.Connection) -> list[str]:
    return [name for (name,) in db.execute("SELECT name FROM sqlite_master") if name in _BLOBS]


def _checked(table: str, stored: sqlite3.Row) -> Row:
    """A row by column. Raises zlib.error or TypeError if its blob is damaged."""
    row = dict(stored)
    if (column := _BLOBS[table]) in row:
        zlib.decompress(row[column])
    return row
