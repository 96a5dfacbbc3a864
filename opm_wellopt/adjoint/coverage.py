"""The conditions under which the adjoint's gradient can be trusted without a check against Flow."""

from collections.abc import Iterator

from ..deck import Deck
from ..deck.keywords import Keyword
from . import known


def longest_step(horizon: float) -> float:
    """The longest report step, in days, that gives a good gradient over a forecast of `horizon` days.

    The sweep sees the state only at report steps, so what matters is how many the forecast has.
    """
    return horizon / 30.0


def uncovered(deck: Deck) -> list[str]:
    """Name whatever in the deck is not known to be covered or harmless, once each and in the deck's order.

    A name is a keyword, or says more, such as "EHYSTR item 5" or "MULTZ in ACTIONX". The sweep still runs
    on such a deck, but its gradient needs a check against Flow.
    """
    found: list[str] = []
    for section, keywords in deck.sections.items():
        if section != "SUMMARY":
            for keyword in keywords:
                found += _before_schedule(keyword)
    quantities = {record.text(2) for keyword in deck.all("UDQ") for record in keyword.records}
    in_action = False
    for keyword in deck.schedule.keywords():
        in_action = keyword.name == "ACTIONX" or (in_action and keyword.name != "ENDACTIO")
        found += _in_schedule(keyword, in_action, quantities)
    return list(dict.fromkeys([*found, *_combinations(deck)]))


def _is_known(name: str, names: frozenset[str]) -> bool:
    return name in names or name.startswith(known.HARMLESS_PREFIXES)


def _before_schedule(keyword: Keyword) -> Iterator[str]:
    names = [keyword.name]
    if item := known.OPERATIONS.get(keyword.name):
        names += [record.text(item).upper() for record in keyword.records]
    yield from (name for name in names if name and not _is_known(name, known.BEFORE_SCHEDULE))
    yield from _items(keyword, known.ITEMS)


def _in_schedule(keyword: Keyword, in_action: bool, quantities: set[str]) -> Iterator[str]:
    if not _is_known(keyword.name, known.IN_SCHEDULE):
        yield f"{keyword.name} in SCHEDULE" if keyword.name in known.BEFORE_SCHEDULE else keyword.name
        return
    yield from _items(keyword, known.ITEMS)
    if in_action:
        if not _is_known(keyword.name, known.IN_ACTIONS):
            yield f"{keyword.name} in ACTIONX"
        yield from (f"{name} in ACTIONX" for name in _items(keyword, known.ITEMS_IN_ACTIONS))
    # A user-defined quantity is harmless in a condition, but as a target it follows the state.
    if quantities and keyword.name not in ("UDQ", "ACTIONX"):
        for record in keyword.records:
            items = (item for item in range(2, len(record) + 1) if record.text(item) in quantities - {""})
            yield from (f"{keyword.name} item {item}" for item in items)


def _items(keyword: Keyword, limits: dict[str, dict[int, tuple[str, ...]]]) -> Iterator[str]:
    for item, covered in limits.get(keyword.name, {}).items():
        if any(record.text(item).upper() not in covered for record in keyword.records):
            yield f"{keyword.name} item {item}"


def _combinations(deck: Deck) -> Iterator[str]:
    """Name the features that the adjoint covers separately, but not in the combination that the deck has."""
    completions = [record for keyword in deck.all("COMPDAT") for record in keyword.records]
    if deck.all("SATOPTS") and any(record.integer(7) for record in completions):
        yield "COMPDAT item 7 with SATOPTS"
    if deck.all("WDFAC", "WDFACCOR") or any(record.number(12) for record in completions):
        yield from (f"D-factors with {keyword.name}" for keyword in deck.all("WPIMULT", "WELPI"))
    if not deck.all("WELPI"):
        return
    rescaled: set[str] = set()
    for keyword in deck.all("WELPI", "COMPDAT"):
        wells = {record.text(1) for record in keyword.records}
        if keyword.name == "WELPI":
            rescaled |= wells
        elif wells & rescaled or (rescaled and any("*" in name for name in wells | rescaled)):
            yield "COMPDAT after WELPI"
