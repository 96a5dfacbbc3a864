"""The numbers in a deck's table keywords, in the deck's own units."""

from pathlib import Path
from typing import Any

import numpy as np
from opm.io import action
from opm.io.parser import ParseContext, Parser

from ..errors import SimulationError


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
        """Whichever of these alternatives the deck has."""
        for name in names:
            if name in self:
                return name
        raise SimulationError(f"The adjoint needs {' or '.join(names)}, which the deck does not have.")

    def words(self, name: str) -> list[str]:
        """The first record as text, with defaults filled in."""
        return [_word(item) for item in self._deck[name][0]]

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

    def dissolution_limits(self) -> dict[int, tuple[float, bool]]:
        """DRSDT by the report step it follows: the rate, and whether it holds without free gas too."""
        limits = {}
        # Without SKIPREST, the schedule of a restart begins at the restart.
        step = int(self.words("RESTART")[1]) if "RESTART" in self and "SKIPREST" not in self else 0
        for keyword in self._deck if "DRSDT" in self else ():
            if keyword.name == "DATES":
                step += len(keyword)
            elif keyword.name == "TSTEP":
                step += len(keyword[0][0])
            elif keyword.name == "DRSDT":
                limits[step] = (_number(keyword[0][0]), _word(keyword[0][1]).upper() == "ALL")
        return limits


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
