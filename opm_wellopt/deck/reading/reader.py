"""Read a user's deck with `opm`'s parser, with errors that point into the user's own files."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from opm.io import action
from opm.io.parser import ParseContext, Parser

from ...errors import InputError
from ...units import UNIT_SYSTEMS
from ..deck import SECTIONS, Deck
from ..keywords import Keyword, Record, wrapped
from ..timeline.schedule import Schedule, read_date
from .binaries import grid_keywords, with_restart_file
from .includes import Source

_TOLERATED = ("PARSE_RANDOM_SLASH", "PARSE_MISSING_DIMS_KEYWORD", "PARSE_LONG_KEYWORD", "PARSE_WGNAME_SPACE")
_FIXED_FORMAT = (
    "RUNSPEC lacks DIMENS or holds text that is no keyword. Flow cannot read the old fixed-format RUNSPEC: "
    "rewrite it as keywords (TITLE, DIMENS, OIL, WATER, TABDIMS, ...)."
)
_OLD_RUNSPEC = re.compile(r"\n *= *NDIVIX")
_MAX_UNKNOWN = 100
_KEYWORD_LINE = re.compile(r"^[ \t]*([A-Za-z][\w+-]*)[ \t=*-]*(?:--.*)?$", re.MULTILINE)
_LONG_LINE = re.compile(r"^.{126,}\n", re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])\d+,\d+(?![\d.,])")
_NOT_A_NUMBER = re.compile(r" -?(nan|inf)\s")
_FIRST_OPTION = {  # the items before it are names, whose case matters
    **dict.fromkeys(("COPY", "ADD", "MULTIPLY", "EQUALS", "MINVALUE", "MAXVALUE", "PINCH", "EQLOPTS"), 1),
    **dict.fromkeys(("COMPDAT", "COMPORD", "WELOPEN", "WELTARG", "FAULTS", "AQUANCON", "GCONPROD"), 2),
    **dict.fromkeys(("WCONPROD", "WCONINJE", "WCONHIST", "WCONINJH"), 2),
    **dict.fromkeys(("START", "DATES"), 2),
    "WELSPECS": 6,
}
_WELL_ITEMS = ("WELL", "WELLS", "WELL_NAME", "WELLNAME", "WNAME")


def read_deck(path: Path, swap: tuple[str, Path] | None = None) -> Deck:
    """Parse a deck. `swap` names one of its include files and another file to read in its place."""
    with tempfile.TemporaryDirectory(prefix="wellopt-") as staging:
        source = Source(path, Path(staging), swap)
        parsed, warnings = _parse(source)
    sections: dict[str, list[Keyword]] = {}
    current: list[Keyword] = []
    for keyword in _keywords(parsed, source):
        if keyword.name in (*SECTIONS, "SCHEDULE"):
            # Keywords may precede RUNSPEC, and join it.
            current = sections.setdefault(keyword.name, [] if sections else current)
        elif keyword.name == "GDFILE":
            current += grid_keywords(keyword, source)
        else:
            current.append(keyword)
    for name in ("RUNSPEC", "GRID", "PROPS", "SOLUTION"):
        if name not in sections:
            raise InputError(f"{path}: has no {name} section. Name the deck's main .DATA file.")

    runspec = {keyword.name: keyword for keyword in sections["RUNSPEC"]}
    units = UNIT_SYSTEMS[next((name for name in UNIT_SYSTEMS if name in runspec), "METRIC")]
    if "DIMENS" not in runspec:
        raise InputError(f"{path}: {_FIXED_FORMAT}")
    start = runspec.get("START")
    origin = read_date(start.records[0], start.place) if start else read_date(Record(), "")
    events = sections.pop("SCHEDULE", [])
    static = {name: tuple(keywords) for name, keywords in sections.items()}
    deck = Deck(path, static, Schedule.of([], origin, units), warnings=(*warnings, *_decimal_commas(source)))
    deck = with_restart_file(deck, source)
    # With SKIPREST the schedule starts at START; without it, at the restart.
    day = 0.0 if any(keyword.name == "SKIPREST" for keyword in events) else deck.first_day
    return _with_scripts(replace(deck, schedule=Schedule.of(events, origin, units, day)), source)


def _parse(source: Source) -> tuple[Any, list[str]]:
    context = ParseContext([("*", action.throw), *((name, action.ignore) for name in _TOLERATED)])
    warnings: list[str] = []
    for _ in range(_MAX_UNKNOWN):
        try:
            return Parser().parse_string(source.text, context), warnings
        except (RuntimeError, ValueError, IndexError) as error:
            message = str(error)
        line = re.search(r"line (\d+)", message)
        place = source.place(int(line[1])) if line else str(source.path)
        unknown = re.search(r"Unknown keyword: (\S+)", message)
        if not unknown or _OLD_RUNSPEC.search(source.text):
            break
        context.ignore_keyword(unknown[1])
        if _section_at(source, int(line[1]) if line else 0) != "SUMMARY":
            warnings.append(
                f"{place}: Flow does not know the keyword {unknown[1]}, so it is left out, also from the "
                "best deck. This can change the result. Check its spelling."
            )
    raise InputError(_explained(message, place, source))


def _section_at(source: Source, line: int) -> str:
    before = "\n".join(source.text.split("\n", line)[:line])
    found = re.findall(rf"(?im)^[ \t]*({'|'.join(SECTIONS)}|SCHEDULE)\b", before)
    return found[-1].upper() if found else ""


def _explained(message: str, place: str, source: Source) -> str:
    if _OLD_RUNSPEC.search(source.text) or message.startswith("Problem with keyword RUNSPEC"):
        return f"{place}: {_FIXED_FORMAT}"
    keyword = re.match(r"Problem with keyword (\S+)", message)
    cause = " ".join(re.sub(r"Problem with keyword.*|[Ii]n (file )?<memory string>.*", "", message).split())
    subject = f"{keyword[1]} cannot be read" if keyword else "the deck cannot be read"
    return (
        f"{place}: {subject}: {cause[:300].rstrip('.')}. Check its items, its slashes and its table counts."
    )


def _keywords(parsed: Any, source: Source) -> Iterator[Keyword]:
    # opm's binding gives no positions, so the nth keyword of a name gets the nth line with that name.
    lines: dict[str, list[int]] = defaultdict(list)
    at, line = 0, 1
    for match in _KEYWORD_LINE.finditer(source.text):
        line += source.text.count("\n", at, match.start())
        at = match.start()
        lines[match[1].upper().rstrip("-") or match[1]].append(line)
    for keyword in parsed:
        found = lines[keyword.name.rstrip("-")]
        place = source.place(found.pop(0)) if found else str(source.path)
        body = _body(keyword)
        if _NOT_A_NUMBER.search(body):
            raise InputError(f"{place}: {keyword.name} holds NaN or infinity. Replace it with a number.")
        about_wells = len(keyword) > 0 and len(keyword[0]) > 0 and keyword[0][0].name() in _WELL_ITEMS
        yield _in_capitals(Keyword(keyword.name, body, place, about_wells))


def _in_capitals(keyword: Keyword) -> Keyword:
    """The keyword with its options in capitals, since Flow does not accept all of them in lower case."""
    first = _FIRST_OPTION.get(keyword.name)
    if first is None or not re.search(r"'[^'\n]*[a-z]", keyword.body):
        return keyword
    words = (
        item.upper() if n >= first else item
        for record in keyword.records
        for n, item in enumerate(record, 1)
        if item and item.startswith("'")
    )
    return replace(keyword, body=re.sub(r"'[^']*'", lambda _: next(words), keyword.body))


def _body(keyword: Any) -> str:
    body = str(keyword).partition("\n")[2]
    if keyword.name == "TITLE":
        return body.replace("'", "")
    if "'" in body:  # Eclipse pads names with blanks, which Flow refuses when it parses leniently
        body = re.sub(r"'([^'\n]*)'", lambda match: f"'{match[1].strip() or ' '}'", body)
    if body.count("/") == len(keyword) and all(len(record) == 1 for record in keyword):
        # opm drops defaults at the end of an array or table, which would change its size.
        arrays = body.split("/")[:-1]
        for n, (text, record) in enumerate(zip(arrays, keyword, strict=True)):
            written = len(text.split()) + sum(int(count) - 1 for count in re.findall(r" (\d+)\*", text))
            if len(record[0]) > max(written, 1):
                arrays[n] += f"{len(record[0]) - written}* "
        body = "/".join([*arrays, "\n"]) if arrays else body
    return _LONG_LINE.sub(lambda match: _shortened(match[0], keyword.name), body)


def _shortened(line: str, keyword_name: str) -> str:
    """A long line in several, unless that would change its meaning."""
    lines = wrapped(line.strip())
    # In an expression a slash may be a division, so Flow ends the record at the last one in any line.
    would_end_early = "/" in lines.rstrip("\n").rpartition("\n")[0]
    return line if keyword_name in ("UDQ", "ACTIONX") and would_end_early else lines


def _decimal_commas(source: Source) -> Iterator[str]:
    if "," not in source.text:  # much quicker than the pattern
        return
    for match in _DECIMAL_COMMA.finditer(source.text):
        before = source.text[source.text.rfind("\n", 0, match.start()) + 1 : match.start()]
        if not re.search(r"--|/|[A-Za-z]{2}.*[a-z]", before):
            place = source.place(source.text.count("\n", 0, match.start()) + 1)
            yield f"{place}: '{match[0]}' is read as two numbers. If that is a decimal comma, write a point."
            return


def _with_scripts(deck: Deck, source: Source) -> Deck:
    """Carry along the Python files that PYACTION names."""
    files = dict(deck.files)

    def local(keyword: Keyword) -> Keyword:
        if keyword.name != "PYACTION":
            return keyword
        script = source.find(keyword.records[1].text(1), keyword.place)
        if script is None:
            raise InputError(
                f"{keyword.place}: the file that PYACTION names does not exist. Correct the path."
            )
        files[script.name] = script.read_bytes()
        return keyword.with_records([keyword.records[0], Record.of(script.name)])

    return replace(deck.mapped(local), files=files)
