"""Local grid refinements, which are left out of the runs: with one, Flow writes a summary of zeros."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..deck import Deck
from ..keywords import Keyword

_BOX_ITEMS = {"CARFIN": (2, 3, 4, 5, 6, 7), "RADFIN": (2, 2, 3, 3, 4, 5), "RADFIN4": (2, 3, 4, 5, 6, 7)}
"""The keywords that define a refinement, with the items for its first and last i, j and k."""
_SIZE_ITEMS = {"CARFIN": (8, 9, 10), "RADFIN": (6, 7, 8), "RADFIN4": (8, 9, 10)}
_PARENT_ITEMS = {"CARFIN": 12, "RADFIN": 13}
DEFINING = tuple(_BOX_ITEMS)
_OPENING = (*DEFINING, "REFINE")
_DIVIDING = ("NXFIN", "NYFIN", "NZFIN", "HXFIN", "HYFIN", "HZFIN", "HRFIN", "LXFIN", "LYFIN", "LZFIN")
_RADIAL = ("INRAD", "OUTRAD", "DRV", "DTHETAV")
"""A radial main grid has these too."""
_ABOUT_REFINEMENTS = frozenset(
    (*_OPENING, *_DIVIDING, "ENDFIN", "LGR", "AMALGAM", "NOSUMLGR", "TUNINGL", "TUNINGS")
    + ("LGRCOPY", "LGRFREE", "LGRLOCK", "LGROFF", "LGRON")
)
_LOCAL_VECTORS = ("LB", "LC", "LW")


def without_refinements(deck: Deck) -> Deck:
    """The deck without its local grid refinements."""
    if not deck.all(*_ABOUT_REFINEMENTS):
        return deck
    sections = {name: tuple(_of_main_grid(deck, keywords)) for name, keywords in deck.sections.items()}
    if "SUMMARY" in sections:
        sections["SUMMARY"] = tuple(k for k in sections["SUMMARY"] if not k.name.startswith(_LOCAL_VECTORS))
    steps = [replace(s, keywords=tuple(_of_main_grid(deck, s.keywords))) for s in deck.schedule.steps]
    return replace(deck, sections=sections, schedule=replace(deck.schedule, steps=tuple(steps)))


def refined_boxes(deck: Deck) -> Iterator[list[int]]:
    """The zero-based first and last i, j and k of each box of the main grid that is refined."""
    for keyword in deck.all(*DEFINING):
        record, parent_item = keyword.records[0], _PARENT_ITEMS.get(keyword.name)
        # The box of a nested refinement counts its parent's cells.
        if parent_item is None or record.text(parent_item, "GLOBAL").upper() == "GLOBAL":
            yield [record.integer(item) - 1 for item in _BOX_ITEMS[keyword.name]]


def unclosed_refinements(deck: Deck) -> Iterator[tuple[Keyword, Keyword]]:
    """Each refinement that lacks ENDFIN though keywords follow it, and the first that the main grid gets."""
    for keywords in (*deck.sections.values(), *(step.keywords for step in deck.schedule.steps)):
        for first, end in _spans(deck, keywords):
            following = [k for k in keywords[end:] if k.name not in _ABOUT_REFINEMENTS]
            is_last = not any(keyword.name in _OPENING for keyword in keywords[end:])
            if following and is_last and keywords[end - 1].name != "ENDFIN":
                yield keywords[first], following[0]


def _of_main_grid(deck: Deck, keywords: Sequence[Keyword]) -> Iterator[Keyword]:
    inside = {n for first, end in _spans(deck, keywords) for n in range(first, end)}
    return (k for n, k in enumerate(keywords) if n not in inside and k.name not in _ABOUT_REFINEMENTS)


def _spans(deck: Deck, keywords: Sequence[Keyword]) -> Iterator[tuple[int, int]]:
    """The positions of each refinement's first keyword and of the one after its last, in one section.

    ENDFIN or the next refinement ends it. With neither, it ends after the last keyword that can only be its
    own, because Flow applies all others to the main grid.
    """
    bounds = [n for n, keyword in enumerate(keywords) if keyword.name in (*_OPENING, "ENDFIN")]
    for first, following in zip(bounds, [*bounds[1:], None], strict=False):
        if keywords[first].name == "ENDFIN":
            continue
        if following is not None:
            yield first, following + (keywords[following].name == "ENDFIN")
            continue
        cells = _distinct_cell_count(deck, keywords[first].records[0].text(1))
        own = [n for n in range(first, len(keywords)) if _is_local(keywords[n], cells)]
        yield first, max(own, default=first) + 1


def _distinct_cell_count(deck: Deck, name: str) -> int | None:
    """The number of cells in a refinement, unless the main grid has as many."""
    main = math.prod(deck.record("DIMENS").integer(item) for item in (1, 2, 3))
    for keyword in deck.all(*DEFINING):
        count = math.prod(keyword.records[0].integer(item) for item in _SIZE_ITEMS[keyword.name])
        if keyword.records[0].text(1) == name and count != main:
            return count
    return None


def _is_local(keyword: Keyword, cells: int | None) -> bool:
    """Whether a keyword divides a refinement, or is an array with a value for each of its `cells`."""
    is_array = keyword.body.count("/") == 1 and "'" not in keyword.body
    return keyword.name in (*_DIVIDING, *_RADIAL) or (
        is_array and [len(r) for r in keyword.records] == [cells]
    )
