"""Write new wells into a deck and move existing ones, leaving every other well as it was."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from .deck import Deck
from .existing import HISTORY_KEYWORDS, DeckWell, WellNames, existing_wells, is_pattern, walk
from .keywords import Keyword, Record, Value
from .schedule import SAME_DAY

_CONTROL_KEYWORDS = (
    *HISTORY_KEYWORDS,
    *("WCONPROD", "WCONINJE", "WCONINJP", "WELTARG", "WELCNTL", "WTMULT", "WTADD", "WELOPEN"),
)
_RATE_ITEMS = {"oil": ("ORAT", 4), "water": ("WRAT", 5), "gas": ("GRAT", 6), "liquid": ("LRAT", 7)}

Completion = tuple[int, int, int, float, float, str]
"""One-based i, j, k, the connection factor, Kh, and the axis that the well is closest to."""


@dataclass(frozen=True)
class WellEdit:
    """What the study says about one well. For a well of the deck, None keeps what the deck has."""

    name: str
    injector: bool
    day: float
    """When a new well opens, or the control takes over."""
    group: str
    datum: float
    diameter: float
    skin: float = 0.0
    completions: tuple[Completion, ...] | None = None
    """Empty for a well that is not drilled."""
    phase: str = "liquid"
    rate: float | None = None
    bhp: float | None = None

    @property
    def controlled(self) -> bool:
        return self.rate is not None or self.bhp is not None


def with_wells(deck: Deck, edits: Sequence[WellEdit]) -> Deck:
    wells = existing_wells(deck)
    old = {edit.name: edit for edit in edits if edit.name in wells}
    new = [edit for edit in edits if edit.name not in wells and edit.completions]
    steps: list[list[Keyword]] = [[] for _ in deck.schedule.steps]
    placed: set[str] = set()
    for n, keyword, names, in_action in walk(deck):
        day = deck.schedule.steps[n].start
        if keyword.name == "WLIST":
            keyword = keyword.with_records(_listed(record, names, new) for record in keyword.records)
        if not keyword.about_wells:
            steps[n].append(keyword)
            continue
        kept, replaced = _without_replaced(keyword, names, old, new, day, in_action)
        if kept:
            steps[n].append(keyword if kept == keyword.records else keyword.with_records(kept))
        for edit in replaced if keyword.name == "COMPDAT" else ():
            if edit.name not in placed:
                placed.add(edit.name)
                steps[n] += _completions([edit], wells)
    pairs = zip(deck.schedule.steps, steps, strict=True)
    schedule = replace(deck.schedule, steps=tuple(replace(step, keywords=tuple(k)) for step, k in pairs))
    for day in sorted({edit.day for edit in edits}):
        opening = [edit for edit in new if edit.day == day]
        controlled = [edit for edit in old.values() if edit.day == day and edit.completions != ()]
        specs = [Keyword.of("WELSPECS", map(_welspecs, opening))] if opening else []
        schedule = schedule.adding(
            day, *specs, *_completions(opening, wells), *_controls(opening + controlled)
        )
    return _with_room(replace(deck, schedule=schedule), wells, edits)


def well_keywords(deck: Deck, edits: Sequence[WellEdit]) -> str:
    """The wells alone: where they are, and the controls that the study gives them."""
    wells = existing_wells(deck)
    drilled = [edit for edit in edits if edit.completions]
    parts = []
    for day in sorted({edit.day for edit in drilled}):
        opening = [edit for edit in drilled if edit.day == day]
        parts.append(f"-- From {deck.schedule.moment(day):%Y-%m-%d}\n")
        specs = Keyword.of("WELSPECS", map(_welspecs, opening))
        parts += map(str, [specs, *_completions(opening, wells), *_controls(opening)])
    return "\n".join(parts)


def _without_replaced(
    keyword: Keyword,
    names: WellNames,
    old: dict[str, WellEdit],
    new: list[WellEdit],
    day: float,
    in_action: bool,
) -> tuple[list[Record], list[WellEdit]]:
    """The keyword's records less those that the study replaces, and the wells that lost one."""

    def is_replaced(edit: WellEdit) -> bool:
        if keyword.name in ("COMPDAT", "COMPORD"):
            return edit.completions is not None
        if edit.completions == ():
            return keyword.name in (*_CONTROL_KEYWORDS, "WPIMULT")
        return (
            keyword.name in _CONTROL_KEYWORDS and edit.controlled and (in_action or day > edit.day - SAME_DAY)
        )

    kept: list[Record] = []
    replaced: list[WellEdit] = []
    for record in keyword.records:
        matched = names.matching(record.text(1))
        lost = [old[name] for name in matched if name in old and is_replaced(old[name])]
        replaced += lost
        # Spelling out a pattern is the only way to keep it from some of the wells that it catches.
        if lost or _catches(record.text(1), new):
            kept += [record.having({1: name}) for name in matched if old.get(name) not in lost]
        elif keyword.name == "WELSPECS" and (edit := old.get(record.text(1))) and edit.completions:
            kept.append(record.having({3: edit.completions[0][0], 4: edit.completions[0][1], 5: edit.datum}))
        else:
            kept.append(record)
    return kept, replaced


def _catches(pattern: str, new: list[WellEdit]) -> bool:
    return is_pattern(pattern) and any(fnmatchcase(edit.name, pattern.removeprefix("\\")) for edit in new)


def _listed(record: Record, names: WellNames, new: list[WellEdit]) -> Record:
    if any(_catches(record.text(item), new) for item in range(3, len(record) + 1)):
        return Record.of(record.text(1), record.text(2), *names.members(record))
    return record


def _welspecs(edit: WellEdit) -> Record:
    assert edit.completions
    phase = "OIL" if edit.phase == "liquid" else edit.phase.upper()
    return Record.of(edit.name, edit.group, *edit.completions[0][:2], edit.datum, phase)


def _completions(edits: list[WellEdit], wells: dict[str, DeckWell]) -> list[Keyword]:
    edits = [edit for edit in edits if edit.completions]
    if not edits:
        return []
    order = Keyword.of("COMPORD", (Record.of(edit.name, "INPUT") for edit in edits))
    return [order, Keyword.of("COMPDAT", (r for edit in edits for r in _compdat(edit, wells.get(edit.name))))]


def _compdat(edit: WellEdit, well: DeckWell | None) -> Iterator[Record]:
    # A moved well keeps its saturation table and D-factor, and stays shut if it was drilled shut.
    before = list(well.completions.values()) if well else []
    like = next((r for r in before if r.text(6, "OPEN").upper() == "OPEN"), before[0] if before else Record())
    status, table, d_factor = like.text(6, "OPEN"), like.integer(7) or None, like.number(12) or None
    for i, j, k, cf, kh, axis in edit.completions or ():
        yield Record.of(
            edit.name, i, j, k, k, status, table, cf, edit.diameter, kh, edit.skin, d_factor, axis
        )


def _controls(edits: list[WellEdit]) -> list[Keyword]:
    records: dict[str, list[Record]] = {}
    for edit in (edit for edit in edits if edit.controlled):
        if edit.injector:
            mode = "BHP" if edit.rate is None else "RATE"
            record = Record.of(edit.name, edit.phase.upper(), "OPEN", mode, edit.rate, None, edit.bhp)
        else:
            mode, item = ("BHP", 4) if edit.rate is None else _RATE_ITEMS[edit.phase]
            record = Record.of(edit.name, "OPEN", mode).having({item: edit.rate, 9: edit.bhp})
        records.setdefault("WCONINJE" if edit.injector else "WCONPROD", []).append(record)
    return [Keyword.of(name, found) for name, found in records.items()]


def _with_room(deck: Deck, wells: dict[str, DeckWell], edits: Sequence[WellEdit]) -> Deck:
    """Raise WELLDIMS, since exceeding it stops the run."""
    count = len(wells.keys() | {edit.name for edit in edits})
    connections = [len(well.cells) for well in wells.values()] + [
        len(edit.completions or ()) for edit in edits
    ]
    groups = {well.group for well in wells.values()} | {edit.group for edit in edits}
    groups |= {r.text(item) for tree in deck.all("GRUPTREE") for r in tree.records for item in (1, 2)}
    needed = (count, max(connections, default=0), len(groups), max(count, len(groups)))
    given = deck.record("WELLDIMS")
    raised: dict[int, Value] = {n: max(given.integer(n), need, 1) for n, need in enumerate(needed, 1)}
    if any(not well.cells for well in wells.values()):  # such wells get their cells from Flow
        raised[2] = max(given.integer(2), needed[1], sum(deck.record("DIMENS").integer(n) for n in (1, 2, 3)))
    return deck.without("WELLDIMS").adding(
        "RUNSPEC", Keyword.of("WELLDIMS", [given.having(raised)], closed=False)
    )
