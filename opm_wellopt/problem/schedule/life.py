"""When a well is drilled, opened, shut and plugged. Days count from the deck's START."""

import math
from dataclasses import dataclass, replace

from ...deck.timeline.schedule import SAME_DAY
from ..design import WellDesign
from ..loading.realizations import Realization
from ..wells.well_spec import DeckOrigin, WellSpec


@dataclass(frozen=True)
class Life:
    """The events of one well in one realization, from the decision date on."""

    drilled: float | None
    """The day on which its drilling ends and it is paid for. None if the forecast does not drill it."""
    open_spans: tuple[tuple[float, float], ...] = ()
    """Each day on which it is opened, with the day on which it is shut again, or infinity."""
    plugged: float | None = None
    """The day from which it can never flow again."""
    converted: float | None = None
    """The day from which a workover has made it a well of the other type."""

    def is_open(self, day: float) -> bool:
        """Whether it may flow from the start of that day."""
        return any(opened - SAME_DAY < day < shut - SAME_DAY for opened, shut in self.open_spans)

    def plugged_on(self, day: float) -> "Life":
        """The life of the same well if it never flows from that day on."""
        day = day if self.plugged is None else min(day, self.plugged)
        spans = ((opened, min(shut, day)) for opened, shut in self.open_spans if opened < day - SAME_DAY)
        return replace(self, open_spans=tuple(spans), plugged=day)

    def as_dry_hole(self) -> "Life":
        """The life of the same well if it misses the reservoir: it is drilled, and plugged at once."""
        return Life(self.drilled, plugged=self.drilled)


def planned_life(spec: WellSpec, well: WellDesign, realization: Realization | None) -> Life | None:
    """The well's life as the design and the deck's schedule have it, or None if it is never drilled.

    A well that an action may open counts as open from the first day on which it could be. A new well has
    the same life in every realization, and needs none.
    """
    origin = spec.origins.get(realization) if realization else None
    if well.geometry is None:
        return Life(None) if origin and origin.is_sunk else None
    if realization is None or origin is None:
        assert well.open_day is not None
        return Life(well.open_day, ((well.open_day, math.inf),))
    drilled = origin.drilled_day if origin.is_sunk or well.open_day is None else well.open_day
    return Life(drilled if spec.is_listed else None, _open_spans(origin, well, realization))


def after_workovers(life: Life, spec: WellSpec, well: WellDesign, plugged: float | None) -> Life:
    """The life with the well's workovers. `plugged` is the day on which a sidetrack ends it, if one does."""
    for job in well.workovers:
        kind = spec.workover(job).kind
        if kind == "abandon":
            life = life.plugged_on(job.day)
        elif life.plugged is None and all(shut < job.day + SAME_DAY for _, shut in life.open_spans):
            life = replace(life, open_spans=(*life.open_spans, (job.day, math.inf)))
        if kind == "convert" and life.converted is None:
            life = replace(life, converted=job.day)
    return life if plugged is None else life.plugged_on(plugged)


def life_after_action(origin: DeckOrigin, realization: Realization, first_open: float | None) -> Life:
    """The life of a well that an action may open, given the day on which a run first had it open."""
    step, steps = origin.well.opening_step, realization.deck.schedule.steps
    scheduled = math.inf if step is None else steps[step].start
    opened, decision = (
        min(scheduled, math.inf if first_open is None else first_open),
        realization.decision_day,
    )
    if opened == math.inf:
        return Life(None)
    # A run that restarts on the decision date cannot tell an opening on that day from an earlier one.
    is_sunk = origin.is_sunk and opened < decision + SAME_DAY and abs(scheduled - decision) > SAME_DAY
    return Life(None if is_sunk else max(opened, decision), ((max(opened, decision), math.inf),))


def _open_spans(
    origin: DeckOrigin, well: WellDesign, realization: Realization
) -> tuple[tuple[float, float], ...]:
    """From its opening on, a well of the deck is shut and opened again when the deck says so."""
    known, schedule = origin.well, realization.deck.schedule
    first = well.open_day
    if first is None:
        first = realization.decision_day if origin.is_sunk else origin.drilled_day
    if first is None:
        return ()
    if known.opened_by_action or not known.controls:
        return ((first, math.inf),)
    can_flow = [bool(state and state.can_flow) for state in known.states[:-1]]
    step = schedule.index(first)
    changes = [first] if well.open_day is not None or can_flow[step] else []
    for later in range(step + 1, len(can_flow)):
        is_open = len(changes) % 2 == 1
        if can_flow[later] != can_flow[later - 1] and can_flow[later] != is_open:
            changes.append(schedule.steps[later].start)
    return tuple(zip(changes[::2], [*changes[1::2], math.inf], strict=False))
