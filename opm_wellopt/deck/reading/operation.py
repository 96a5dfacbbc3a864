"""The uptime and the economic limits that a deck gives its wells."""

from typing import NamedTuple

from ..deck import Deck
from ..keywords import Record
from ..timeline.events import walk


class Operation(NamedTuple):
    """A well's uptime as a fraction, and the water cut and the oil rate at which it is shut."""

    uptime: float | None = None
    max_water_cut: float | None = None
    min_oil_rate: float | None = None

    def for_type(self, injector: bool) -> "Operation":
        """Those of the values that apply to an injector, or to a producer."""
        return Operation(self.uptime) if injector else self


def operation_records(deck: Deck, day: float) -> dict[int, dict[tuple[str, str], Record]]:
    """For each step from `day` on, the records of WEFAC and WECON in force, by keyword and well."""
    changes: dict[int, dict[tuple[str, str], Record]] = {}
    for event in walk(deck):
        if event.keyword.name in ("WEFAC", "WECON") and not event.action:
            for record in event.well_records:
                keys = ((event.keyword.name, well) for well in event.wells(record))
                changes.setdefault(event.step, {}).update(dict.fromkeys(keys, record))
    found, first = {}, deck.schedule.index(day)
    in_force: dict[tuple[str, str], Record] = {}
    for step in range(len(deck.schedule.steps) - 1):
        in_force = in_force | changes[step] if step in changes else in_force
        if step >= first:
            found[step] = in_force
    return found
