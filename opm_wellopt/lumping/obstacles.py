"""What a coarse model cannot carry over from a deck."""

from ..deck import Deck
from ..deck.timeline.events import Event, walk
from ..deck.timeline.selections import SELECTORS

_OTHER_STATE = (
    *("SOLVENT", "POLYMER", "POLYMW", "FOAM", "BRINE", "PRECSALT", "THERMAL", "TEMP", "CO2STORE", "H2STORE"),
    *("MICP", "BIOFILM", "VAPWAT", "DISGASW", "COMPS", "MECH", "TPSA", "GEOCHEM", "SPECIES"),
)
"""Physics with more in a cell than its pressure, its saturations, RS and RV."""
_TIED_TO_CELLS = (
    *("BC", "BCCON", "BCPROP", "SOURCE", "AQUFLUX", "THPRESFT", "KRNUMX", "KRNUMY", "KRNUMZ", "PYACTION"),
    *("WELTRAJ", "COMPTRAJ", "CSKIN", "WINJDAM", "WINJCLN"),
)
_CHANGE_THE_ROCK = ("MULTFLT", "MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-", "MULTPV", "MULTREGT")
_REMEMBER_HISTORY = (
    *("AQUCT", "AQUFETP", "ACTIONX", "UDQ", "WECON", "SATOPTS", "ROCKCOMP"),
    *("CECON", "WELPI", "WINJMULT"),
)
"""Keywords whose effect depends on history that the cells' state on a day does not record."""


def obstacle(deck: Deck) -> str | None:
    """The first thing in the deck that a coarse model cannot represent, with its place, or None."""
    for keyword in deck.all(*_OTHER_STATE, *_TIED_TO_CELLS):
        return f"{keyword.name} ({keyword.place})"
    of_cells = {k.name for k in deck.sections.get("SUMMARY", ()) if is_about_cells(k.name)}
    for event in walk(deck):
        name, place = event.keyword.name, event.keyword.place
        if name in _CHANGE_THE_ROCK:
            return f"{name} in SCHEDULE ({place})"
        if name in ("ACTIONX", "UDQ") and (
            used := of_cells & set(event.keyword.body.replace("'", " ").split())
        ):
            return f"{min(used)} in {name} ({place})"
        if event.action and (name in ("COMPDAT", "COMPLUMP", "COMPSEGS") or _chooses_connections(event)):
            return f"{name} in an ACTIONX ({place})"
        if name in ("CECON", "WINJMULT", "COMPIMB") and _chooses_connections(event):
            return f"{name} for single connections ({place})"
    return None


def is_about_cells(vector: str) -> bool:
    """Whether a summary vector names cells of the grid: those of blocks and of connections do."""
    return vector.startswith(("B", "C"))


def can_skip_history(deck: Deck, day: float) -> bool:
    """Whether a coarse model loses nothing by starting from the cells' state on the decision `day`."""
    forecast = deck.schedule.steps[deck.schedule.index(day) :]
    later = {id(keyword) for step in forecast for keyword in step.keywords if keyword.name == "WECON"}
    return all(id(keyword) in later for keyword in deck.all(*_REMEMBER_HISTORY))


def _chooses_connections(event: Event) -> bool:
    selector = SELECTORS.get(event.keyword.name)
    return selector is not None and any(
        selector.names_cells(record) or selector.names_numbers(record) for record in event.well_records
    )
