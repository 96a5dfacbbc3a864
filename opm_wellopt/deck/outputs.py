"""Choose what a run writes."""

from collections.abc import Iterable
from dataclasses import replace

from .deck import Deck
from .keywords import Keyword, Record

FIELD_VECTORS = ("FOPT", "FGPT", "FWPT", "FWIT", "FOPR", "FGPR", "FWPR", "FWIR")
_ONLY_REPORTS = ("RPTONLY", "RPTONLYO", "SUMTHIN")
_FILE_OPTIONS = ("FMTOUT", "MULTOUT", "UNIFOUT", "INIT", "GRIDFILE", "NOGGF", "SAVE", "WRFT", "WRFTPLT", "OUTSOL")


def with_summary(deck: Deck, vectors: Iterable[str] = ()) -> Deck:
    """A deck that runs and writes what NPV needs at every time step, and `vectors` for all wells."""
    deck = deck.without("NOSIM", *_ONLY_REPORTS)
    present = {k.name for k in deck.sections.get("SUMMARY", ()) if not any(k.records)}
    wanted = [name for name in dict.fromkeys((*FIELD_VECTORS, *vectors)) if name not in present]
    return deck.adding("SUMMARY", *(Keyword(name, " /\n" if name[0] in "WGA" else "") for name in wanted))


def quiet(deck: Deck) -> Deck:
    """The deck without the output that its author asked for: a search reads none of it."""
    deck = deck.mapped(lambda k: None if k.name.startswith("RPT") or k.name in _FILE_OPTIONS else k)
    if not deck.all("ACTIONX", "UDQ", "PYACTION"):  # these read summary vectors
        deck = replace(deck, sections={**deck.sections, "SUMMARY": ()})
    return deck.adding("RUNSPEC", Keyword("UNIFOUT"))


def with_init(deck: Deck) -> Deck:
    return deck.adding("GRID", Keyword("INIT"))


def with_states(deck: Deck, mnemonics: str) -> Deck:
    """Write the rock, and the state at the start and at every report step."""
    request = _rptrst(mnemonics)
    deck = with_init(deck).adding("SOLUTION", request)
    return replace(deck, schedule=deck.schedule.adding(deck.first_day, request))


def with_state_on(deck: Deck, day: float) -> Deck:
    """Write the state on one day, to restart from."""
    schedule = deck.schedule
    before = schedule.steps[schedule.index(day) - 1].start
    return replace(deck, schedule=schedule.adding(before, _rptrst("BASIC=2")).adding(day, _rptrst("BASIC=0")))


def _rptrst(mnemonics: str) -> Keyword:
    return Keyword.of("RPTRST", [Record.of(*mnemonics.split())], closed=False)
