"""The faces between cells, with their transmissibilities through the schedule and their thresholds."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

import numpy as np

from .keywords import Event, Keywords
from .output import Arrays

_MULTIPLIERS = ("MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-")
_AXES = {"X": 0, "Y": 1, "Z": 2, "I": 0, "J": 1, "K": 2}


class Faces:
    """Every pair of active cells with flow between them, non-neighbour connections included.

    `active_index[k, j, i]` numbers the active cells, and is -1 for the others. `state` is any report.
    """

    def __init__(
        self, deck: Keywords, egrid: Arrays, init: Arrays, state: Arrays, active_index: np.ndarray
    ) -> None:
        self._deck, self._shape = deck, active_index.shape
        self.first, self.second, self._transmissibility = connected_cells(egrid, init, active_index)
        self._global_index = np.flatnonzero(active_index >= 0)
        self._events = deck.events(*_MULTIPLIERS, "MULTFLT", "BOX", "ENDBOX")
        self._latest = 0, self._transmissibility

        self.threshold: np.ndarray | None = None
        """By face, the drop in potential that flow must exceed."""
        if "THPRES" in deck and "THRESHPR" in state:
            by_pair, region = state["THRESHPR"], init.regions("EQLNUM")
            by_pair = by_pair.reshape(round(len(by_pair) ** 0.5), -1)
            np.fill_diagonal(by_pair, 0.0)
            self.threshold = by_pair[region[self.first], region[self.second]]

    def transmissibility(self, report: int) -> np.ndarray:
        """Each face's transmissibility in the step that ends with this report number."""
        events = [event for event in self._events if event.follows < report]
        if len(events) != self._latest[0]:
            self._latest = len(events), self._transmissibility * self._multipliers(events)
        return self._latest[1]

    def _multipliers(self, events: list[Event]) -> np.ndarray:
        """Each face's combined transmissibility multiplier from these schedule keywords."""
        by_side = np.ones((2, 3, *self._shape))  # [towards lower indices, axis, k, j, i]
        for backward, axis, box, factor in self._changes(events):
            inside = by_side[backward, axis][box]
            inside *= np.reshape(factor, inside.shape) if np.ndim(factor) else factor
        cells = self._global_index[self.first], self._global_index[self.second]
        one, other = (np.array(np.unravel_index(cell, self._shape)[::-1]) for cell in cells)
        # Across a fault, the cells' layers differ too, so the first axis that differs is the face's.
        axis = (one != other).argmax(axis=0)
        backward = np.take_along_axis(other < one, axis[None], axis=0)[0].astype(int)
        by_side = by_side.reshape(2, 3, -1)
        adjacent = np.abs(one - other)[:2].sum(axis=0) <= 1
        return np.where(
            adjacent, by_side[backward, axis, cells[0]] * by_side[1 - backward, axis, cells[1]], 1.0
        )

    def _changes(
        self, events: list[Event]
    ) -> Iterator[tuple[int, int, tuple[slice, ...], np.ndarray | float]]:
        whole = (slice(None),) * 3
        box, follows = whole, -1
        for event in events:
            if event.name == "ENDBOX" or event.follows != follows:
                box, follows = whole, event.follows
            if event.name == "BOX":
                box = _box([event.records[0].integer(item) for item in range(1, 7)])
            elif event.name in _MULTIPLIERS:
                yield int(event.name.endswith("-")), _AXES[event.name[4]], box, event.array()
            elif event.name == "MULTFLT":
                for record in event.records:
                    for fault in self._deck.written("FAULTS"):
                        if fnmatchcase(fault.text(1), record.text(1)):
                            side, limits = (
                                fault.text(8).upper(),
                                [fault.integer(item) for item in range(2, 8)],
                            )
                            yield int(side.endswith("-")), _AXES[side[0]], _box(limits), record.number(2, 1.0)


def _box(limits: list[int]) -> tuple[slice, slice, slice]:
    """Slices along k, j and i, from one-based limits along i, j and k. A limit of zero is the grid's own."""
    i, j, k = (
        slice(max(low - 1, 0), high or None) for low, high in zip(limits[::2], limits[1::2], strict=True)
    )
    return k, j, i


def connected_cells(
    egrid: Arrays, init: Arrays, cells: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two cells and the transmissibility of every face that flows.

    `cells[k, j, i]` numbers the active cells.
    """
    east, north, below = np.full((3, *cells.shape), -1)
    east[:, :, :-1], north[:, :-1] = cells[:, :, 1:], cells[:, 1:]
    # Flow writes a face across pinched-out layers as TRANZ of the cell above them.
    for k in reversed(range(len(cells) - 1)):
        below[k] = np.where(cells[k + 1] >= 0, cells[k + 1], below[k + 1])
    active = cells >= 0
    first = [cells[active]] * 3
    second = [neighbour[active] for neighbour in (east, north, below)]
    values = [init[name] for name in ("TRANX", "TRANY", "TRANZ")]
    if "TRANNNC" in init and "NNC1" in egrid:
        first.append(cells.ravel()[egrid["NNC1"] - 1])
        second.append(cells.ravel()[egrid["NNC2"] - 1])
        values.append(init["TRANNNC"])
    one, other, transmissibility = (np.concatenate(part) for part in (first, second, values))
    flows = (one >= 0) & (other >= 0) & (one != other) & (transmissibility > 0.0)
    return one[flows], other[flows], transmissibility[flows]
