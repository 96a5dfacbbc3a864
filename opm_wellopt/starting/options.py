"""The keys of a first study that the user may want next, as comments with values that suit the deck."""

import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from ..problem.loading.realizations import Realization
from ..wells.geometry import default_standoff, dogleg_interval
from .deck_wells import quoted
from .new_wells import two_digits

_REALIZATION = re.compile(r"(?<=\breali[sz]ation-)\d+(?=/)")
"""The number in a path as ERT lays out an ensemble."""
_KICKOFF = 0.15
"""As a share of the reservoir's depth."""


def ensemble_table(deck: Path) -> Iterator[str]:
    """[ensemble], with a pattern for the deck's siblings if its path has a realization's number."""
    pattern, found = _REALIZATION.subn("*", deck.as_posix())
    yield from ("", "# [ensemble]  # in place of deck above: one answer for many realizations")
    yield f"# decks = {quoted(pattern if found else f'realization-*/{deck.name}')}"
    yield "# hold_out = 2  # the last ones only check the answer"


def drilling_table(model: Realization) -> Iterator[str]:
    """[drilling] with a standoff, and [constraints]."""
    grid, units = model.grid, model.deck.units
    depth, interval = grid.centres[:, 2].mean(), dogleg_interval(units.metres)
    yield from ("", "[drilling]")
    yield f"standoff = {default_standoff(grid)}  # {units.length} from a horizontal well to the top or base"
    yield f"# max_dogleg = 4.0  # degrees in {interval:g} {units.length}"
    yield "# max_inclination = 95.0"
    yield f"# max_md = {two_digits(abs(depth) + 4000 / units.metres)}"
    yield f"# lateral_error = {two_digits(10 / units.metres)}  # one standard deviation of where a well lands"
    yield f"# vertical_error = {two_digits(1.5 / units.metres)}"
    yield from ("", "# [constraints]", f"# min_spacing = {two_digits(2 * grid.mean_size[:2].max())}")


def plan_tables(model: Realization) -> Iterator[str]:
    """A platform over the middle of the grid, and a rig."""
    x, y, depth = model.grid.centres.mean(axis=0)
    yield from ("", "# [[platforms]]", '# name = "ALPHA"', f"# x = {x:.1f}", f"# y = {y:.1f}")
    yield f"# kickoff = {two_digits(max(_KICKOFF * depth, 0.0))}  # wells are vertical down to here"
    yield '# vary = ["x", "y"]  # to place it too'
    yield from ("", "# [[rigs]]", '# name = "RIG-1"', f"# available = {_decision_date(model)}")


def well_options(model: Realization) -> Iterator[str]:
    """What any well may also have. It follows the last well, so that a line works once its # is gone."""
    years = (model.deck.schedule.end - model.decision_day) / 365
    yield from ("", "# Any well may also have these:")
    yield '# platform = "ALPHA"  # it is drilled from there, within the limits of [drilling]'
    yield f"# drill_days = {min(max(round(10 * years), 1), 90)}  # on a rig; the search chooses the order"
    yield "# optional = true  # the search may leave it undrilled"
    yield "# periods = 3  # with a control: each has its own rate or, within bounds = { bhp = ... }, BHP"
    yield '# With shape = "curved", its position is points = [[x, y, z], ...] or survey = "FILE.dev".'
    yield "# It may have branches = [{ points = [...] }], and perforations = [[top, base]] in measured depth."
    if model.wells:
        yield "# With parent and window it is a sidetrack, and [[workovers]] act on the deck's wells."


def _decision_date(model: Realization) -> date:
    return model.deck.schedule.moment(model.decision_day).date()
