"""Give a deck's wells the rates and BHPs of a study, and leave all else about them as it is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..deck import Deck
from ..keywords import Keyword, Record, Value
from ..reading.existing import CONTROL_KEYWORDS, DeckWell, status_given
from ..timeline.events import Event, rewritten
from ..timeline.schedule import SAME_DAY
from .actions import Follower, with_followers
from .control_records import (
    RATES_AND_BHP,
    DeckControl,
    control_keyword,
    own_targets,
    retargeting_keyword,
    target_value,
)
from .edits import WellEdit

_TARGET_KEYWORDS = ("WELTARG", "WTMULT", "WTADD", "WELCNTL")
_SHUT_WELLS_AS_THE_RUN_GOES = ("ACTIONX", "PYACTION", "WECON", "WECONINJ", "GECON", "CECON", "WCYCLE")
_MOST_PLACES_NAMED = 4


def with_controls(
    deck: Deck, wells: Mapping[str, DeckWell], edits: Sequence[WellEdit]
) -> tuple[Deck, dict[str, list[str]]]:
    """The deck with each edit's control from its day on, and for each well what the user should be told."""
    deck, takeovers = _taken_over(deck, wells, edits)
    return deck, {name: takeover.notes() for name, takeover in takeovers.items()}


def may_shut_wells(deck: Deck, step: int) -> bool:
    """Whether an action or an economic limit may have shut a well by the start of a step."""
    keywords = (*deck.restart_keywords, *(k for each in deck.schedule.steps[:step] for k in each.keywords))
    return any(keyword.name in _SHUT_WELLS_AS_THE_RUN_GOES for keyword in keywords)


def sets_defaulted_targets(deck: Deck, wells: Mapping[str, DeckWell], edits: Sequence[WellEdit]) -> bool:
    """Whether earlier releases wrote one of these controls as a WELTARG that Flow reads in wrong units."""
    return any(takeover.meets_a_default for takeover in _taken_over(deck, wells, edits)[1].values())


def _taken_over(
    deck: Deck, wells: Mapping[str, DeckWell], edits: Sequence[WellEdit]
) -> tuple[Deck, dict[str, "_Takeover"]]:
    takeovers = {edit.name: _Takeover(deck, wells[edit.name], edit) for edit in edits}

    def change(event: Event) -> list[Keyword]:
        if event.keyword.name not in (*CONTROL_KEYWORDS, *_TARGET_KEYWORDS):
            return [event.keyword]
        kept: list[Record] = []
        added: list[Keyword] = []
        for record in event.well_records:
            answers = {n: takeovers[n].meet(event, record) for n in event.wells(record) if n in takeovers}
            overridden = {name: ours for name, ours in answers.items() if ours is not None}
            if overridden and event.can_spell(record.text(1)):
                kept += event.spelled(record, without=overridden)
                added += [ours for ours in overridden.values() if ours.name != "WELTARG"]
            else:  # the record stays, and ours follows it at once
                kept.append(record)
                added += overridden.values()
        return event.keeping(kept) + added

    def after_step(step: int) -> list[Keyword]:
        return [keyword for takeover in takeovers.values() for keyword in takeover.start_if_due(step)]

    if not takeovers:
        return deck, {}
    deck = rewritten(deck, change, after_step)
    deck = with_followers(deck, [follower for t in takeovers.values() for follower in t.followers()])
    return deck, takeovers


class _Takeover:
    """Follows what the deck asks of one well, and says what to write in its place."""

    def __init__(self, deck: Deck, well: DeckWell, edit: WellEdit) -> None:
        assert edit.control
        self._deck, self._well, self._name, self._control = deck, well, edit.name, edit.control
        self._day = edit.day
        self._first_step = max(deck.schedule.index(edit.day), well.completed_step or 0)
        types = [change.injects is not None for change in well.controls_from(edit.day + SAME_DAY)]
        self._converts = bool(types) and types[0] != self._control.injector
        self._type_changes = len(set(types)) > 1
        self._in_force: DeckControl | None = None
        self._replaced: DeckControl | None = None
        """The deck's control that was replaced when the study's control began."""
        self._has_started = False
        self._later_events: list[str] = []
        self._in_actions: list[tuple[Event, list[str] | None]] = []
        self._may_reopen = False
        self._lost_phase: DeckControl | None = None
        self.meets_a_default = False
        """Whether WELTARG would have been used, but for a target that the deck leaves defaulted."""

    def meet(self, event: Event, record: Record) -> Keyword | None:
        """Take in a record that may act on the well. Returns the keyword that overrides it, if any."""
        keyword, before = event.keyword, self._in_force
        given = DeckControl.of(keyword, record, before) if keyword.name in CONTROL_KEYWORDS else None
        is_sure = event.is_certain(record)
        if is_sure and not event.action:
            self._in_force = given or self._after_target(keyword, record)
        if not self._is_replaced(given or before, None if given else record.text(2).upper()):
            self._type_changes |= event.action is not None and given is not None
            return None
        if event.action and (event.day < self._day - SAME_DAY or not is_sure):
            self._in_actions.append((event, self._limits_to_lift(given, record)))
            return None
        if event.day < self._day - SAME_DAY or not (self._has_started or event.action or (given and is_sure)):
            return None
        if (
            given
            and given.injects
            and self._control.injector
            and given.injects != self._control.phase.upper()
        ):
            self._lost_phase = self._lost_phase or given
        if event.action or self._has_started:
            self._note_later(event, given)
        else:
            self._has_started, self._replaced = True, given
        if given and is_sure:
            return self._keyword(status_given(keyword.name, record) or "OPEN", given)
        return self._retargeting(self._limits_to_lift(given, record) or [])

    def start_if_due(self, step: int) -> list[Keyword]:
        """The keywords that start the study's control, if it is due in this step and has not yet begun."""
        given = self._in_force
        if self._has_started or step != self._first_step or (given is None and self._well.controls):
            return []
        if not self._is_replaced(given, None):
            return []
        self._has_started, self._replaced = True, given
        state = self._well.states[step]
        if given is None or state is None:
            return [self._keyword("OPEN", None)]
        # WCONPROD would reopen a well that the run has shut by then, and WELTARG does not.
        may_be_shut = step > 0 and bool(self._deck.all(*_SHUT_WELLS_AS_THE_RUN_GOES))
        keeps_its_status = may_be_shut or self._well.in_restart_file
        if keeps_its_status and (lifted := self._limits_to_lift(given, given.record)) is not None:
            changed_by_actions = [mode for _, modes in self._in_actions for mode in modes or ()]
            return [self._retargeting(list(dict.fromkeys(lifted + changed_by_actions)))]
        is_open = state.status != "SHUT" and not given.is_history
        self._may_reopen = is_open and may_shut_wells(self._deck, step)
        return [self._keyword(state.status, given)]

    def followers(self) -> list[Follower]:
        """The follower actions that restore the study's control after actions that could not be edited."""
        return [
            Follower(event.action, max(event.step, self._first_step), (self._retargeting(lifted),))
            for event, lifted in self._in_actions
            if event.action and lifted is not None and not self._type_changes
        ]

    def notes(self) -> list[str]:
        """Notes for the user on what the control does and does not override. Call it after the last event."""
        notes = []
        if self._replaced and not self._replaced.is_history:
            own = own_targets(self._control)
            lost = [f"{m} {_shown(v)}" for m, v in _rates_and_bhp(self._replaced).items() if m not in own]
            if lost:
                notes.append(
                    f"its control takes away the deck's {' and '.join(lost)} ({self._replaced.place})."
                )
        overridden, staying = list(self._later_events), list[str]()
        for event, lifted in self._in_actions:
            is_followed = lifted is not None and not self._type_changes
            (overridden if is_followed else staying).append(_named(event))
        if lost_phase := self._lost_phase:
            notes.append(
                f"under its control it injects only {self._control.phase}, and none of the deck's "
                f"{str(lost_phase.injects).lower()} (WCONINJE at {lost_phase.place})."
            )
        if overridden:
            notes.append(f"its control overrides the deck's later {_listed(overridden)}.")
        if staying:
            notes.append(f"its control cannot override {_listed(staying)}, which may still change its rates.")
        if self._may_reopen:
            notes.append("its control opens it again if an action or an economic limit has shut it before.")
        return notes

    def _is_replaced(self, given: DeckControl | None, mode: str | None) -> bool:
        """Whether the control replaces `given`, or its one target `mode`. A later conversion stays."""
        if self._converts:
            return mode != "GUID"
        if given and (given.injects is not None) != self._control.injector:
            return False
        return mode is None or mode in RATES_AND_BHP or mode in own_targets(self._control)

    def _after_target(self, keyword: Keyword, record: Record) -> DeckControl | None:
        given, mode, value = self._in_force, record.text(2).upper(), target_value(record)
        if given is None or keyword.name not in ("WELTARG", "WTMULT"):
            return given
        old = given.targets.get(mode)
        if keyword.name == "WTMULT":
            value = old * value if isinstance(old, float) and isinstance(value, float) else old
        return given.with_target(mode, value, keyword.place)

    def _limits_to_lift(self, given: DeckControl | None, record: Record) -> list[str] | None:
        """The limits that a record sets. None if WELTARG cannot turn its control into the study's."""
        control = self._control
        if self._converts:
            return None
        if given is None:
            return [mode for mode in [record.text(2).upper()] if mode in RATES_AND_BHP]
        if given.is_history or given.injects != (control.phase.upper() if control.injector else None):
            return None
        # For an injector, WELTARG changes limits but adds none.
        if control.injector and not own_targets(control).keys() - {"BHP"} <= given.targets.keys():
            return None
        # Flow reads WELTARG in metric units wherever WCONPROD or WCONINJE has left that item defaulted.
        if self._deck.units.name != "METRIC" and own_targets(control).keys() - {"VFP", *given.targets}:
            self.meets_a_default = True
            return None
        return list(_rates_and_bhp(given))

    def _note_later(self, event: Event, given: DeckControl | None) -> None:
        first = self._replaced
        if not (given and first and _rates_and_bhp(given) == _rates_and_bhp(first)):  # else it only repeats
            self._later_events.append(_named(event))

    def _keyword(self, status: str, given: DeckControl | None) -> Keyword:
        control = self._control
        if control.thp is not None and control.vfp_table is None and self._replaced:
            # A later record without a table would leave the study's THP limit without one.
            table = (given.targets.get("VFP") if given else None) or self._replaced.targets.get("VFP")
            control = replace(control, vfp_table=int(table) if table else None)
        return control_keyword(self._name, control, status, given)

    def _retargeting(self, lifted: list[str]) -> Keyword:
        return retargeting_keyword(self._name, self._control, lifted, self._deck)


def _rates_and_bhp(given: DeckControl) -> dict[str, Value]:
    return {mode: value for mode, value in given.targets.items() if mode in RATES_AND_BHP}


def _shown(value: Value) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _named(event: Event) -> str:
    return f"{event.keyword.name}{' in an ACTIONX' if event.action else ''} at {event.keyword.place}"


def _listed(events: list[str]) -> str:
    events = list(dict.fromkeys(events))
    more = len(events) - _MOST_PLACES_NAMED
    return "; ".join(events[:_MOST_PLACES_NAMED]) + (f"; and {more} more" if more > 0 else "")
