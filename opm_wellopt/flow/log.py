"""What Flow's log says: its release, why it failed, and which keywords it ignored."""

import re
from pathlib import Path

from ..deck import Deck
from .simulator import CASE, LOG

_ENDS = 200_000
_UNSUPPORTED = re.compile(r"^ +(\w+): (keyword not supported|invalid value.*)\n +In file: .*line (\d+)", re.M)
_HARMLESS = re.compile(
    r"RPT\w*|\w+DIMS?|\w*ECHO|NO(WARN|WARNEP|INSPEC|RSSPEC|MONITO|GGF)|WARN|MESSAGES?|MESSSRVC|MSGFILE|SAVE|"
    r"NSTACK|GDORIENT|GRIDFILE|EXCEL|SEPARATE|RUNSUM|NARROW|MONITOR|MEMORY|DEBUG|FILEUNIT|COLUMNS|PARALLEL|"
    r"NUMRES|EXTRAPMS|CPR|TUNING\w*|WSEGITER|PERFORMA|TCPU|DATE|OUTSOL|INSPEC|RSSPEC|BIGMODEL|FORMFEED|COORDSYS"
)
_ERROR = re.compile(r"^.*(error\b|exception|assertion|terminate called|what\(\)|No space left)", re.I | re.M)
_HELP = re.compile(r"^Usage: .*\n(?:.*\n){0,4}?Recognized options:\n(?: +-.*\n?)*", re.M)
_UNKNOWN_OPTIONS = re.compile(r"^.*(unused run-time specified|explicitly specified) parameter", re.M)


def read_log(folder: Path) -> str:
    """The start and the end of Flow's log, which hold its release and its errors. Empty if unreadable."""
    try:
        with (folder / LOG).open("rb") as log:
            text = log.read(_ENDS)
            if (size := log.seek(0, 2)) > _ENDS:
                log.seek(max(_ENDS, size - _ENDS))
                text += (b"\n[...]\n" if size > 2 * _ENDS else b"") + log.read()
    except OSError:
        return ""
    return text.decode(errors="replace")


def release(log: str) -> int:
    """The year of the Flow release that wrote a log, or 0 if it does not say."""
    found = re.search(r"This is flow (\d{4})", log)
    return int(found[1]) if found else 0


def reason(log: str, folder: Path, deck: Deck) -> str:
    """Flow's own words on why it stopped, with positions in the user's files."""
    if usage := _HELP.search(log):  # the complaint comes before the help, which has the word "error" too
        log = log[: usage.start()].strip() or log[usage.end() :]
    found = _UNKNOWN_OPTIONS.search(log) or _ERROR.search(log)
    lines = [line.strip() for line in log[found.start() if found else 0 :].splitlines() if line.strip()]
    text = "\n".join(f"  {line[:300]}" for line in (lines[:12] if found else lines[-4:]))
    return re.sub(rf"\S*{CASE},? (?:at )?line (\d+)", lambda m: _origin(int(m[1]), folder, deck), text)


def ignored_keywords(log: str, folder: Path, deck: Deck) -> dict[str, str]:
    """A warning, by name, for each keyword that Flow leaves out and that could change the result."""
    seen = {keyword.name for keyword in deck.sections.get("SUMMARY", ())}
    warnings = {}
    for name, what, line in _UNSUPPORTED.findall(log):
        if name not in seen and not _HARMLESS.fullmatch(name):
            seen.add(name)
            subject = name if what.startswith("keyword") else f"{name}'s {what.removeprefix('invalid ')}"
            place = _origin(int(line), folder, deck)
            warnings[name] = f"{place}: Flow ignores {subject}. This can change the result."
    return warnings


def ended_by_exit(log: str) -> bool:
    """Whether the deck's own EXIT ended the run."""
    return "Stopping simulation since EXIT was triggered" in log


def shut_wells(log: str) -> list[str]:
    """The wells that Flow shut or stopped because their equations did not converge."""
    pattern = (
        r"[Ww]ell (\S+) (?:will be|was|is) (?:shut|stopped) because it (?:cannot|fails to) (?:get )?converge"
    )
    return sorted(set(re.findall(pattern, log)))


def _origin(line: int, folder: Path, deck: Deck) -> str:
    """Where the user wrote the keyword that is on a line of the deck as it was run."""
    lines = (folder / CASE).read_text(encoding="utf-8").split("\n", line)[:line]
    name = next((text for text in reversed(lines) if text[:1].isalpha()), "")
    places = [keyword.place for keyword in deck.all(name)]
    place = places[lines.count(name) - 1] if 0 < lines.count(name) <= len(places) else ""
    return place or f"the {name} that opm-wellopt wrote for {deck.path}"
