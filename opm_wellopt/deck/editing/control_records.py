"""A well's rates, pressures and lift as records of WCONPROD, WCONINJE and WELTARG."""

from dataclasses import dataclass, replace

from ..deck import Deck
from ..keywords import Keyword, Record, Value
from ..reading.existing import HISTORY_KEYWORDS, injected_phase
from ..timeline.events import well_keyword
from .targets import WellControl

_RATE_MODES = {"oil": "ORAT", "water": "WRAT", "gas": "GRAT", "liquid": "LRAT"}
RATES_AND_BHP = (*_RATE_MODES.values(), "RESV", "BHP")
"""What a control replaces, under WELTARG's names."""
_NO_LIMIT = 1e20
"""WELTARG cannot take a limit away, so it is raised out of reach."""
_DEFAULT_BHP_PASCALS = {False: 1.01325e5, True: 6895e5}  # Eclipse's, for a producer and an injector
_PRODUCER_ITEMS = {
    "ORAT": 4,
    "WRAT": 5,
    "GRAT": 6,
    "LRAT": 7,
    "RESV": 8,
    "BHP": 9,
    "THP": 10,
    "VFP": 11,
    "LIFT": 12,
}
_INJECTOR_ITEMS = {"RESV": 6, "BHP": 7, "THP": 8, "VFP": 9}
_INJECTION_RATE_ITEM = 5


@dataclass(frozen=True)
class DeckControl:
    """What the deck has asked of a well so far, as one record of WCONPROD or WCONINJE."""

    injects: str | None
    """WATER, GAS or OIL, or None for a producer."""
    record: Record
    place: str
    is_history: bool = False

    @classmethod
    def of(cls, keyword: Keyword, record: Record, before: "DeckControl | None") -> "DeckControl":
        """From any of the four control keywords. Observed rates keep the lift table that was in force."""
        injects = injected_phase(keyword.name, record)
        if keyword.name not in HISTORY_KEYWORDS:
            return cls(injects, record, keyword.place)
        lift = before.targets if before and (before.injects is None) == (injects is None) else {}
        table = _value(record, 7) or lift.get("VFP")
        if injects:
            rate, status = _value(record, 4), record.text(3, "OPEN")
            same = Record.of(record.text(1), injects, status, "RATE", rate, None, None, None, table)
        else:
            rates = {item: _value(record, item) for item in (4, 5, 6)}
            same = Record(record[:3]).having({**rates, 11: table, 12: _value(record, 8) or lift.get("LIFT")})
        return cls(injects, same, keyword.place, is_history=True)

    @property
    def targets(self) -> dict[str, Value]:
        """Each rate, pressure and lift setting that is given, under WELTARG's name. Text is a UDQ."""
        values = {mode: _value(self.record, item) for mode, item in _items(self.injects).items()}
        return {mode: value for mode, value in values.items() if value is not None}

    def with_target(self, mode: str, value: Value, place: str) -> "DeckControl":
        """The control after a WELTARG at `place` has set the target `mode` to `value`."""
        item = _items(self.injects).get(mode)
        return replace(self, record=self.record.having({item: value}), place=place) if item else self


def control_keyword(
    name: str, control: WellControl, status: str, given: DeckControl | None = None
) -> Keyword:
    """WCONPROD or WCONINJE for a study's control, with all else as in `given`, the deck's own control."""
    injects = control.phase.upper() if control.injector else None
    same_type = given is not None and (given.injects is None) == (injects is None)
    base = given.record if given and same_type else Record()
    items = _items(injects)
    values: dict[int, Value] = {items[mode]: None for mode in RATES_AND_BHP if mode in items}
    values |= {items[mode]: value for mode, value in own_targets(control).items()}
    mode_item = 4 if injects else 3
    # Flow starts from the given mode, and a well under its group or on its THP would start elsewhere.
    mode = base.text(mode_item).upper()
    if mode not in ("GRUP", "THP"):
        on_rate = "RATE" if injects else _RATE_MODES[control.phase]
        mode = on_rate if control.rate is not None else "BHP" if control.bhp is not None else "THP"
    values |= {1: name, mode_item - 1: status, mode_item: mode} | ({2: injects} if injects else {})
    return well_keyword("WCONINJE" if injects else "WCONPROD", [base.having(values)])


def retargeting_keyword(name: str, control: WellControl, lifted: list[str], deck: Deck) -> Keyword:
    """The WELTARG that sets a study's control and removes the limits `lifted`. The well's status stays."""
    absent = [mode for phase, mode in _RATE_MODES.items() if phase.upper() not in (*deck.phases, "LIQUID")]
    targets: dict[str, Value] = {mode: _NO_LIMIT for mode in lifted if mode not in absent}
    if "BHP" in targets:
        targets["BHP"] = _DEFAULT_BHP_PASCALS[control.injector] / deck.units.pascals
    targets |= own_targets(control)
    return well_keyword("WELTARG", [Record.of(name, mode, value) for mode, value in targets.items()])


def own_targets(control: WellControl) -> dict[str, Value]:
    """What a study's control sets, under WELTARG's names."""
    values: dict[str, Value] = {
        _RATE_MODES[control.phase]: control.rate,
        "BHP": control.bhp,
        "VFP": control.vfp_table,
        "THP": control.thp,
    }
    return {mode: value for mode, value in values.items() if value is not None}


def target_value(weltarg: Record) -> Value:
    """The new value in a record of WELTARG, or the factor in one of WTMULT."""
    return _value(weltarg, 3)


def _items(injects: str | None) -> dict[str, int]:
    if injects is None:
        return _PRODUCER_ITEMS
    return {_RATE_MODES.get(injects.lower(), "RATE"): _INJECTION_RATE_ITEM, **_INJECTOR_ITEMS}


def _value(record: Record, item: int) -> Value:
    """A number, the name of a UDQ, or None for a default."""
    text = record.text(item)
    try:
        return float(text)
    except ValueError:
        return text or None
