"""Split a file's lines into cells, and read a cell as a number."""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..errors import InputError

SPACES = " "
_DELIMITERS = (";", "\t", "|", ",", SPACES)
_LINES_TO_SAMPLE = 400
_MOST_LINES_IN_A_CELL = 10
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|--|//|!)')
"""The mark that starts a comment. A spreadsheet's error value, such as #VALUE!, is not a comment."""
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NO_VALUE = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "undef"}


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}([{thousands} '’][0-9]{{3}})+)"
    return re.compile(rf"[+-]?({whole}([{decimal}][0-9]*)?|[{decimal}][0-9]+)([eEdD][+-]?[0-9]+)?")


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class Line(NamedTuple):
    """A line that is not blank. A comment's text and cells are those after its mark."""

    number: int
    text: str
    cells: list[str]
    is_comment: bool = False

    @property
    def count_of_numbers(self) -> int:
        """How many of its cells are numbers."""
        return sum(map(is_number, self.cells))


class Fault(InputError):
    """What is wrong with one line of a survey. The reader puts the file's name before it."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line, self.cause = line, cause


def split_lines(text: str) -> tuple[list[Line], str]:
    """The lines that hold anything, and the delimiter: the one that finds the most numbers in rows."""
    texts = text.replace("\u2212", "-").split("\n")
    sample = texts[:: len(texts) // _LINES_TO_SAMPLE + 1]

    def numbers_found(delimiter: str) -> int:
        counts = (line.count_of_numbers for line in _lines(sample, delimiter) if not line.is_comment)
        return sum(count for count in counts if count >= 3)

    delimiter = max(_DELIMITERS, key=numbers_found)
    return list(_lines(texts, delimiter)), delimiter


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _NUMBERS.values()) and not cell.endswith(",")


def decimal_mark(cells: Iterable[tuple[int, str]]) -> str:
    """The decimal mark of these cells, each with its line. Raises Fault if they leave it in doubt."""
    votes, doubtful = {".": 0, ",": 0}, None
    for line, cell in cells:
        marks = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            votes[marks[0]] += 1
        elif marks and "," in cell:
            doubtful = doubtful or (line, cell)
    if doubtful and not any(votes.values()):
        raise Fault(
            doubtful[0],
            f"the comma in '{doubtful[1]}' may mark decimals or thousands. Save it with decimal points.",
        )
    return "," if votes[","] > votes["."] else "."


def number_in(cell: str, mark: str) -> float | None:
    """The cell's value with this decimal mark, NaN if it says that it has none, or None if it is text."""
    if cell.lower() in _NO_VALUE:
        return math.nan
    if not _NUMBERS[mark].fullmatch(cell):
        return None
    digits = re.sub(rf"[^0-9eEdD+\-{mark}]", "", cell)
    return float(digits.replace(",", ".").lower().replace("d", "e"))


def words_of(text: str) -> list[str]:
    """The text split at spaces that are not in double quotes."""
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _lines(texts: list[str], delimiter: str) -> Iterator[Line]:
    at = 0
    while at < len(texts):
        comment = _COMMENT.match(texts[at])
        text = texts[at][comment.end() :].lstrip("#-! ") if comment else texts[at]
        if delimiter == SPACES:
            cells, count = words_of(text if comment else re.split(r"\s(?:#|--)\s", text)[0]), 1
        else:
            following = [] if comment else texts[at + 1 : at + _MOST_LINES_IN_A_CELL]
            cells, count = _record([text, *following], delimiter)
        if any(re.search(r"\w", cell) for cell in cells):  # not blank, and not a rule of dashes
            yield Line(at + 1, text.strip(), [cell.strip() for cell in cells], bool(comment))
        at += count


def _record(texts: list[str], delimiter: str) -> tuple[list[str], int]:
    """The cells of the first CSV record, and how many lines it takes, as a quoted cell may hold several."""
    reader = csv.reader(
        (text + "\n" for text in texts), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        return next(reader), reader.line_num
    except csv.Error:  # a stray quote must not swallow the rows below it
        return [cell.strip('" ') for cell in texts[0].split(delimiter)], 1
