"""Flow's binary output, read one array at a time so that memory does not grow with the schedule."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import resfo

from ..errors import SimulationError


class Arrays:
    """The named arrays of a file, or of one report step in a restart file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._entries: dict[str, list[Any]] = {}

    def add(self, name: str, entry: Any) -> None:
        """Note where an array lies in the file, without reading it."""
        self._entries.setdefault(name, []).append(entry)

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def __getitem__(self, name: str) -> np.ndarray:
        return self.numbers(self.stored(name))

    @cached_property
    def header(self) -> list[int]:
        """INTEHEAD, which has the sizes of the other arrays."""
        return self.stored("INTEHEAD").tolist()

    def names(self) -> list[str]:
        """The names of all arrays, in the file's order."""
        return list(self._entries)

    def get(self, name: str, default: np.ndarray) -> np.ndarray:
        """The array as numbers, or `default` if there is none."""
        return self.numbers(self.stored(name)) if name in self else default

    def stored(self, name: str) -> np.ndarray:
        """The first array of that name, in the file's own precision and byte order."""
        if name not in self._entries:
            raise SimulationError(f"The adjoint needs {name}, which Flow did not write to {self._path}.")
        return self._entries[name][0].read_array()

    def regions(self, name: str) -> np.ndarray:
        """Of an INIT file: each active cell's region, from zero. Without the array, all are in the first."""
        return np.maximum(self[name] - 1, 0) if name in self else np.zeros(len(self["DEPTH"]), dtype=np.intp)

    def every(self, name: str) -> list[np.ndarray]:
        """All arrays of that name, in order."""
        return [self.numbers(entry.read_array()) for entry in self._entries.get(name, [])]

    def text(self, name: str) -> list[str]:
        """An array of words, without their padding."""
        return [word.decode(errors="replace").strip() for word in self.stored(name).tolist()]

    @staticmethod
    def numbers(stored: np.ndarray) -> np.ndarray:
        """Stored numbers as native integers or doubles."""
        return stored.astype(np.intp if stored.dtype.kind == "i" else float)


def open_arrays(path: Path, files: ExitStack) -> Arrays:
    """All arrays of a file, which stays open until `files` is closed."""
    arrays = Arrays(path)
    for name, entry in _entries(path, files):
        arrays.add(name, entry)
    return arrays


def open_reports(path: Path, files: ExitStack) -> dict[int, Arrays]:
    """The report steps of a unified restart file, by number."""
    reports = {}
    report = Arrays(path)
    for name, entry in _entries(path, files):
        if name == "SEQNUM":
            report = reports[int(entry.read_array()[0])] = Arrays(path)
        report.add(name, entry)
    return reports


def _entries(path: Path, files: ExitStack) -> Iterator[tuple[str, Any]]:
    if not path.is_file():
        raise SimulationError(f"The adjoint needs {path}, which Flow did not write.")
    for entry in resfo.lazy_read(files.enter_context(path.open("rb")), resfo.Format.UNFORMATTED):
        yield entry.read_keyword().strip(), entry
