"""Choose what a run writes."""

from collections.abc import Iterable
from dataclasses import replace

from ..deck import Deck
from ..keywords import Keyword, Record
from ..reading.fuel import gas_consumption
from ..reading.refinements import without_refinements

_FIELD_VECTORS = ("FOPT", "FGPT", "FWPT", "FWIT", "FGIT", "FOPR", "FGPR", "FWPR", "FWIR", "FGIR")
_FUEL_VECTORS = ("FGCT", "FGCR")
_ONLY_REPORTS = ("RPTONLY", "RPTONLYO", "SUMTHIN")
_FILE_OPTIONS = (
    "FMTOUT",
    "MULTOUT",
    "UNIFOUT",
    "INIT",
    "GRIDFILE",
    "NOGGF",
    "SAVE",
    "WRFT",
    "WRFTPLT",
    "OUTSOL",
)


def with_summary(deck: Deck, vectors: Iterable[str] = ()) -> Deck:
    """A deck that runs and writes what NPV needs at every time step, and `vectors` for all wells."""
    deck = deck.without("NOSIM", *_ONLY_REPORTS)
    present = {k.name for k in deck.sections.get("SUMMARY", ()) if not any(k.records)}
    fuel = _FUEL_VECTORS if gas_consumption(deck) else ()
    wanted = [name for name in dict.fromkeys((*_FIELD_VECTORS, *fuel, *vectors)) if name not in present]
    return deck.adding("SUMMARY", *(Keyword(name, " /\n" if name[0] in "WGA" else "") for name in wanted))


def quiet(deck: Deck) -> Deck:
    """The deck without the output that its author asked for: a search reads none of it."""
    deck = without_refinements(deck).mapped(
        lambda k: None if k.name.startswith("RPT") or k.name in _FILE_OPTIONS else k
    )
    if not deck.all("ACTIONX", "UDQ", "PYACTION"):  # these read summary vectors
        deck = replace(deck, sections={**deck.sections, "SUMMARY": ()})
    return deck.adding("RUNSPEC", Keyword("UNIFOUT"))


def with_init(deck: Deck) -> Deck:
    """The deck with a request to write its grid properties to an INIT file."""
    return deck.adding("GRID", Keyword("INIT"))


def with_states(deck: Deck, mnemonics: str) -> Deck:
    """The deck with requests for an INIT file, and for the state at the start and at every report step."""
    request = _rptrst(mnemonics)
    deck = with_init(deck).adding("SOLUTION", request)
    return replace(deck, schedule=deck.schedule.adding(deck.first_day, request))


def with_state_on(deck: Deck, day: float, mnemonics: str = "") -> Deck:
    """Write the state on one day. For several days, ask for the earliest first."""
    schedule, request = deck.schedule, _rptrst(f"BASIC=2 {mnemonics}")
    if schedule.index(day) == schedule.index(deck.first_day):
        deck = deck.adding("SOLUTION", request)
    else:
        schedule = schedule.adding(schedule.steps[schedule.index(day) - 1].start, request)
    return replace(deck, schedule=schedule.adding(day, _rptrst("BASIC=0")))


def _rptrst(mnemonics: str) -> Keyword:
    return Keyword.of("RPTRST", [Record.of(*mnemonics.split())], closed=False)
