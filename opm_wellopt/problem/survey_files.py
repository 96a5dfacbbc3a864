"""Read a planned well path, as ResInsight, RMS or Petrel write it."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..text import read_text

Line = tuple[int, list[str]]
"""Its number, and its words."""

_END_OF_WELL = -999.0
_NAME = re.compile(r"(?i)\s*(?:wellname|name)\b\s*:?\s*(.+)")
_MD_LOGS = ("MD", "MDEPTH", "M_DEPTH", "M_MDEPTH", "MDMSL", "MDRKB", "MEASUREDDEPTH")
_FORMATS = "Give a ResInsight .dev file, an RMS well or a Petrel well trace."


def read_survey(path: Path, well: str) -> np.ndarray:
    """The rows x, y, true vertical depth and measured depth. `well` chooses among several in one file."""
    texts = [(n, text) for n, text in enumerate(read_text(path).splitlines(), 1) if text.strip()]
    texts = [(n, text) for n, text in texts if not text.lstrip().startswith(("#", "--"))]
    lines = [(n, re.split(r"[\s,;]+", text.strip())) for n, text in texts]
    header = next((at for at, (_, words) in enumerate(lines) if {"X", "Y", "MD"} <= _upper(words)), None)
    if (
        len(lines) > 4
        and len(lines[0][1]) == len(lines[3][1]) == 1
        and _are_numbers(lines[0][1] + lines[3][1])
    ):
        rows = _rms(path, lines)
    elif header is not None and not any(_NAME.match(text) for _, text in texts):
        rows = _with_header(path, lines[header][1], lines[header + 1 :])
    else:
        rows = _numbers(path, _resinsight_lines(path, well, texts, lines), 3)[:, :4]
    rows = rows[np.append(True, np.diff(rows[:, :3], axis=0).any(axis=1))]
    if len(rows) < 2:
        raise InputError(f"{path}: has fewer than two points. {_FORMATS}")
    if rows.shape[1] == 3:
        along = np.cumsum(np.linalg.norm(np.diff(rows, axis=0), axis=1))
        rows = np.column_stack([rows, rows[0, 2] + np.append(0.0, along)])
    if (falls := np.flatnonzero(np.diff(rows[:, 3]) <= 0)).size:
        raise InputError(
            f"{path}: the measured depth does not rise after {rows[falls[0], 3]:g}. "
            "Give the rows from the top down, as x, y, TVD and MD."
        )
    return rows


def _rms(path: Path, lines: list[Line]) -> np.ndarray:
    """A version, a type, the name, the number of logs, a line for each, and then x, y, z and the logs."""
    count = int(float(lines[3][1][0]))
    logs = [words[0].upper() for _, words in lines[4 : 4 + count]]
    columns = [0, 1, 2, *[3 + n for n, log in enumerate(logs) if log in _MD_LOGS][:1]]
    rows = _numbers(path, lines[4 + count :], max(columns) + 1)[:, columns]
    return rows[:, :3] if (rows[:, -1] == _END_OF_WELL).any() else rows  # RMS's mark for no value


def _with_header(path: Path, header: list[str], lines: list[Line]) -> np.ndarray:
    """Petrel's Z is a height over sea level. Its TVD counts from the rig floor, so Z comes first."""
    names = [word.upper() for word in header]
    depth = next((name for name in ("Z", "TVDMSL", "TVDSS", "TVD") if name in names), None)
    if depth is None:
        raise InputError(f"{path}: has no column Z or TVD. {_FORMATS}")
    columns = [names.index(name) for name in ("X", "Y", depth, "MD")]
    rows = _numbers(path, lines, max(columns) + 1)[:, columns]
    is_height = depth == "Z" and ("TVD" in names or rows[-1, 2] < 0)
    return rows * [1, 1, -1 if is_height else 1, 1]


def _resinsight_lines(path: Path, well: str, texts: list[tuple[int, str]], lines: list[Line]) -> list[Line]:
    """The rows of the file's only well, or of the one with this name."""
    wells: dict[str, list[Line]] = {}
    name = ""
    for (_, text), line in zip(texts, lines, strict=True):
        words = line[1]
        if named := _NAME.match(text):
            name = named[1].strip(" '\"`")
        elif _are_numbers(words[:1]) and float(words[0]) == _END_OF_WELL and len(set(words)) == 1:
            name = f"(after line {line[0]})"
        elif name in wells or _are_numbers(words[:1]):  # other lines before the first row are headings
            wells.setdefault(name, []).append(line)
    chosen = [name for name in wells if len(wells) == 1 or name.upper() == well.upper()]
    if wells and not chosen:
        raise InputError(f"{path}: has no well '{well}', only {', '.join(wells)}. Rename one of them.")
    return wells[chosen[0]] if chosen else []


def _numbers(path: Path, lines: list[Line], least: int) -> np.ndarray:
    """The columns that the first row has, which must be `least` or more."""
    if not lines:
        raise InputError(f"{path}: has no rows of numbers. {_FORMATS}")
    count = max(least, min(len(lines[0][1]), 4))
    for number, words in lines:
        if len(words) < count or not _are_numbers(words[:count]):
            raise InputError(f"{path}, line {number}: does not start with {count} numbers. {_FORMATS}")
    return np.array([words[:count] for _, words in lines], dtype=float)


def _are_numbers(words: list[str]) -> bool:
    try:
        return bool(np.isfinite([float(word) for word in words]).all())
    except ValueError:
        return False


def _upper(words: list[str]) -> set[str]:
    return {word.upper() for word in words}
