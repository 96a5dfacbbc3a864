"""The journal: every simulation, kept in SQLite as it ends. docs/outputs.md gives the format."""

import json
import sqlite3
import threading
import zlib
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..adjoint import Sensitivities
from ..economics import Production
from ..errors import InputError, MachineError
from ..simulation.requests import Outcome

FORMAT = 2
_MIGRATIONS = (
    """
    CREATE TABLE runs (
        id INTEGER PRIMARY KEY, key TEXT UNIQUE NOT NULL, realization TEXT, kind TEXT, wells TEXT,
        seconds REAL, error TEXT, outcome BLOB);
    CREATE TABLE files (key TEXT, name TEXT, content BLOB, PRIMARY KEY (key, name));
    CREATE TABLE charges (study TEXT, budget INTEGER, key TEXT, PRIMARY KEY (study, budget, key));
    CREATE TABLE notes (name TEXT PRIMARY KEY, content BLOB);
    """,
    """
    CREATE TABLE requests (
        search TEXT, digest INTEGER, kind TEXT, design BLOB, runs TEXT, width REAL,
        PRIMARY KEY (search, digest));
    ALTER TABLE runs ADD COLUMN format INTEGER NOT NULL DEFAULT 1;
    """,
)
"""SQL scripts, of which the nth upgrades a journal from format n to the next. Format 0 is an empty file."""
NO_LOCKS = (
    "its file system has no locks ({cause}), which the journal needs. Choose an output folder on another "
    "disk with -o. To go on with a search, copy its folder there first."
)
_LOCK_FAULTS = ("SQLITE_IOERR_LOCK", "SQLITE_IOERR_RDLOCK", "SQLITE_IOERR_CHECKRESERVEDLOCK", "SQLITE_NOLFS")
_NOT_PERMITTED = ("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_READONLY_DIRECTORY", "SQLITE_PERM")
SALVAGE_REMEDY = "Run optimize with this folder, which salvages the runs that can be read."


@dataclass(frozen=True)
class StoredRequest:
    """A design that a search asked for."""

    kind: str
    design: Any
    """In JSON's types."""
    keys: dict[int, str]
    """The key of each run, by the realization's position. Its name is not part of a search's identity."""
    width: float = 0.0
    """The smoothing width of its wells, in cells."""
    shares: dict[str, float] = field(default_factory=dict)
    """By key, what a run of a coarse model costs, in runs of the full one."""


@dataclass(frozen=True)
class Format1Run:
    """A run that the first release charged to a search."""

    key: str
    max_runs: int
    realization: str
    kind: str
    wells: dict[str, dict[str, float]]


class Journal:
    """The store of runs, requests and notes. It is safe to use from several threads."""

    def __init__(self, path: Path | None = None, *, migrate: bool = True) -> None:
        """Without a path, the journal lives in memory. Without `migrate`, only its notes may be read."""
        self._path, self._lock = path, threading.Lock()
        try:
            self._db = sqlite3.connect(path or ":memory:", check_same_thread=False, timeout=60)
            (found,) = self._db.execute("PRAGMA user_version").fetchone()
            if found < FORMAT and migrate:
                steps = "".join(_MIGRATIONS[found:])
                self._db.executescript(f"BEGIN; {steps} PRAGMA user_version = {FORMAT}; COMMIT;")
        except sqlite3.Error as error:
            if is_damage(error) or _code(error) in _NOT_PERMITTED:
                remedy = SALVAGE_REMEDY if is_damage(error) else "Choose another folder."
                raise InputError(f"{path}: cannot be opened as a journal ({error}). {remedy}") from None
            raise journal_error(path, error) from None
        if found > FORMAT:
            raise InputError(f"{path}: has format {found}, from a later opm-wellopt. Upgrade the package.")

    def close(self) -> None:
        """Close the file."""
        with self._lock:
            self._db.close()

    def outcome(self, key: str) -> Outcome | None:
        """A stored outcome, without its files."""
        rows = self._run(("SELECT outcome FROM runs WHERE key = ?", key))
        return _outcome(self._unpacked(rows[0][0])) if rows else None

    def failures(self, keys: Collection[str]) -> dict[str, Outcome]:
        """By key, the outcomes of those of these runs that have an error."""
        rows = self._run(("SELECT key, outcome FROM runs WHERE error IS NOT NULL",))
        return {key: _outcome(self._unpacked(content)) for key, content in rows if key in keys}

    def record(self, key: str, realization: str, kind: str, wells: Any, outcome: Outcome) -> None:
        """Store a run. `realization`, `kind` and `wells` are there for whoever reads the table."""
        seconds, content = (
            outcome.seconds + outcome.sweep_seconds,
            _packed(asdict(replace(outcome, files={}))),
        )
        row = key, realization, kind, json.dumps(wells), seconds, outcome.error, content, FORMAT
        files = [(key, name, zlib.compress(data, 1)) for name, data in outcome.files.items()]
        self._run(
            ("INSERT OR REPLACE INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", *row),
            *(("INSERT OR REPLACE INTO files VALUES (?, ?, ?)", *file) for file in files),
        )

    def forget(self, key: str) -> None:
        """Delete a run and its files."""
        self._run(("DELETE FROM runs WHERE key = ?", key), ("DELETE FROM files WHERE key = ?", key))

    def files(self, key: str) -> dict[str, bytes]:
        """The files that a run kept, by name."""
        rows = self._run(("SELECT name, content FROM files WHERE key = ?", key))
        return {name: self._inflated(content) for name, content in rows}

    def order(self) -> dict[str, int]:
        """By key, each run's place in the order in which they ended."""
        return dict(self._run(("SELECT key, id FROM runs",)))

    def add_requests(self, search: str, requests: Sequence[StoredRequest]) -> None:
        """Note that a search asked for these, unless it has before."""
        statements = []
        for request in requests:
            runs = json.dumps(
                [
                    [n, key, request.shares[key]] if key in request.shares else [n, key]
                    for n, key in request.keys.items()
                ]
            )
            # Designs that differ within a cell have the same runs, yet not all of them may be feasible.
            digest = zlib.crc32(runs.encode()) << 31 ^ zlib.crc32(json.dumps(request.design).encode())
            row = search, digest, request.kind, _packed(request.design), runs, request.width
            statements.append(("INSERT OR IGNORE INTO requests VALUES (?, ?, ?, ?, ?, ?)", *row))
        self._run(*statements)

    def requests(self, search: str) -> list[StoredRequest]:
        """All that a search has asked for, in that order. Their runs may not have ended."""
        rows = self._run(
            ("SELECT kind, design, runs, width FROM requests WHERE search = ? ORDER BY rowid", search)
        )
        found = []
        for kind, design, text, width in rows:
            runs = json.loads(text)
            shares = {key: share[0] for _, key, *share in runs if share}
            found.append(
                StoredRequest(kind, self._unpacked(design), {n: key for n, key, *_ in runs}, width, shares)
            )
        return found

    def forget_requests(self, search: str, but_for: set[str]) -> None:
        """Delete a search's requests, except those whose runs are all among `but_for`. The runs stay."""
        rows = self._run(("SELECT rowid, runs FROM requests WHERE search = ?", search))
        others = [row for row, runs in rows if not but_for.issuperset(run[1] for run in json.loads(runs))]
        self._run(*(("DELETE FROM requests WHERE rowid = ?", row) for row in others))

    def format_1_keys(self) -> set[str]:
        """The keys of the runs that the first release stored."""
        return {key for (key,) in self._run(("SELECT key FROM runs WHERE format = 1",))}

    def format_1_budget(self) -> int:
        """The largest max_runs of any search of the first release, or zero."""
        return (
            int(self._run(("SELECT coalesce(max(budget), 0) FROM charges",))[0][0])
            if self.format_1_keys()
            else 0
        )

    def format_1_search(self, name: str) -> list[Format1Run]:
        """The finished runs of a search of the first release, in the order in which it asked for them."""
        columns = "key, budget, realization, kind, wells"
        query = f"SELECT {columns} FROM charges JOIN runs USING (key) WHERE study = ? ORDER BY charges.rowid"
        return [
            Format1Run(key, most, label, kind, json.loads(wells))
            for key, most, label, kind, wells in self._run((query, name))
        ]

    def note(self, name: str, default: Any = None) -> Any:
        """What was last written under `name`."""
        rows = self._run(("SELECT content FROM notes WHERE name = ?", name))
        return self._unpacked(rows[0][0]) if rows else default

    def write_note(self, name: str, content: Any) -> None:
        """Store anything made of JSON's types and arrays."""
        self._run(("INSERT OR REPLACE INTO notes VALUES (?, ?)", name, _packed(content)))

    def _run(self, *statements: tuple[Any, ...]) -> list[Any]:
        """Run the statements as one transaction, and return the rows of the last."""
        rows: list[Any] = []
        try:
            with self._lock, self._db:
                for query, *values in statements:
                    rows = self._db.execute(query, values).fetchall()
        except sqlite3.Error as error:
            raise journal_error(self._path, error) from None
        return rows

    def _inflated(self, blob: bytes) -> bytes:
        try:
            return zlib.decompress(blob)
        except (zlib.error, TypeError) as error:
            raise MachineError(f"{self._path}: is damaged ({error}). {SALVAGE_REMEDY}") from None

    def _unpacked(self, blob: bytes) -> Any:
        return json.loads(self._inflated(blob))


def is_damage(error: Exception) -> bool:
    """Whether an error of SQLite's comes from what the file holds, and not from the disk or a lock."""
    is_garbled = any(words in str(error) for words in ("Could not decode", "unsupported file format"))
    return is_garbled or _code(error).startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))


def journal_error(path: Path | None, error: Exception) -> Exception:
    """The error to raise for one of SQLite's or of the disk, with its remedy."""
    if _code(error) in _LOCK_FAULTS:
        return InputError(f"{path}: {NO_LOCKS.format(cause=error)}")
    if _code(error) in _NOT_PERMITTED:
        return InputError(f"{path}: cannot be written ({error}). Put that right, or choose another folder.")
    if is_damage(error):
        return MachineError(f"{path}: is damaged ({error}). {SALVAGE_REMEDY}")
    is_busy = _code(error) == "SQLITE_BUSY"
    remedy = "Close any program that has it open," if is_busy else "If the disk is full, free some space"
    return MachineError(
        f"{path}: the journal cannot be used ({error}). {remedy} and run the same command again: finished "
        "runs are kept."
    )


def _code(error: Exception) -> str:
    return getattr(error, "sqlite_errorname", "")


def _packed(content: Any) -> bytes:
    return zlib.compress(json.dumps(content, default=np.ndarray.tolist).encode(), 1)


def _outcome(stored: dict[str, Any]) -> Outcome:
    if production := stored["production"]:
        totals = {key: np.array(values) for key, values in production.items() if values is not None}
        stored["production"] = Production(**totals)
    if found := stored["sensitivities"]:
        by_well = found["connections"].items()
        found["connections"] = {well: {int(cell): v for cell, v in cells.items()} for well, cells in by_well}
        maps = {name: np.array(found[name], dtype=float) for name in ("injection", "production")}
        stored["sensitivities"] = Sensitivities(**(found | maps))
    return Outcome(**stored)
