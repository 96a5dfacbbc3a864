"""The part of an existing well that a sidetrack may leave."""

from ...deck.timeline.schedule import SAME_DAY
from ...errors import InputError
from ...study import Study
from ...study.wells import Well
from ...wells.sidetrack import Parent
from ..schedule.dates import date_text, day_of
from ..wells.drilled_paths import whole_wellbore
from ..wells.well_spec import WellSpec
from .realizations import Realization
from .trajectories import arc_radius


def parent_window(well: Well, parent: WellSpec, study: Study, first: Realization) -> Parent:
    """The wellbore of `parent` within the well's window. Raises InputError if the well cannot leave it."""
    listed = next((each for each in study.wells if each.name.upper() == parent.name.upper()), None)
    if parent.moves or (listed and (listed.optional or listed.drill_days or listed.remove)):
        raise InputError(
            f"parent: {parent.name} must stay where and when it is. Under [[wells]], give it vary = [], and "
            "no optional, drill_days or remove."
        )
    deck, origin = first.deck, parent.origins[first]
    drilled = deck.schedule.steps[origin.well.completed_step or 0].start
    drilled = drilled if parent.is_sunk else max(drilled, parent.start.open_day or origin.drilled_day or 0.0)
    earliest = well.earliest_date if well.drill_days else well.open_date
    if drilled > max(day_of(deck, earliest) if earliest else 0.0, first.decision_day) + SAME_DAY:
        key = "earliest_date" if well.drill_days else "open_date"
        when = date_text(deck, drilled)
        raise InputError(f"parent: {parent.name} is not drilled until {when}. Give {key} = {when}, or later.")
    wellbore = whole_wellbore(parent, first)
    depths = wellbore.points[:, 2]
    window = well.window or (depths.min(), origin.geometry.ends[:, 2].min())
    limits = arc_radius(study, deck.units), study.drilling.max_inclination or 180.0
    if found := Parent.of(parent.name, wellbore, window, *limits):
        return found
    raise InputError(
        f"window: {parent.name} runs from a true vertical depth of {depths.min():.6g} to {depths.max():.6g}, "
        f"and not through [{window[0]:g}, {window[1]:g}]. Give depths within those."
    )
