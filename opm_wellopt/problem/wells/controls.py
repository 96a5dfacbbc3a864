"""What a study's `control` means for a well: the phase of its rate, and its lift table."""

from ...deck.editing.targets import ControlStep, WellControl
from ...deck.reading.existing import DeckWell
from ...deck.timeline.events import walk
from ...deck.timeline.schedule import SAME_DAY
from ...errors import InputError
from ...study.plans import Control
from ..design import WellDesign
from ..loading.realizations import Realization
from ..schedule.dates import date_text
from .well_spec import WellSpec


def well_control(spec: WellSpec, well: WellDesign, share: float = 1.0) -> WellControl | None:
    """The control to write for a well, or for a pseudo-well that takes `share` of its rate."""
    if not well.controls:
        return None
    steps = [ControlStep(p.start_day, p.rate and p.rate * share, p.bhp) for p in well.periods_in_force]
    _, rate, bhp = steps[0]
    changes = steps[1:]
    if rate == 0:  # WCONINJE may shut a well at this rate, and a later WELTARG would not open it
        rate, changes = (well.highest_rate or 0.0) * share, steps
    return WellControl(spec.injector, spec.phase, rate, bhp, spec.thp, spec.vfp_table, tuple(changes) or None)


def rate_phase(control: Control, injected: str | None, realization: Realization) -> str:
    """What the control's rate measures. `injected` is an injector's phase by default, else None."""
    phases = {phase.lower() for phase in realization.deck.phases}
    phase = control.phase or injected or ("liquid" if "oil" in phases else "gas")
    allowed = phases | {"liquid"} if not injected and "oil" in phases else phases
    if phase not in allowed:
        raise InputError(
            f"cannot be controlled by {phase} here. Set control.phase to one of {sorted(phases)}."
        )
    return phase


def injected_by_deck(well: DeckWell, control: Control, realization: Realization) -> str:
    """The phase that a deck's injector has on the decision date, or water if the deck gives it none.

    Raises InputError if the well goes on to another phase and the control does not say which it means.
    """
    changes = [c for c in well.controls_from(realization.decision_day + SAME_DAY) if c.injects]
    other = next((change for change in changes if change.injects != changes[0].injects), None)
    if other and not control.phase:
        first, second = (str(change.injects).lower() for change in (changes[0], other))
        raise InputError(
            f"alternates between {first} and {second} ({other.place}), and its control has one rate. "
            f'Say which is meant, with phase = "{first}" or "{second}" in the control.'
        )
    return str(changes[0].injects).lower() if changes else "water"


def check_lift(control: Control, injector: bool, day: float, realization: Realization, is_new: bool) -> None:
    """Raise InputError if the control names a lift table that the deck lacks on `day`, or needs one."""
    if control.vfp_table is None:
        if control.thp is not None and is_new:
            raise InputError(
                "its control has a thp, which needs a lift table. Give vfp_table in the control."
            )
        return
    deck, name = realization.deck, "VFPINJ" if injector else "VFPPROD"
    later = {id(e.keyword) for e in walk(deck) if e.keyword.name == name and e.day > day + SAME_DAY}
    tables = sorted({keyword.records[0].integer(1) for keyword in deck.all(name) if id(keyword) not in later})
    if control.vfp_table not in tables:
        remedy = f"Choose one of {tables}." if tables else f"Add a {name} table to the deck."
        raise InputError(
            f"control.vfp_table: {deck.path.name} has no {name} table {control.vfp_table} on "
            f"{date_text(deck, day)}. {remedy}"
        )
