"""Warnings about a study as a whole."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

from ...deck import Deck
from ...deck.timeline.events import is_pattern, wildcard_matches
from ...study import Study
from ...study.dated import values_of
from ...units import Units
from ..loading.realizations import Realization
from ..schedule.dates import date_text, day_of

# Ranges in which a price is usual for the other unit, and unusual for the deck's, in US dollars.
_OIL_PER_BARREL, _OIL_PER_SM3 = (10, 120), (250, 900)
_LEAST_GAS_PER_MSCF, _MOST_GAS_PER_SM3 = 1.5, 0.5
_FOLDERS = re.compile(r"\S*/")


def once_for_all(
    realizations: Sequence[Realization], warnings_of: Callable[[Realization], Iterable[str]]
) -> list[str]:
    """The realizations' warnings, with those that differ only in their folders or decks' names as one."""
    alike: dict[tuple[str, int], list[str]] = {}
    for realization in realizations:
        seen: Counter[str] = Counter()  # two of one realization's own stay two
        for warning in dict.fromkeys(warnings_of(realization)):
            gist = _FOLDERS.sub("", warning).replace(realization.deck.path.name, "")
            seen[gist] += 1
            alike.setdefault((gist, seen[gist]), []).append(warning)
    merged = []
    for first, *others in alike.values():
        is_one_text = set(others) <= {first}
        merged.append(
            first if is_one_text else f"{first} The same holds in {len(others)} more of the realizations."
        )
    return merged


def odd_prices(study: Study, units: Units) -> Iterator[str]:
    """A warning for each price that looks as if it were meant for another unit.

    The currency is the user's own, so these are not errors.
    """
    oil, gas = max(values_of(study.economics.oil_price or 0.0)), max(values_of(study.economics.gas_price))
    doubts = []
    if units.liquid == "Sm³":
        if _OIL_PER_BARREL[0] <= oil <= _OIL_PER_BARREL[1]:
            doubts.append(("oil_price", oil, units.liquid, "barrel", 6.29))
        if gas >= _LEAST_GAS_PER_MSCF and oil < 150 * gas:
            doubts.append(("gas_price", gas, units.gas, "Mscf", 0.0353))
    elif units.liquid == "STB":
        if _OIL_PER_SM3[0] <= oil <= _OIL_PER_SM3[1]:
            doubts.append(("oil_price", oil, units.liquid, "Sm³", 0.159))
        if 0 < gas < _MOST_GAS_PER_SM3 < oil / 20:
            doubts.append(("gas_price", gas, units.gas, "Sm³", 28.3))
    for key, price, unit, other, factor in doubts:
        yield (
            f"{study.path}: economics.{key}: {price:g} looks like a price per {other}, but the deck's unit "
            f"is {units.name}, so it is taken per {unit}. If that is wrong, write {price * factor:.3g}."
        )


def odd_price_dates(study: Study, deck: Deck, decision_day: float) -> Iterator[str]:
    """A warning for each table of prices that begins after the decision date."""
    for key, price in study.economics:
        if isinstance(price, dict) and day_of(deck, min(price)) > decision_day:
            decision = date_text(deck, decision_day)
            yield (
                f"{study.path}: economics.{key}: its first date is {min(price)}, so that value is also used "
                f"from the decision date until then. To use another, give one for {decision}."
            )


def caught_by_conditions(deck: Deck, new_wells: Sequence[str]) -> Iterator[str]:
    """A warning for each new well that a wildcard in an action's condition, or in a UDQ, takes in."""
    for keyword in deck.all("ACTIONX", "UDQ"):
        words = keyword.body.replace("(", " ").replace(")", " ").split()
        # A pattern follows the name of a well vector, and may be unquoted. Elsewhere a star multiplies.
        patterns = [
            word.strip("'")
            for before, word in zip(["", *words], words, strict=False)
            if is_pattern(word) and (word[0] == "'" or (_is_vector(before, keyword.name, word)))
        ]
        for name in new_wells:
            if any(wildcard_matches(pattern, name) for pattern in patterns):
                yield (
                    f"{keyword.place}: a pattern in {keyword.name} also sees the new well {name}. "
                    "Rename it to avoid that."
                )


def _is_vector(before: str, keyword_name: str, word: str) -> bool:
    """Whether the unquoted `word` names the wells of the vector `before`."""
    return before.strip("'").upper().startswith("W") and (keyword_name == "ACTIONX" or word != "*")
