"""Read a study file, and say all that is wrong with it at once."""

import copy
import os
import re
import tomllib
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..errors import InputError
from ..text import read_text
from .base import MAX_ENTRIES, Table, nearest
from .economics import Economics
from .schema import Study

MAX_STUDY_BYTES = 20_000_000
_MOST_DECIMAL_COMMAS = 50
"""To report at once. Each takes another reading of the file."""

Location = tuple[str | int, ...]
_DECIMAL_COMMA = re.compile(r"(=\s*-?\d+),(\d+)(?=\s*(?:$|#|,|\}))")


def load_study(path: str | os.PathLike[str], **changes: Any) -> Study:
    """Read and validate a study file.

    The decks are not read. Use `check` to test the study against them.

    Parameters
    ----------
    path : path-like
        The study file, in TOML.
    **changes
        Values that replace those of the file, in the same units. A dict changes only the keys that it has,
        and the rest of that table stays. A list, or a price's table of dates, is replaced whole. The file
        itself is not changed.

    Returns
    -------
    Study
        The file's content with the changes.

    Raises
    ------
    InputError
        If the file cannot be read or the study is not valid. The one error lists every problem that could
        be found.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> study = opm_wellopt.load_study(path, economics={"oil_price": 50.0})
    >>> study.economics.oil_price, study.economics.discount_rate
    (50.0, 0.08)
    """
    study, problems = salvage_study(Path(path), changes)
    if study is None or problems:
        raise InputError(*problems)
    return study


def salvage_study(path: Path, changes: Mapping[str, Any]) -> tuple[Study | None, list[str]]:
    """The problems, and as much of the study as is sound, so that it can be checked against the deck."""
    text = read_text(path, MAX_STUDY_BYTES)
    table, problems = _parse(path, text)
    table = _merged(_lowered(table), changes)
    for attempt in range(6):
        try:
            study = Study.model_validate(table)
        except ValidationError as error:
            found = error.errors()
            if attempt == 0:
                problems += [line for item in found for line in _explained(item, path, text, table)]
            table = _without(table, [item["loc"] for item in found])
        else:
            study._path = path
            return study, problems
    return None, problems


def _parse(path: Path, text: str) -> tuple[dict[str, Any], list[str]]:
    problems: list[str] = []
    lines = text.split("\n")
    while True:
        try:
            return tomllib.loads("\n".join(lines)), problems
        except tomllib.TOMLDecodeError as error:
            found = re.search(r"\(at line (\d+)", str(error))
            n = int(found[1]) - 1 if found else len(lines) - 1
            place, cause = f"{path}, line {n + 1}", re.sub(r" \(at .*", "", str(error))
        except (RecursionError, ValueError):
            raise InputError(
                f"{path}: has a number of thousands of digits, or lists nested hundreds deep. Correct it."
            ) from None
        if len(problems) >= _MOST_DECIMAL_COMMAS:
            raise InputError(*problems)
        if comma := _DECIMAL_COMMA.search(lines[n]):
            problems.append(f"{place}: '{comma[0].lstrip('= ')}' has a decimal comma. Write it with a point.")
            lines[n] = _DECIMAL_COMMA.sub(r"\1.\2", lines[n])
            continue
        remedy = "Correct it as TOML: text in straight quotes, one key to a line"
        if "\\" in lines[n]:
            remedy = "Write the path with / in place of \\"
        raise InputError(*problems, f"{place}: {cause} in: {lines[n].strip()[:80]}. {remedy}.")


def _lowered(table: dict[str, Any]) -> dict[str, Any]:
    lowered = {key.lower(): value for key, value in table.items()}
    return lowered if len(lowered) == len(table) else table


def _merged(table: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(table)
    for key, value in changes.items():
        # A price's table of dates is one value. Merged, it would keep dates that the caller never gave.
        is_table = isinstance(value, Mapping) and key not in Economics.model_fields
        both = is_table and isinstance(table.get(key), dict)
        merged[key] = _merged(_lowered(table[key]), value) if both else value
    return merged


def _explained(error: Any, path: Path, text: str, table: dict[str, Any]) -> Iterator[str]:
    location, kind, given = error["loc"], error["type"], error["input"]
    if kind == "extra_forbidden":
        keys = _keys(location[:-1])
        message = "is not a known key." + (nearest(location[-1], keys) or f" Use one of: {', '.join(keys)}.")
    elif kind == "missing":
        message = "is missing. Add it."
    elif kind == "value_error":
        message = "\n".join(f"{line}." for line in str(error["ctx"]["error"]).split("\n"))
    elif kind == "finite_number":
        message = f"is {given} (NaN or infinite). Give a finite number."
    elif kind == "too_long" and error["ctx"]["max_length"] > 3:
        message = f"has more than the limit of {error['ctx']['max_length']} entries. Give fewer."
    elif (limit := _passed_limit(error)) is not None:
        message = f"cannot be {given!r:.60}. The limit is {limit:,.10g}. Check it for a slip, or give less."
    elif isinstance(given, str) and re.fullmatch(r"-?\d+,\d+", given):
        message = f"'{given}' has a decimal comma. Write it with a point, without quotes."
    elif kind == "tuple_type" and isinstance(given, dict):
        message = f"is a list of tables. Write [[{location[-1]}]], with two brackets."
    else:
        hint = nearest(str(given), re.findall(r"'(.*?)'", error["msg"])) if kind == "literal_error" else ""
        expected = re.sub(r"^\w+ should", "It should", error["msg"]).replace("tuple", "list")
        message = f"cannot be {given!r:.60}. {expected}.{hint}"
    for line in message.split("\n"):
        yield f"{_place(path, text, location, table)}: {line}"


def _passed_limit(error: Any) -> float | None:
    """The limit on size that a number is beyond, if that is the fault. Angles and shares have ranges."""
    bounds = error.get("ctx", {})
    limit = bounds.get("le", bounds.get("ge"))
    return limit if limit is not None and abs(limit) >= MAX_ENTRIES else None


def _keys(location: Location) -> list[str]:
    model: type[Table] = Study
    for key in location:
        if isinstance(key, str):
            model = next(nested_tables(model.model_fields[key].annotation))
    return list(model.model_fields)


def nested_tables(annotation: Any) -> Iterator[type[Table]]:
    """The kinds of table that a field's type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from nested_tables(argument)


def _place(path: Path, text: str, location: Location, table: dict[str, Any]) -> str:
    """The file, the line if it can be found, and the key."""
    at, name = None, ""
    for n, key in enumerate(location):
        if isinstance(key, str):
            name += f".{key}" if name else key
            found = re.compile(rf"(?im)^[^#\n]*?(?<![\w\"])({re.escape(key)})\s*[\]=.]").search(text, at or 0)
            at = found.start(1) if found else at
        elif n == 1:
            headers = list(re.finditer(rf"(?im)^\s*\[\[\s*({re.escape(name)})\s*\]\]", text))
            at = headers[key].start(1) if key < len(headers) else at
            entry = table[name][key]
            name += f"[{entry.get('name', key + 1) if isinstance(entry, dict) else key + 1}]"
    line = f", line {text.count(chr(10), 0, at) + 1}" if at is not None else ""
    return f"{path}{line}" + (f": {name}" if name else "")


def _without(table: dict[str, Any], faults: list[Location]) -> dict[str, Any]:
    """The table less what is wrong in it. A faulty well goes whole, or it would seem to have more faults."""
    table = copy.deepcopy(table)
    for location in faults:
        if not location:  # a fault of the whole study has no key to leave out
            continue
        section = table.get(str(location[0]))
        if location[0] == "economics":
            sound = (
                {k: v for k, v in _lowered(section).items() if (k,) != location[1:2]}
                if isinstance(section, dict)
                else {}
            )
            table["economics"] = {"oil_price": 0.0, **sound}
        elif isinstance(section, list) and len(location) > 1:
            section[int(location[1])] = None
        elif isinstance(section, dict) and len(location) > 1:
            table[str(location[0])] = {k: v for k, v in section.items() if k.lower() != location[1]}
        else:
            table.pop(str(location[0]), None)
    return {
        k: [entry for entry in v if entry is not None] if isinstance(v, list) else v for k, v in table.items()
    }
