"""The names of wells and groups. Flow's output cuts them to eight characters, so the deck has to help."""

from ..errors import SimulationError
from .keywords import Keywords
from .output import Arrays

_WIDTH = 8


def well_names(deck: Keywords, report: Arrays) -> list[str]:
    """The full names of the report's wells, in its order."""
    header = report.header
    stored = report.text("ZWEL")[:: header[27]][: header[16]] if header[16] else []
    if all(len(name) < _WIDTH for name in stored):
        return stored
    # Wells are stored as they are defined. Those of an ACTIONX come last, if it ever runs.
    records = [record for event in deck.events("WELSPECS") for record in event.records]
    return _restored(stored, [record.text(1) for record in records + deck.written("WELSPECS")])


def group_names(deck: Keywords, report: Arrays) -> list[str]:
    """The full names of the report's groups, in its order. Unused places are empty, and FIELD is last."""
    stored = report.text("ZGRP")[:: report.header[39]] if "ZGRP" in report else []
    if all(len(name) < _WIDTH for name in stored):
        return stored
    items = {"GRUPTREE": (1, 2), "WELSPECS": (2,)}
    events = deck.events(*items)
    return _restored(
        stored, [r.text(n) for event in events for r in event.records for n in items[event.name]]
    )


def _restored(stored: list[str], defined: list[str]) -> list[str]:
    """Each stored name as the first of the `defined` names that it can stand for and that is still free."""
    free = list(dict.fromkeys(defined))
    names = []
    for short in stored:
        names.append(next((name for name in free if name[:_WIDTH] == short), short))
        free = [name for name in free if name != names[-1]]
    return names


def columns_by_name(index: Arrays, vector: str, names: list[str]) -> dict[str, int]:
    """Where the summary has a well or group vector, for those of `names` that it has it for."""
    columns: dict[str, list[int]] = {}
    owners = index.text("WGNAMES" if "WGNAMES" in index else "NAMES")
    for column, (keyword, owner) in enumerate(zip(index.text("KEYWORDS"), owners, strict=True)):
        if keyword == vector:
            columns.setdefault(owner[:_WIDTH], []).append(column)
    alike: dict[str, list[str]] = {}
    # Flow sorts a vector's columns by the full names.
    for name in sorted(set(names)):
        alike.setdefault(name[:_WIDTH], []).append(name)
    found: dict[str, int] = {}
    for short in alike.keys() & columns.keys():
        if len(alike[short]) != len(columns[short]):
            raise SimulationError(
                f"Flow's output cuts names to {_WIDTH} characters, and the adjoint cannot tell apart those "
                f"that start with {short}. Give them shorter names."
            )
        found.update(zip(alike[short], columns[short], strict=True))
    return found
