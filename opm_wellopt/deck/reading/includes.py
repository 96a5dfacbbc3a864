"""Gather a deck and its includes into one text, remembering where each line came from.

`opm` parses that text. It is not left to follow includes itself because it reads only ASCII-like
encodings and exact paths, and does not notice a cycle.
"""

import bisect
import re
from pathlib import Path

from ...errors import InputError
from ...text import read_text

MAX_DEPTH = 50
MAX_INCLUDES = 20_000
MAX_CHARACTERS = 8_000_000_000

_DIRECTIVE = re.compile(
    r"^[ \t]*(INCLUDE|IMPORT|PATHS|TITLE|SKIP|SKIP100|ENDINC|END)(?=\s|--|$)", re.IGNORECASE | re.MULTILINE
)
_END_SKIP = re.compile(r"^[ \t]*ENDSKIP\b.*", re.IGNORECASE | re.MULTILINE)
_WORD = re.compile(r"""--.*|'([^'\n]*)'|"([^"\n]*)"|(/(?=\s|--|$).*)|(\S+?)(?=/?(?:\s|$))""")


class Source:
    """The text of a whole deck. Binary files that it imports are linked from `staging`."""

    def __init__(self, path: Path, staging: Path, swap: tuple[str, Path] | None = None) -> None:
        self.path = path
        # Flow follows a link to the deck, and looks for its includes beside the real file.
        self._folder = path.resolve().parent if path.is_symlink() else path.parent
        self._swap, self._swapped = swap, False
        self._staging = staging
        self._aliases: dict[str, str] = {}
        self._chunks: list[str] = []
        self._starts = [1]
        self._origins: list[tuple[Path, int]] = []
        self._includes = self._characters = 0
        self._gather(path, (path.resolve(),))
        self.text = "".join(self._chunks)
        if swap and not self._swapped:
            raise InputError(
                f"{path}: includes no file named '{swap[0]}'. Correct ensemble.include in the study."
            )

    def place(self, line: int) -> str:
        """The file and line that a line of the gathered text came from."""
        chunk = min(bisect.bisect_right(self._starts, line), len(self._origins)) - 1
        path, first = self._origins[chunk]
        return f"{path}, line {first + line - self._starts[chunk]}"

    def find(self, name: str, place: str, beside: Path | None = None) -> Path | None:
        """The file that the deck means by `name`, whatever its slashes and letter case."""
        name = name.strip().replace("\\", "/")
        for alias in re.findall(r"\$([\w-]+)", name):
            if alias.upper() in self._aliases:
                name = name.replace(f"${alias}", self._aliases[alias.upper()])
        folders = [self._folder, *([beside.parent] if beside else [])]
        return next(filter(None, (_in_any_case(folder / name, place) for folder in folders)), None)

    def _gather(self, path: Path, parents: tuple[Path, ...]) -> bool:
        """Append a file and its includes to the text. Returns False once END is met."""
        text = read_text(path, MAX_CHARACTERS)
        self._characters += len(text)
        if self._characters > MAX_CHARACTERS:
            raise InputError(f"{path}: the deck has more than {MAX_CHARACTERS:,} characters. Use GDFILE.")
        at, line = 0, 1
        while match := _DIRECTIVE.search(text, at):
            self._add(text[at : match.start()], path, line)
            line += text.count("\n", at, match.start())
            name, place = match[1].upper(), f"{path}, line {line}"
            if name in ("END", "ENDINC"):
                return name != "END"
            if name == "TITLE":
                at = self._title(text, match.end(), path, line)
            elif name.startswith("SKIP"):
                end = _END_SKIP.search(text, match.end())
                at = end.end() if end else len(text)
            elif name == "PATHS":
                words, at = _record(text, match.end(), place)
                while words:
                    self._aliases[words[0].upper()] = words[-1].replace("\\", "/")
                    words, at = _record(text, at, place)
            else:
                words, at = _record(text, match.end(), place)
                found = self._named_file(name, words, place, path, parents)
                if name == "IMPORT":
                    link = self._staging / f"import{self._includes}{found.suffix}"
                    link.symlink_to(found.resolve())
                    self._add(f"IMPORT\n'{link}' {' '.join(words[1:])} /", path, line)
                elif not self._gather(found, (*parents, found.resolve())):
                    return False
            line += text.count("\n", match.start(), at)
        self._add(text[at:], path, line)
        return True

    def _title(self, text: str, at: int, path: Path, line: int) -> int:
        # A title is free text, which may itself look like END or hold a slash or a quote.
        match = re.compile(r".*\n?(?:[ \t]*--.*\n)*(.*)").match(text, at)
        assert match
        title = re.sub(r"""['"/*]|--.*""", " ", match[1]).strip()
        self._add(f"TITLE\n{title or 'Untitled'}", path, line)
        return match.end()

    def _named_file(
        self, name: str, words: list[str], place: str, path: Path, parents: tuple[Path, ...]
    ) -> Path:
        found = self.find(words[0], place, path) if words else None
        if self._swap and words and _ends_with(words[0], self._swap[0]):
            found, self._swapped = self._swap[1], True
        if found is None:
            raise InputError(
                f"{place}: {name} names '{' '.join(words)}', which does not exist. "
                f"Correct the path (it is relative to {self._folder}) or its PATHS alias."
            )
        if found.resolve() in parents:
            raise InputError(f"{place}: {found} includes itself, in a cycle. Remove this INCLUDE.")
        self._includes += 1
        if len(parents) > MAX_DEPTH or self._includes > MAX_INCLUDES:
            raise InputError(
                f"{place}: the limit is {MAX_INCLUDES:,} includes, nested {MAX_DEPTH} deep. Merge some files."
            )
        return found

    def _add(self, text: str, path: Path, line: int) -> None:
        self._chunks.append(text + "\n")
        self._origins.append((path, line))
        self._starts.append(self._starts[-1] + text.count("\n") + 1)


def _record(text: str, at: int, place: str) -> tuple[list[str], int]:
    words: list[str] = []
    for match in _WORD.finditer(text, at):
        if match[3]:
            return words, match.end()
        if match.lastindex:
            words.append(match[match.lastindex])
    raise InputError(f"{place}: the record is not ended. Add a '/' after it.")


def _ends_with(name: str, tail: str) -> bool:
    return f"/{name.strip()}".replace("\\", "/").lower().endswith(f"/{tail}".replace("\\", "/").lower())


def _in_any_case(path: Path, place: str) -> Path | None:
    found = Path(path.anchor)
    try:
        for part in path.parts[1 if path.anchor else 0 :]:
            if (found / part).exists():
                found /= part
                continue
            matches = sorted(entry for entry in found.iterdir() if entry.name.lower() == part.lower())
            if len(matches) > 1:
                raise InputError(
                    f"{place}: '{part}' could be {matches[0]} or {matches[1]}. Spell it exactly."
                )
            if not matches:
                return None
            found = matches[0]
    except OSError:
        return None
    return found if found.is_file() else None
