"""One Eclipse keyword, held as the plain text that `opm` writes for it."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

_TOKEN = re.compile(r"'[^']*'|\S+")
_DEFAULTS = re.compile(r"(\d+)\*")
_LINE_WIDTH = 120  # Eclipse reads 132 columns

Value = str | int | float | None


def number(value: float) -> str:
    """A number as a deck has it, to ten digits."""
    return f"{value:.10g}"


class Record(tuple[str | None, ...]):
    """The items of one record as written, None where defaulted. Items count from 1, as in the manual."""

    @classmethod
    def of(cls, *values: Value) -> "Record":
        """A record of these items. Text gets quotes."""
        return cls(v if v is None else f"'{v}'" if isinstance(v, str) else number(v) for v in values)

    def text(self, item: int, default: str = "") -> str:
        """An item without its quotes, or `default` if it is defaulted or missing."""
        token = self[item - 1] if item <= len(self) else None
        return default if token is None else token.strip("'").strip()

    def number(self, item: int, default: float = 0.0) -> float:
        """An item as a number, or `default`."""
        return float(self.text(item) or default)

    def integer(self, item: int, default: int = 0) -> int:
        """An item as a whole number, or `default`."""
        return int(self.text(item) or default)

    def having(self, items: dict[int, Value]) -> "Record":
        """The record with these items replaced or added."""
        tokens = [*self, *[None] * (max(items) - len(self))]
        for item, token in zip(items, Record.of(*items.values()), strict=True):
            tokens[item - 1] = token
        return Record(tokens)

    def __str__(self) -> str:
        return wrapped(" ".join([*(token or "1*" for token in self), "/"]))


def wrapped(line: str) -> str:
    """An indented data line, broken between items where it is too long for Eclipse."""
    if len(line) < _LINE_WIDTH:
        return f" {line}\n"
    glued = " ".join(token.replace(" ", "\0") for token in _TOKEN.findall(line))
    lines = textwrap.wrap(glued, _LINE_WIDTH, break_long_words=False, break_on_hyphens=False)
    return "".join(f" {part}\n" for part in lines).replace("\0", " ")


@dataclass(frozen=True)
class Keyword:
    """A name, and the text that follows it."""

    name: str
    body: str = ""
    place: str = ""
    """Where the user wrote it: 'file, line n'."""
    about_wells: bool = False
    """Whether each record starts with a well name or pattern."""

    @classmethod
    def of(cls, name: str, records: Iterable[Record], *, closed: bool = True) -> "Keyword":
        """A keyword with these records. `closed` adds the lone slash that ends a list of records."""
        return cls(name, "".join(map(str, records)) + ("/\n" if closed else ""))

    @cached_property
    def records(self) -> list[Record]:
        """Its records. Not for UDQ, whose slashes may be divisions."""
        records = []
        items: list[str | None] = []
        for token in _TOKEN.findall(self.body.removesuffix("/\n") if self._closed else self.body):
            if token == "/":
                records.append(Record(items))
                items = []
            elif defaults := _DEFAULTS.fullmatch(token):
                items += [None] * int(defaults[1])
            else:
                items.append(token)
        return records

    @property
    def _closed(self) -> bool:
        return self.body == "/\n" or self.body.endswith("\n/\n")

    def with_records(self, records: Iterable[Record]) -> "Keyword":
        """The same keyword, from the same place, with other records."""
        return replace(self, body=Keyword.of(self.name, records, closed=self._closed).body)

    def __str__(self) -> str:
        return f"{self.name}\n{self.body}"
