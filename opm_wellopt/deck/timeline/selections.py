"""Which of a well's connections a record of WELOPEN, WPIMULT or their kin is about."""

from dataclasses import dataclass

from ..keywords import Record, Value
from .events import Cell


@dataclass(frozen=True)
class Selector:
    """Where a keyword's record has its items for choosing connections."""

    cell_items: tuple[int, int, int, int]
    """For i, j, and the first and last k."""
    number_items: tuple[int, ...] = ()
    """For the first and last completion number."""

    def names_cells(self, record: Record) -> bool:
        """Whether the record chooses by i, j or k. A default, a zero and a negative number all mean any."""
        return any(record.integer(item) > 0 for item in self.cell_items)

    def names_numbers(self, record: Record) -> bool:
        """Whether the record chooses by completion number."""
        return any(record.integer(item) > 0 for item in self.number_items)

    def selects(self, record: Record, cell: Cell, completion: int) -> bool:
        """Whether the record acts on the connection in `cell`, which has the number `completion`."""
        i, j, first_k, last_k = (record.integer(item) for item in self.cell_items)
        first, last = (record.integer(item) for item in self.number_items) if self.number_items else (0, 0)
        ranges = (
            (cell[0] + 1, i, i),
            (cell[1] + 1, j, j),
            (cell[2] + 1, first_k, last_k),
            (completion, first, last),
        )
        return all(value >= low and (high <= 0 or value <= high) for value, low, high in ranges)

    def for_cell(self, record: Record, well: str, cell: Cell) -> Record:
        """The same record, about one connection of one well."""
        i, j, k = (index + 1 for index in cell)
        items: dict[int, Value] = {1: well, **dict(zip(self.cell_items, (i, j, k, k), strict=True))}
        return record.having(items | {item: None for item in self.number_items if item <= len(record)})


SELECTORS = {
    "WELOPEN": Selector((3, 4, 5, 5), (6, 7)),
    "WPIMULT": Selector((3, 4, 5, 5), (6, 7)),
    "WINJCLN": Selector((3, 4, 5, 5)),
    "WINJMULT": Selector((5, 6, 7, 7)),
    "WINJDAM": Selector((7, 8, 9, 9)),
    **dict.fromkeys(("COMPLUMP", "CSKIN", "CECON", "COMPIMB"), Selector((2, 3, 4, 5))),
}


def is_about_connections(name: str, record: Record) -> bool:
    """Whether a record of the keyword `name` acts on connections one by one, and not on the whole well."""
    selector = SELECTORS.get(name)
    if selector is None:
        return name == "COMPDAT"
    if name == "WELOPEN":  # zeros mean every connection, and only defaults mean the well
        return any(record[2:])
    return name == "COMPLUMP" or selector.names_cells(record) or selector.names_numbers(record)
