"""Write a study's wells into a deck, leaving everything else as it was."""

from collections.abc import Iterator, Mapping, Sequence

from ..deck import Deck
from ..keywords import Keyword, Record
from ..reading.existing import CONTROL_KEYWORDS, DeckWell
from ..timeline.events import ONE_WELL_KEYWORDS, Event, walk, well_keyword, wildcard_matches
from ..timeline.schedule import SAME_DAY
from .control_records import control_keyword
from .controls import with_controls
from .dimensions import with_room
from .edits import WellEdit
from .forecast import operation_keywords
from .moving import with_moved_wells
from .opening import with_opening_days
from .ordering import with_connection_order
from .patterns import with_patterns_kept_from
from .periods import with_periods, with_reports_for
from .segments import compsegs, welsegs
from .workovers import with_workovers


def with_wells(deck: Deck, wells: Mapping[str, DeckWell], edits: Sequence[WellEdit]) -> Deck:
    """The deck with the edits made. `wells` are its own wells; an edit of any other name is a new well."""
    deck, wells = with_reports_for(deck, wells, edits)
    old = [edit for edit in edits if edit.name in wells]
    new = [edit for edit in edits if edit.name not in wells]
    deck = with_moved_wells(deck, wells, [edit for edit in old if edit.completions])
    deck, _ = with_controls(deck, wells, [edit for edit in old if edit.control])
    deck = with_opening_days(deck, wells, old)
    deck = with_workovers(deck, wells, old)
    deck = with_patterns_kept_from(deck, [edit.name for edit in new])
    for day in sorted({edit.day for edit in new}):
        keywords = _new_wells([edit for edit in new if edit.day == day])
        deck = deck.with_schedule(deck.schedule.adding(day, *keywords))
    deck = with_periods(deck, edits)
    # Flow's default order differs between its releases.
    deck = with_connection_order(deck, {edit.name: "INPUT" for edit in edits if edit.completions})
    return with_room(deck)


def well_keywords(written: Deck, edits: Sequence[WellEdit]) -> str:
    """What `written`, a deck from `with_wells`, says about the edited wells, date by date.

    Rates and pressures are shown only where they are the study's.
    """
    by_name = {edit.name: edit for edit in edits}
    parts, shown_step = [], None
    for event in walk(written):
        records = list(_records_about(event, by_name)) if event.day >= 0 and not event.action else []
        if records and event.step != shown_step:
            parts.append(f"-- From {written.schedule.moment(event.day):%Y-%m-%d}\n")
            shown_step = event.step
        if records:
            is_whole = event.keyword.name in ONE_WELL_KEYWORDS
            parts.append(str(event.keyword if is_whole else event.keyword.with_records(records)))
    return "\n".join(parts)


def _records_about(event: Event, edits: Mapping[str, WellEdit]) -> Iterator[Record]:
    name = event.keyword.name
    for record in event.well_records:
        wells = (
            [w for w in edits if wildcard_matches(record.text(1), w)]
            if name == "COMPORD"
            else event.wells(record)
        )
        for edit in (edits[well] for well in wells if well in edits):
            has_begun = event.day > edit.day - SAME_DAY
            if edit.shut:
                is_shown = has_begun and name == "WELOPEN" and record.text(2) == "SHUT"
            else:
                is_replaced = event.day > edit.control_end_day - SAME_DAY
                is_controlled = is_replaced or (has_begun and edit.control is not None)
                is_shown = is_controlled or name not in (*CONTROL_KEYWORDS, "WELTARG")
            if is_shown:
                yield record.having({1: edit.name})


def _new_wells(edits: list[WellEdit]) -> Iterator[Keyword]:
    welspecs, compdat = [], []
    controls: dict[str, list[Record]] = {}
    for edit in edits:
        assert edit.completions
        assert edit.control
        head_i, head_j, _ = edit.completions[0].cell
        phase = "OIL" if edit.control.phase == "liquid" else edit.control.phase.upper()
        welspecs.append(Record.of(edit.name, edit.group, head_i + 1, head_j + 1, edit.datum, phase))
        for (i, j, k), cf, kh, axis, _ in edit.completions:
            place = i + 1, j + 1, k + 1, k + 1
            compdat.append(
                Record.of(edit.name, *place, "OPEN", None, cf, edit.diameter, kh, edit.skin, None, axis)
            )
        control = control_keyword(edit.name, edit.control, "OPEN")
        controls.setdefault(control.name, []).extend(control.records)
    yield well_keyword("WELSPECS", welspecs)
    yield well_keyword("COMPDAT", compdat)
    for edit in edits:
        if edit.segments and edit.attachments:
            yield welsegs(edit.name, edit.segments)
            yield compsegs(
                edit.name, edit.segments, [each.cell for each in edit.completions or ()], edit.attachments
            )
    yield from (well_keyword(name, records) for name, records in controls.items())
    for edit in edits:
        yield from operation_keywords(edit.name, edit.operation) if edit.operation else ()
