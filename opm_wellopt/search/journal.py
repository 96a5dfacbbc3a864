"""The journal: every simulation, kept in SQLite as it ends. docs/outputs.md gives the format."""

import json
import sqlite3
import threading
import zlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..adjoint import Sensitivities
from ..economics import Production
from ..errors import InputError, SimulationError
from .simulation import Outcome

FORMAT = 1
_SCHEMA = f"""
BEGIN;
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, key TEXT UNIQUE NOT NULL, realization TEXT, kind TEXT, wells TEXT,
    seconds REAL, error TEXT, outcome BLOB);
CREATE TABLE files (key TEXT, name TEXT, content BLOB, PRIMARY KEY (key, name));
CREATE TABLE charges (study TEXT, budget INTEGER, key TEXT, PRIMARY KEY (study, budget, key));
CREATE TABLE notes (name TEXT PRIMARY KEY, content BLOB);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Journal:
    def __init__(self, path: Path | None = None) -> None:
        """Without a path, the journal lives in memory."""
        self._path, self._lock = path, threading.Lock()
        try:
            self._db = sqlite3.connect(path or ":memory:", check_same_thread=False, timeout=60)
            (found,) = self._db.execute("PRAGMA user_version").fetchone()
            if found == 0:
                self._db.executescript(_SCHEMA)
        except sqlite3.Error as error:
            raise InputError(
                f"{path}: cannot be opened as a journal ({error}). Choose another folder."
            ) from None
        if found > FORMAT:
            raise InputError(f"{path}: has format {found}, from a later opm-wellopt. Upgrade the package.")

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def outcome(self, key: str) -> Outcome | None:
        """A stored outcome, without its files."""
        rows = self._run(("SELECT outcome FROM runs WHERE key = ?", key))
        return _outcome(_unpacked(rows[0][0])) if rows else None

    def record(self, key: str, realization: str, kind: str, wells: Any, outcome: Outcome) -> None:
        content = _packed(asdict(replace(outcome, files={})))
        row = (
            key,
            realization,
            kind,
            json.dumps(wells),
            outcome.seconds + outcome.sweep_seconds,
            outcome.error,
            content,
        )
        self._run(
            ("INSERT OR REPLACE INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", *row),
            *(
                ("INSERT OR REPLACE INTO files VALUES (?, ?, ?)", key, n, zlib.compress(c, 1))
                for n, c in outcome.files.items()
            ),
        )

    def forget(self, key: str) -> None:
        self._run(("DELETE FROM runs WHERE key = ?", key), ("DELETE FROM files WHERE key = ?", key))

    def files(self, key: str) -> dict[str, bytes]:
        rows = self._run(("SELECT name, content FROM files WHERE key = ?", key))
        return {name: zlib.decompress(content) for name, content in rows}

    def order(self) -> dict[str, int]:
        """Each run's place in the order in which they ended."""
        return dict(self._run(("SELECT key, id FROM runs",)))

    def charge(self, study: str, budget: int, keys: list[str]) -> None:
        self._run(*(("INSERT OR IGNORE INTO charges VALUES (?, ?, ?)", study, budget, key) for key in keys))

    def spent(self, study: str, except_under: int = 0) -> set[str]:
        """The runs that the same study finished, less those charged under that max_runs alone."""
        query = "SELECT key FROM charges JOIN runs USING (key) WHERE study = ? AND budget != ?"
        return {key for (key,) in self._run((query, study, except_under))}

    def note(self, name: str, default: Any = None) -> Any:
        rows = self._run(("SELECT content FROM notes WHERE name = ?", name))
        return _unpacked(rows[0][0]) if rows else default

    def write_note(self, name: str, content: Any) -> None:
        self._run(("INSERT OR REPLACE INTO notes VALUES (?, ?)", name, _packed(content)))

    def _run(self, *statements: tuple[Any, ...]) -> list[Any]:
        """Run the statements as one transaction, and return the rows of the last."""
        rows: list[Any] = []
        try:
            with self._lock, self._db:
                for query, *values in statements:
                    rows = self._db.execute(query, values).fetchall()
        except sqlite3.Error as error:
            raise SimulationError(
                f"{self._path}: the journal cannot be used ({error}). If the disk is full, free some space "
                "and run the same command again: finished runs are kept."
            ) from None
        return rows


def _packed(content: Any) -> bytes:
    return zlib.compress(json.dumps(content, default=np.ndarray.tolist).encode(), 1)


def _unpacked(blob: bytes) -> Any:
    return json.loads(zlib.decompress(blob))


def _outcome(stored: dict[str, Any]) -> Outcome:
    if production := stored["production"]:
        stored["production"] = Production(**{key: np.array(values) for key, values in production.items()})
    if found := stored["sensitivities"]:
        cells = {
            well: {int(cell): v for cell, v in values.items()}
            for well, values in found["connections"].items()
        }
        maps = np.array(found["injection"], dtype=float), np.array(found["production"], dtype=float)
        stored["sensitivities"] = Sensitivities(found["rate"], found["bhp"], cells, *maps)
    return Outcome(**stored)
