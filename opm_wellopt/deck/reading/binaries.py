"""Binary files that a deck refers to: its grid (GDFILE) and the state that it restarts from (RESTART)."""

import io
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import resfo

from ...errors import InputError
from ..deck import Deck
from ..keywords import Keyword, Record, number
from .includes import Source
from .restart_wells import restart_keywords

Arrays = list[tuple[str, np.ndarray]]
_RESTART_ROOT = "HISTORY"


def grid_keywords(gdfile: Keyword, source: Source) -> list[Keyword]:
    """The grid file as plain keywords, so that the deck stays one file."""
    name = gdfile.records[0].text(1)
    path = _first_found(source, gdfile.place, [name + suffix for suffix in ("", ".EGRID", ".FEGRID")])
    if path is None:
        raise InputError(f"{gdfile.place}: GDFILE names '{name}', which does not exist. Correct the path.")
    arrays = dict(reversed(_read(path, gdfile.place)))
    if "ZCORN" not in arrays:
        raise InputError(f"{gdfile.place}: {path} holds no corner-point grid. Export the grid as EGRID.")
    keywords = [
        Keyword.of(key, [Record.of(bytes(np.bytes_(arrays[key][0])).decode().strip())], closed=False)
        for key in ("MAPUNITS", "GRIDUNIT")
        if key in arrays
    ]
    for key in ("MAPAXES", "COORD", "ZCORN", "ACTNUM"):
        if key in arrays:
            values = [number(value) for value in arrays[key].tolist()]
            rows = (" ".join(values[n : n + 6]) for n in range(0, len(values), 6))
            keywords.append(Keyword(key, " " + "\n ".join(rows) + " /\n", gdfile.place))
    return keywords


def with_restart_file(deck: Deck, source: Source) -> Deck:
    """Find the state that a RESTART deck starts from, and carry it with the deck."""
    if not deck.all("RESTART"):
        return deck
    place, record = deck.all("RESTART")[0].place, deck.record("RESTART")
    root, report = record.text(1), record.integer(2)
    unified, separate = [".UNRST", ".FUNRST"], [f".X{report:04d}", f".F{report:04d}"]
    if deck.all("FMTIN"):
        unified, separate = unified[::-1], separate[::-1]
    suffixes = unified + separate if deck.all("UNIFIN") else separate + unified
    path = _first_found(source, place, [root + suffix for suffix in suffixes])
    if path is None:
        raise InputError(
            f"{place}: RESTART needs {root}.UNRST or {root}.X{report:04d}, which does not exist. "
            f"Run {root}.DATA first so that it writes report step {report}, or use that deck instead."
        )
    if path.suffix.upper() != suffixes[0]:
        warning = (
            f"{place}: by its UNIFIN and FMTIN the deck restarts from {root}{suffixes[0]}, which does not "
            f"exist, so {path.name} is read. Check that it is the right file."
        )
        deck = replace(deck, warnings=(*deck.warnings, warning))
    state = _state(_read(path, place), report)
    if not state:
        raise InputError(f"{place}: {path} does not hold report step {report}. Write it there with RPTRST.")
    arrays = dict(reversed(state))
    day, month, year = (int(value) for value in arrays["INTEHEAD"][64:67])
    hours, minutes, microseconds = (int(arrays["INTEHEAD"][n]) for n in (206, 207, 410))
    moment = datetime(year, month, day, hours, minutes, microseconds // 1_000_000)
    content = io.BytesIO()
    resfo.write(content, [(f"{key:8}", values) for key, values in state])
    deck = replace(deck, restart_keywords=restart_keywords(arrays, str(path)))
    return restarting(deck, content.getvalue(), report, deck.schedule.day(moment))


def restarting(deck: Deck, state: bytes, report: int, day: float) -> Deck:
    """The deck, started from a unified restart file that holds the step `report`."""
    restart = Keyword.of("RESTART", [Record.of(_RESTART_ROOT, report)], closed=False)
    deck = deck.without("RESTART", "FMTIN", "UNIFIN", "MULTIN").adding("RUNSPEC", Keyword("UNIFIN"))
    files = {**deck.files, f"{_RESTART_ROOT}.UNRST": state}
    return replace(deck.adding("SOLUTION", restart), files=files, first_day=day)


def skipping_history(deck: Deck, state: bytes, day: float) -> Deck:
    """The deck, started on `day` from `state`, the unified restart file that it wrote on that day."""
    deck = restarting(deck.without("SKIPREST"), state, deck.schedule.index(day), day)
    return deck.with_schedule(deck.schedule.opening_with(deck.schedule.steps[0].start, Keyword("SKIPREST")))


def _first_found(source: Source, place: str, names: list[str]) -> Path | None:
    return next(filter(None, (source.find(name, place) for name in names)), None)


def _read(path: Path, place: str) -> Arrays:
    try:
        return [(key.strip(), values) for key, values in resfo.read(path)]  # type: ignore[misc]
    except (resfo.ResfoParsingError, ValueError, OSError) as error:
        raise InputError(f"{place}: {path} cannot be read ({error}). Write that file again.") from None


def _state(arrays: Arrays, report: int) -> Arrays:
    starts = [n for n, (key, _) in enumerate(arrays) if key == "SEQNUM"]
    if not starts:
        return [("SEQNUM", np.array([report], dtype=np.int32)), *arrays]
    for start, end in zip(starts, [*starts[1:], len(arrays)], strict=True):
        if arrays[start][1][0] == report:
            return arrays[start:end]
    return []
