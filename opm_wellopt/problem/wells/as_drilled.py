"""A well as it is drilled: the one account of it that cost, limits, exports and the report all read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..design import Design, WellDesign
from ..loading.realizations import Realization
from ..schedule.life import Life, after_workovers, life_after_action, planned_life
from ..workovers.sequence import plugging_days
from .connections import is_connected
from .drilled_paths import DrilledPath, drilled_path
from .well_spec import WellSpec

OpeningDays = Mapping[str, float | None]
"""By name, the day on which a run first had a well open that an action may open. None if it never did."""


@dataclass(frozen=True, eq=False)
class DrilledWell:
    """One well of a design in one realization. A well that is shut is one too, since it is in the ground."""

    spec: WellSpec
    design: WellDesign
    realization: Realization
    path: DrilledPath
    life_if_connected: Life
    """Its life if it is not a dry hole. This gives the day of payment without computing connections."""

    @cached_property
    def is_dry(self) -> bool:
        """Whether it crosses no cell through which it could flow."""
        return _is_dry(self.spec, self.design, self.realization)

    @property
    def life(self) -> Life:
        """When it is drilled, opened, shut and plugged."""
        return self.life_if_connected.as_dry_hole() if self.is_dry else self.life_if_connected


def as_drilled(
    spec: WellSpec,
    well: WellDesign,
    realization: Realization,
    opening_days: OpeningDays | None = None,
    plugged: float | None = None,
) -> DrilledWell | None:
    """The well in one realization, or None if it is never drilled there.

    `opening_days` are those of the design's run. Without them, an action opens its well as early as it can.
    `plugged` is the day on which a sidetrack ends its life.
    """
    life = planned_life(spec, well, realization)
    if life is None:
        return None
    if opening_days and spec.name in opening_days and well.geometry and not _is_dry(spec, well, realization):
        life = life_after_action(spec.origins[realization], realization, opening_days[spec.name])
        life = life if spec.is_listed else replace(life, drilled=None)
    life = after_workovers(life, spec, well, plugged)
    geometry = well.geometry or spec.deck_geometry
    assert geometry
    return DrilledWell(spec, well, realization, drilled_path(spec, geometry, realization), life)


def drilled_wells(
    specs: Sequence[WellSpec],
    design: Design,
    realization: Realization,
    opening_days: OpeningDays | None = None,
) -> dict[int, DrilledWell]:
    """The wells that the design leaves in the ground of one realization, by their position in it."""
    plugged = plugging_days(specs, design)
    wells = (
        as_drilled(spec, well, realization, opening_days, plugged.get(spec.name))
        for spec, well in zip(specs, design, strict=True)
    )
    return {n: well for n, well in enumerate(wells) if well}


def _is_dry(spec: WellSpec, well: WellDesign, realization: Realization) -> bool:
    return well.geometry is not None and not is_connected(spec, well, realization)
