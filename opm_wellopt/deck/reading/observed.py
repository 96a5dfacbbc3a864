"""The wells that a deck runs on observed rates, by WCONHIST or WCONINJH."""

import math
from dataclasses import dataclass, replace

from ..deck import Deck
from ..editing.control_records import DeckControl
from ..keywords import Record
from ..timeline.events import Event, walk
from .existing import CONTROL_KEYWORDS, HISTORY_KEYWORDS

_PHASES = {"ORAT": "oil", "WRAT": "water", "GRAT": "gas", "LRAT": "liquid"}
_GAS_WELL_RATIO = 2700.0
"""Sm³ of gas for each Sm³ of liquid, or 15 Mscf/STB, above which a well is by custom a gas well."""


@dataclass(frozen=True)
class ObservedRates:
    """What a well is asked to match."""

    record: Record
    """The deck's latest WCONHIST or WCONINJH for it."""
    control: DeckControl
    """The same as targets, with any later WELTARG."""
    mode: str
    bhp_limit: float | None
    """From WELTARG or FBHPDEF, or the observed BHP of a well that is controlled by that."""

    @property
    def injector(self) -> bool:
        """Whether the well injects."""
        return self.control.injects is not None

    @property
    def lift(self) -> DeckControl:
        """The control without its mode, for what it says of lift."""
        return replace(self.control, record=self.control.record.having({4 if self.injector else 3: None}))

    def target(self, deck: Deck) -> tuple[str, float | None]:
        """The phase that it is controlled by, and that rate. There is no rate under BHP control.

        A reservoir-volume rate is known only to a run, so the liquid rate stands for it, or a gas well's gas.
        """
        rates = {mode: value for mode, value in self.control.targets.items() if isinstance(value, float)}
        oil, water, gas = (rates.get(mode, 0.0) for mode in ("ORAT", "WRAT", "GRAT"))
        by_phase = {"oil": oil, "water": water, "gas": gas, "liquid": rates.get("LRAT", oil + water)}
        units = deck.units
        is_gas_well = gas * units.gas_m3 > _GAS_WELL_RATIO * (oil + water) * units.liquid_m3
        usual = "gas" if is_gas_well or "OIL" not in deck.phases else "liquid"
        phase = (self.control.injects or "").lower() or _PHASES.get(self.mode, usual)
        phase = "oil" if phase == "liquid" and "WATER" not in deck.phases else phase
        return phase, None if self.mode == "BHP" else by_phase[phase]


def observed_rates(deck: Deck, day: float) -> dict[int, dict[str, ObservedRates]]:
    """For each step from `day` on, the wells that are on observed rates, if no action fires."""
    history, by_step = _History(), dict[int, dict[str, ObservedRates]]()
    for event in walk(deck):
        if not event.action and history.take_in(event):
            by_step[event.step] = dict(history.wells)
    found, first = {}, deck.schedule.index(day)
    in_force: dict[str, ObservedRates] = {}
    for step in range(len(deck.schedule.steps) - 1):
        in_force = by_step.get(step, in_force)
        if step >= first:
            found[step] = in_force
    return found


def history_end(deck: Deck) -> float | None:
    """The day on which the deck sets a target after its last observed rates, or ends. None without any."""
    if (last := last_observation(deck)) == -math.inf:
        return None
    forecast = (day for day in _days_with(deck, "WCONPROD", "WCONINJE", "GCONPROD") if day > last)
    return max(next(forecast, deck.schedule.end), deck.first_day)


def last_observation(deck: Deck) -> float:
    """The day of the last WCONHIST or WCONINJH, or minus infinity."""
    return max(_days_with(deck, *HISTORY_KEYWORDS), default=-math.inf)


def _days_with(deck: Deck, *names: str) -> list[float]:
    return [step.start for step in deck.schedule.steps if any(k.name in names for k in step.keywords)]


class _History:
    """Follows the schedule's controls."""

    def __init__(self) -> None:
        self.wells: dict[str, ObservedRates] = {}
        self._controls: dict[str, DeckControl] = {}
        self._limits: dict[tuple[str, bool], float] = {}
        """The BHP limit that WELTARG has given a well on observed rates, by name and type."""
        self._common_mode, self._default_limits = "", Record()

    def take_in(self, event: Event) -> bool:
        """Returns whether the event may have changed `wells`."""
        keyword = event.keyword
        if keyword.name == "WHISTCTL" and keyword.records:
            self._common_mode = keyword.records[0].text(1).upper().removeprefix("NONE")
        if keyword.name == "FBHPDEF" and keyword.records:
            self._default_limits = keyword.records[0]
        if keyword.name not in (*CONTROL_KEYWORDS, "WELTARG"):
            return False
        for record in event.well_records:
            for name in event.wells(record):
                if keyword.name == "WELTARG":
                    self._retarget(name, record, keyword.place)
                    continue
                self._controls[name] = DeckControl.of(keyword, record, self._controls.get(name))
                self.wells.pop(name, None)
                if keyword.name in HISTORY_KEYWORDS:
                    self.wells[name] = self._observed(name, record)
        return True

    def _observed(self, name: str, record: Record) -> ObservedRates:
        control = self._controls[name]
        injector = control.injects is not None
        mode = record.text(12, "RATE") if injector else self._common_mode or record.text(3)
        limit = self._limits.get((name, injector)) or self._default_limits.number(2 if injector else 1)
        if mode.upper() == "BHP":
            limit = record.number(5 if injector else 10) or limit
        return ObservedRates(record, control, mode.upper(), limit or None)

    def _retarget(self, name: str, weltarg: Record, place: str) -> None:
        mode, observed = weltarg.text(2).upper(), self.wells.get(name)
        try:
            value = weltarg.number(3)
        except ValueError:  # a UDQ, which Flow does not take for a well on observed rates
            return
        if observed and mode == "BHP":
            self._limits[name, observed.injector] = value
            self.wells[name] = replace(observed, bhp_limit=value)
        elif observed:
            self._controls[name] = observed.control.with_target(mode, value, place)
            self.wells[name] = replace(observed, control=self._controls[name])
