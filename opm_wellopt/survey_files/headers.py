"""Find a table's header, and match its names with the cells of the rows."""

import re
from dataclasses import dataclass

from .cells import SPACES, Fault, Line, is_number, words_of
from .columns import (
    MEASURED_DEPTHS,
    Column,
    Columns,
    columns_of,
    first_of,
    has_directions,
    has_positions,
    is_qualifier,
)

_WANTED = "Name the columns x, y, tvd and md, or md, inclination and azimuth"
_LIKE_MD = re.compile(r"(?i)\W*(md|meas\w*\W*depth)(\b|_)")


@dataclass(frozen=True)
class Header:
    """A line that names enough columns for a path."""

    line: Line
    splits: list[list[str]]
    """The ways to divide it into names. Where spaces divide it, a name may hold spaces too."""

    def with_units(self, line: Line) -> "Header | None":
        """With the units or datums in the line below it, or None if that is not such a line."""
        if not any(map(is_qualifier, line.cells)) or any(map(is_number, line.cells)):
            return None
        is_spaced = line.cells == words_of(line.text)
        splits = [
            [
                f"{name} {unit}".strip()
                for name, unit in zip(names, line.cells + [""] * len(names), strict=False)
            ]
            for names in self.splits
            if len(names) == len(line.cells) or not is_spaced
        ]
        if not splits:
            raise Fault(line.number, "does not have a unit for each column. Write - for a column with none.")
        return Header(self.line, splits)

    def columns(self, rows: list[Line], delimiter: str) -> Columns:
        """The columns of these rows. Raises Fault for a row whose cells may have shifted."""
        names = next((names for names in self.splits if len(names) == len(rows[0].cells)), self.splits[0])
        for row in rows:
            if any(row.cells[len(names) :]) or (delimiter == SPACES and len(row.cells) < len(names)):
                raise Fault(
                    row.number,
                    f"has {len(row.cells)} cells, but the header in line {self.line.number} has {len(names)} "
                    "names. Give each column one name, and each row one cell for it.",
                )
        columns = columns_of(names)
        unknown_md = not first_of(columns, MEASURED_DEPTHS) and any(map(_LIKE_MD.match, names))
        if unknown_md or not _is_enough(columns):
            raise _not_understood(self.line, names)
        return columns


def header_in(line: Line) -> Header | None:
    """The line as a header, if it names enough columns."""
    if line.count_of_numbers >= 3:
        return None
    splits = [line.cells]
    if len(line.cells) == 1 or line.cells == words_of(line.text):
        words = words_of(line.text.replace(",", " "))
        splits += [re.split(r"\s{2,}|\t", line.text), _with_qualifiers(words), words]
    splits = [names for names in splits if _is_enough(columns_of(names))]
    return Header(line, splits) if splits else None


def columns_by_position(above: list[Line], rows: list[Line], delimiter: str) -> Columns:
    """ResInsight's x, y, TVD and perhaps MD. Raises Fault if a line of text `above` may be a header."""
    used = sorted({n for row in rows for n, cell in enumerate(row.cells) if cell})
    for line in above:
        names = [cell for cell in line.cells if cell]
        words = re.findall(r"[^\s,;|]+", line.text)
        known = max(len(columns_of(names)), len(columns_of(words)))
        if line.is_comment:
            is_header = known >= 2 and len(used) in (len(names), len(_with_qualifiers(words)))
        else:
            is_header = known >= 2 or len(words) >= min(max(len(used), 3), 4)
        if is_header:
            raise _not_understood(line, names)
    if len(used) < 3:
        raise Fault(rows[0].number, "does not have x, y and TVD. Give those, and MD after them.")
    count = min(len(used), 4)
    if delimiter == SPACES and (short := next((row for row in rows if len(row.cells) < count), None)):
        raise Fault(
            short.number, f"has {len(short.cells)} values where other rows have {count}. Complete it."
        )
    meanings = {"x": "x", "y": "y", "tvdss": "TVD", "md": "MD"}
    return {meaning: Column(n, name) for (meaning, name), n in zip(meanings.items(), used, strict=False)}


def _is_enough(columns: Columns) -> bool:
    return has_positions(columns) or has_directions(columns)


def _with_qualifiers(words: list[str]) -> list[str]:
    """With each unit, datum or remark in brackets joined to the name before it."""
    names: list[str] = []
    for word in words:
        if names and (is_qualifier(word) or word.startswith(("(", "["))):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _not_understood(line: Line, names: list[str]) -> Fault:
    known = {column.position for column in columns_of(names).values()}
    unknown = ", ".join(f"'{name[:30]}'" for n, name in enumerate(names[:20]) if name and n not in known)
    cause = f"has names that are not understood ({unknown})" if unknown else "lacks a column"
    return Fault(line.number, f"the header {cause}. {_WANTED}. If the line is no header, remove it.")
