"""The numbers in a deck's tables and schedule, in the deck's own units."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from opm.io import action
from opm.io.parser import ParseContext, Parser

from ..deck.keywords import Keyword, Record
from ..errors import SimulationError
from .known import OPERATIONS


@dataclass(frozen=True)
class Event:
    """A keyword of the SCHEDULE section."""

    follows: int
    """The number of the report after which it takes effect."""
    name: str
    parsed: Any

    @cached_property
    def records(self) -> list[Record]:
        """Its records as they were written, with None for a default."""
        return _records(self.parsed)

    def array(self) -> np.ndarray:
        """The numbers of a keyword that has one for each cell of a box."""
        return np.array(self.parsed.get_raw_array())


class Keywords:
    """A parsed deck. Where a keyword is repeated, the last one counts."""

    def __init__(self, case: Path) -> None:
        try:
            self._deck = Parser().parse(str(case), ParseContext([("*", action.ignore)]))
        except (RuntimeError, ValueError, IndexError) as error:
            raise SimulationError(f"The adjoint cannot read {case}: {error}") from error

    def __contains__(self, name: str) -> bool:
        return name in self._deck

    def first(self, *names: str) -> str:
        """The first of these keywords that the deck has. Raises SimulationError if it has none."""
        for name in names:
            if name in self:
                return name
        raise SimulationError(f"The adjoint needs {' or '.join(names)}, which the deck does not have.")

    def words(self, name: str) -> list[str]:
        """The first record as text, with defaults filled in."""
        return [_word(item) for item in self._deck[name][0]]

    def written(self, name: str) -> list[Record]:
        """The records of every keyword of that name, with None for a default."""
        count = self._deck.count(name)
        return [record for index in range(count) for record in _records(self._deck[name, index])]

    def sets(self, array: str) -> bool:
        """Whether the deck gives values to a grid array, by its own keyword or by an operation."""
        return array in self or array in self._operated

    @cached_property
    def _operated(self) -> set[str]:
        return {
            record.text(item).upper() for name, item in OPERATIONS.items() for record in self.written(name)
        }

    def records(self, name: str) -> np.ndarray:
        """One row of numbers for each region. A record left empty repeats the one before it."""
        rows: list[np.ndarray] = []
        for record in self._deck[self.first(name)]:
            empty = all(_defaulted(item, 0) for item in record)
            rows.append(rows[-1] if empty and rows else np.array([_number(item) for item in record]))
        return np.array(rows)

    def tables(self, name: str, width: int) -> list[np.ndarray]:
        """One table for each region. A table left empty repeats the one before it."""
        tables: list[np.ndarray] = []
        for record in self._deck[self.first(name)]:
            item = record[len(record) - 1]
            tables.append(_table(item, width) if len(item) else tables[-1])
        return tables

    def branches(self, name: str) -> list[list[tuple[float, np.ndarray]]]:
        """PVTO or PVTG: for each region, every record's leading number and its three-column table."""
        regions: list[list[tuple[float, np.ndarray]]] = [[]]
        for record in self._deck[name]:
            if len(record[1]):
                regions[-1].append((_number(record[0]), _table(record[1], 3)))
            else:
                regions.append([])
        for index, region in enumerate(regions):
            regions[index] = region or regions[index - 1]
        return regions

    def events(self, *names: str) -> list[Event]:
        """The schedule's keywords of these names, in order. Those inside an ACTIONX are left out."""
        if not any(name in self for name in names):
            return []
        return [event for event in self._schedule if event.name in names]

    @cached_property
    def _schedule(self) -> list[Event]:
        # Without SKIPREST, the schedule of a restart begins at the restart.
        report = int(self.words("RESTART")[1]) if "RESTART" in self and "SKIPREST" not in self else 0
        events, counts = [], False
        for keyword in self._deck:
            name = keyword.name
            if name in ("SCHEDULE", "ACTIONX", "ENDACTIO"):
                counts = name != "ACTIONX"
            elif counts and name in ("DATES", "TSTEP"):
                report += len(keyword) if name == "DATES" else len(keyword[0][0])
            elif counts:
                events.append(Event(report, name, keyword))
        return events

    def wells_matching(self, pattern: str, wells: list[str]) -> list[int]:
        """The positions in `wells` of those that a name, a pattern or a well list stands for."""
        patterns = [pattern.removeprefix("\\")]
        if pattern.startswith("*") and len(pattern) > 1:
            patterns = [
                record.text(item)
                for record in self.written("WLIST")
                if fnmatchcase(record.text(1)[1:], pattern[1:]) and record.text(2) != "DEL"
                for item in range(3, len(record) + 1)
            ]
        return [n for n, well in enumerate(wells) if any(fnmatchcase(well, each) for each in patterns)]


def _records(keyword: Any) -> list[Record]:
    return Keyword(keyword.name, str(keyword).partition("\n")[2]).records


def _defaulted(item: Any, index: int) -> bool:
    return index >= len(item) or getattr(item, "__defaulted")(index)


def _number(item: Any) -> float:
    if not getattr(item, "__has_value")(0):
        return np.nan
    return float(item.get_int(0)) if item.is_int() else item.get_raw(0)


def _word(item: Any) -> str:
    if not getattr(item, "__has_value")(0):
        return ""
    return item.get_str(0).strip() if item.is_string() else f"{_number(item):.12g}"


def _table(item: Any, width: int) -> np.ndarray:
    """Defaulted entries are interpolated along the first column."""
    entries = [np.nan if _defaulted(item, index) else item.get_raw(index) for index in range(len(item))]
    table = np.array(entries).reshape(-1, width)
    for column in table.T[1:]:
        missing = np.isnan(column)
        if missing.any():
            order = np.argsort(table[~missing, 0])
            column[missing] = np.interp(table[missing, 0], table[~missing, 0][order], column[~missing][order])
    return table
