"""The wells of an RMS ASCII file.

Each has a version, a type, a line with its name, wellhead and perhaps rig floor, the number of logs, a line
for each log, and then rows of x, y, depth below sea level and the logs.
"""

from itertools import pairwise

from .cells import Fault, Line, is_number, number_in, words_of
from .columns import LENGTHS, MEASURED_DEPTHS, Column, columns_of
from .listing import USUAL_NULLS, Listing
from .statements import Length, Stated

_HEADER_LINES = 4


def rms_listings(lines: list[Line], deck_unit: float) -> list[Listing]:
    """Each well of the file, or none if it is in another format. RMS states no unit for x, y and z."""
    lines = [line._replace(cells=words_of(line.text)) for line in lines if not line.is_comment]
    starts = [n for n in range(len(lines) - _HEADER_LINES + 1) if _is_header(lines[n : n + _HEADER_LINES])]
    if starts[:1] != [0]:
        return []
    return [_listing(lines[start:end], deck_unit) for start, end in pairwise([*starts, len(lines)])]


def _is_header(lines: list[Line]) -> bool:
    """The version is not looked at, as other readers let anything stand there."""
    _, kind, head, count = (line.cells for line in lines)
    return (
        len(count) == 1
        and not is_number(kind[0])
        and len(head) >= 3
        and is_number(head[-1])
        and count[0].isdecimal()
        and len(count[0]) < 6
    )


def _listing(lines: list[Line], deck_unit: float) -> Listing:
    if len(lines) < _HEADER_LINES:
        raise Fault(lines[0].number, "begins a well whose header is cut short. Export it again.")
    end_of_logs = _HEADER_LINES + int(lines[3].cells[0])
    logs, rows = lines[_HEADER_LINES:end_of_logs], lines[end_of_logs:]
    columns = {meaning: Column(n, "xyz"[n], deck_unit) for n, meaning in enumerate(("x", "y", "tvdss"))}
    named = columns_of(["x", "y", "z", *(log.cells[0] for log in logs)])
    for meaning in (meaning for meaning in MEASURED_DEPTHS if meaning in named):
        unit = "".join(logs[named[meaning].position - 3].cells[1:2]).lower()
        columns[meaning] = named[meaning]._replace(unit=LENGTHS.get(unit, deck_unit), has_a_twin=False)
    listing = Listing(_stated(lines[2], deck_unit), columns, rows)
    if not rows or any(log.count_of_numbers == len(log.cells) for log in logs):
        listing.fault = Fault(
            lines[3].number, f"{len(logs)} logs and then rows do not follow. Export it again."
        )
    elif odd := next((row for row in rows if len(row.cells) != 3 + len(logs)), None):
        listing.fault = Fault(
            odd.number, f"has {len(odd.cells)} values, and not x, y, z and {len(logs)} logs. Export it again."
        )
    return listing


def _stated(line: Line, deck_unit: float) -> Stated:
    count = 3 if len(line.cells) > 3 and is_number(line.cells[-3]) else 2
    numbers = [number_in(cell, ".") for cell in line.cells[-count:]]
    if None in numbers:
        raise Fault(line.number, "is not a well's name, x, y and perhaps its rig floor's height. Correct it.")
    known = [None if value is None or value in USUAL_NULLS else Length(value, deck_unit) for value in numbers]
    x, y, elevation = [*known, None][:3]
    return Stated(" ".join(line.cells[:-count]), x, y, elevation, z_is_height=False)
