"""One well as a file lists it, and the numbers in its columns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .cells import Fault, Line, decimal_mark, number_in
from .columns import Columns
from .statements import Stated

USUAL_NULLS = (-999.0, -999.25, -9999.0, -9999.25, -99999.0, -999.99)
_NEAR_A_NULL = 100.0
"""A coordinate of -999 is a real one if its column has other values this near it, or on both sides."""


@dataclass
class Listing:
    """One well's rows. Cells are parsed on demand, so that errors in unused wells or columns do no harm."""

    stated: Stated
    columns: Columns
    rows: list[Line] = field(default_factory=list)
    fault: Fault | None = None
    """Why its rows cannot be matched with its columns."""

    @property
    def lines(self) -> np.ndarray:
        """The number of each row's line."""
        return np.array([row.number for row in self.rows])

    def values(self, meaning: str, may_be_negative: bool = True) -> np.ndarray:
        """A column in the file's own unit, with NaN where it has no value."""
        column = self.columns[meaning]
        if column.has_a_twin:
            raise Fault(
                self.rows[0].number,
                f"the header above it has two columns that mean '{column.name}'. Remove or rename one.",
            )
        numbers = []
        for line, cell in self._cells(column.position):
            if (number := number_in(cell, self._decimal_mark)) is None:
                raise Fault(line, f"'{cell[:40]}' in the column {column.name} is not a number. Correct it.")
            numbers.append(number)
        values = np.array(numbers)
        is_null = np.isin(values, USUAL_NULLS)
        if may_be_negative:
            others = values[~is_null & ~np.isnan(values)]
            low, high = (others.min(), others.max()) if len(others) else (-np.inf, np.inf)
            is_null &= (values < low - _NEAR_A_NULL) | (values > high + _NEAR_A_NULL)
        return np.where(is_null | (values == self.stated.null), np.nan, values)

    def complete_values(self, meaning: str) -> np.ndarray:
        """Like `values`, but raises Fault if any row has no value."""
        values = self.values(meaning)
        if np.isnan(values).any():
            line = self.rows[int(np.isnan(values).argmax())].number
            raise Fault(line, f"has no value for {self.columns[meaning].name}. Give one, or remove the row.")
        return values

    @cached_property
    def _decimal_mark(self) -> str:
        numeric = (column for meaning, column in self.columns.items() if meaning not in ("well", "name"))
        return decimal_mark(cell for column in numeric for cell in self._cells(column.position))

    def _cells(self, position: int) -> list[tuple[int, str]]:
        return [(row.number, row.cells[position] if position < len(row.cells) else "") for row in self.rows]
