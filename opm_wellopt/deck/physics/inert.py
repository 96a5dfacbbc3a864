"""Whether a third phase, added to a two-phase deck, leaves the meaning of every keyword as it is."""

from ..deck import Deck
from ..keywords import Keyword, Record

_FEEL_THE_PHASE = {
    "GAS": (
        *("DISGAS", "VAPOIL", "RSCONST", "RSCONSTT", "RVCONST", "RVCONSTT"),
        *("GCONSALE", "GCONSUMP", "LIFTOPT", "GLIFTOPT", "WLIFTOPT"),
    ),
    "WATER": ("AQUCT", "AQUFET", "AQUFETP", "AQUFLUX", "AQUNUM", "SWATINIT"),
}
"""Keywords that Flow ignores, or reads otherwise, while the phase is absent."""
_LEAST_SATURATIONS = {"GAS": ("SGL", "ISGL"), "WATER": ("SWL", "ISWL")}
"""End points that would put the phase into the cells."""
_ARRAY_OPERATIONS = (
    "EQUALS",
    "COPY",
    "ADD",
    "EQUALREG",
    "COPYREG",
    "ADDREG",
    "OPERATE",
    "OPERATER",
    "MINVALUE",
)
_NAME_A_PHASE = (
    *("WCONINJE", "WCONINJH", "GCONINJE", "WCONPROD", "WCONHIST", "WHISTCTL", "WELTARG", "GCONPROD"),
    *("WGRUPCON", "GUIDERAT", "GPMAINT", "SOURCE", "BCPROP", "BC", "GSATINJE"),
)
_WORDS_FOR = {"GAS": ("GAS", "GRAT", "GINJ", "GINS"), "WATER": ("WAT", "WATER", "WRAT", "WINJ", "WINS")}
_LEAST_GAS_RATE_ITEM = {"WECON": 3, "GECON": 3, "CECON": 12}
_RATE_ITEMS = {
    "GAS": {"WCONHIST": 6, "WCONPROD": 6, "GCONPROD": 5},
    "WATER": {"WCONHIST": 5, "WCONPROD": 5, "GCONPROD": 4},
}


def added_phase(deck: Deck) -> str | None:
    """GAS for an oil-water deck, WATER for an oil-gas deck, and None for any other."""
    return {frozenset({"OIL", "WATER"}): "GAS", frozenset({"OIL", "GAS"}): "WATER"}.get(deck.phases)


def without_rates_of(deck: Deck, phase: str) -> Deck:
    """The deck without observed rates and production limits for `phase`, as Flow would ignore them."""

    def cleared(keyword: Keyword) -> Keyword:
        item = _RATE_ITEMS[phase].get(keyword.name)
        if item is None or not any(record.text(item) for record in keyword.records):
            return keyword
        return keyword.with_records(record.having({item: None}) for record in keyword.records)

    return deck.mapped(cleared)


def keyword_that_feels_added_phase(deck: Deck) -> Keyword | None:
    """The first keyword for which the added phase is not sure to be inert."""
    phase = added_phase(deck)
    return next((keyword for keyword in deck.keywords() if _feels(keyword, phase)), None) if phase else None


def _feels(keyword: Keyword, phase: str) -> bool:
    if keyword.name in _LEAST_SATURATIONS[phase]:
        return any(float(item) for item in keyword.records[0] if item)
    if keyword.name in _ARRAY_OPERATIONS:
        return any(f"'{name}'" in keyword.body.upper() for name in _LEAST_SATURATIONS[phase])
    if keyword.name in _NAME_A_PHASE:
        first_item = 1 if keyword.name == "WHISTCTL" else 2  # the others start with a name of the user's
        return any(_has_word(record, first_item, _WORDS_FOR[phase]) for record in keyword.records)
    if phase == "GAS" and (item := _LEAST_GAS_RATE_ITEM.get(keyword.name)):
        return any(
            record.text(item, "0")[0] != "-" and record.text(item, "0") != "0" for record in keyword.records
        )
    return keyword.name in _FEEL_THE_PHASE[phase]


def _has_word(record: Record, first_item: int, words: tuple[str, ...]) -> bool:
    return any(record.text(item).upper() in words for item in range(first_item, len(record) + 1))
