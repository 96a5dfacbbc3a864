"""What a study pays for, and the designs that leave those things undone."""

from collections.abc import Sequence
from dataclasses import replace

from .design import UNDRILLED, Design, with_well
from .loading.realizations import Realization
from .valuation import Valuation
from .wells.well_spec import WellSpec


def paid_wells(specs: Sequence[WellSpec], valuation: Valuation, first: Realization) -> tuple[int, ...]:
    """The positions of the wells that the study drills.

    A well that the deck plans counts if the study lists it, and either moves it or has a cost for it.
    """

    def is_paid(spec: WellSpec) -> bool:
        if not spec.in_deck:
            return True
        opens = spec.start.open_day is not None or any(
            o.drilled_day is not None for o in spec.origins.values()
        )
        if spec.is_sunk or not (spec.is_listed and opens):
            return False
        has_a_cost = valuation.well_cost(spec, replace(spec.start, workovers=()), first) > 0
        return has_a_cost or bool(spec.movable or spec.start.rig)

    return tuple(n for n, spec in enumerate(specs) if spec.start.geometry and is_paid(spec))


def nothing_done(specs: Sequence[WellSpec], paid: Sequence[int]) -> Design:
    """The start without the `paid` wells, and without any workover."""
    return tuple(
        UNDRILLED if n in paid else replace(spec.start, workovers=()) for n, spec in enumerate(specs)
    )


def has_a_producer(specs: Sequence[WellSpec], design: Design, realization: Realization) -> bool:
    """Whether any well of the deck has produced, or may produce with this design."""
    undrilled = {
        spec.name for spec, well in zip(specs, design, strict=True) if not (well.geometry or spec.is_sunk)
    }
    return any(
        state and not state.injector and (state.can_flow or well.opened_by_action)
        for name, well in realization.wells.items()
        for state in well.states[:-1]
        if name not in undrilled
    )


def without_each(specs: Sequence[WellSpec], design: Design, wells: Sequence[int]) -> dict[str, Design]:
    """By name, the design without each of these wells that it drills, and without each of its workovers."""
    found = {specs[n].name: with_well(design, n, UNDRILLED) for n in wells if design[n].geometry}
    for n, (spec, well) in enumerate(zip(specs, design, strict=True)):
        for job in well.workovers:
            found[spec.workover(job).name] = with_well(design, n, well.without_workover(job.number))
    return found
