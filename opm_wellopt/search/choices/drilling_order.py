"""The decision which optional wells to drill, and in which order the rigs drill all wells."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np

from ...adjoint import Sensitivities
from ...problem.design import Design, WellDesign
from ...problem.loading.realizations import Realization
from ...problem.problem import Problem
from ...problem.schedule.plan import Order, PlanChoices
from ...variables.timing import d_objective_d_flow, gain_per_day_earlier
from ...wells.trajectory import PLATFORM_PARAMETERS, Trajectory
from .decisions import Change, Slope


class DrillingOrder:
    """It has a coordinate for whether each optional well is drilled, and one for when each well opens."""

    def __init__(self, problem: Problem, spare: Design, may_drop: bool) -> None:
        """Without `may_drop`, only the order changes. A well that comes back is as `spare` has it."""
        self._specs, self._plan, self._spare = problem.wells, problem.plan, spare
        self._optional = list(self._plan.optional)
        self._droppable = self._optional if may_drop else []
        self._timed = self._plan.rigs.ordered_wells if self._plan.has_order else []
        days = [problem.start[n].open_day or 0.0 for n in self._timed] or [0.0]
        self._middle = (min(days) + max(days)) / 2
        self._span = max([1.0, max(days) - min(days), *(self._plan.rigs.jobs[n].days for n in self._timed)])
        self.wells = [*self._optional, *self._timed]

    def changes(self, design: Design) -> Iterator[Change]:
        """The design without the time for which its rigs wait needlessly, and with each other order."""
        plan, order, wells = self._plan, self._plan.order(design), with_undrilled_from(design, self._spare)
        yield Change(plan.moved_up(plan.in_order(wells, order, design)), True)
        plain = dict.fromkeys(_plain_changes(plan, order, self._droppable))
        for changed in plain | dict.fromkeys(_further_changes(plan, order, self._droppable)):
            yield Change(plan.in_order(wells, changed, design), changed in plain)

    def point(self, design: Design) -> np.ndarray:
        """One for each optional well that is drilled, and then how late each well of the rigs is."""
        drilled = [float(design[n].geometry is not None) for n in self._optional]
        return np.array([*drilled, *(self._lateness(design[n]) for n in self._timed)])

    def slopes(self, design: Design, sweep: Sensitivities, realization: Realization) -> Iterator[Slope]:
        """The value of each optional well's flow, and that of opening each well earlier."""
        axes = np.eye(len(self.wells))
        time_axes = dict(zip(self._timed, axes[len(self._optional) :], strict=True))
        for n, axis in zip(self._optional, axes, strict=False):
            if design[n].geometry:
                direction = axis + self._lateness(design[n]) * time_axes.get(n, 0.0)
                yield Slope(direction, d_objective_d_flow(sweep, self._specs[n].name))
        for n, axis in time_axes.items():
            if (day := design[n].open_day) is not None:
                yield Slope(-axis, self._span * gain_per_day_earlier(sweep, self._specs[n].name, day))

    def _lateness(self, well: WellDesign) -> float:
        return 0.0 if well.open_day is None else (well.open_day - self._middle) / self._span


def with_undrilled_from(design: Design, spare: Design) -> Design:
    """The design, with each well that it leaves out as `spare` has it, but from where its platform now is."""
    wells = [well if well.geometry else other for well, other in zip(design, spare, strict=True)]
    places: dict[str, dict[str, float]] = {}
    for n in sorted(range(len(wells)), key=lambda n: design[n].geometry is None):
        geometry = wells[n].geometry
        if isinstance(geometry, Trajectory) and geometry.wellhead:
            own = {name: geometry.parameters[name] for name in PLATFORM_PARAMETERS}
            if (place := places.setdefault(geometry.wellhead.platform, own)) != own:
                wells[n] = replace(wells[n], geometry=geometry.having(place))
    return tuple(wells)


def _plain_changes(plan: PlanChoices, order: Order, optional: Sequence[int]) -> Iterator[Order]:
    """Each order with two successive wells swapped, or one dropped or added at the end."""
    yield from (_swapped(order, *pair) for pair in pairwise(_turns(plan, order)))
    for well in optional:
        yield tuple(other for other in order if other != well) if well in order else (*order, well)


def _further_changes(plan: PlanChoices, order: Order, optional: Sequence[int]) -> Iterator[Order]:
    """Each order with any two wells swapped, or one moved, added or exchanged."""
    turns = _turns(plan, order)
    yield from (_swapped(order, *pair) for pair in combinations(turns, 2))
    for old, new in permutations(turns, 2):
        moved = list(order)
        moved.insert(new, moved.pop(old))
        yield tuple(moved)
    for well in (well for well in optional if well not in order):
        yield from ((*order[:n], well, *order[n + 1 :]) for n, other in enumerate(order) if other in optional)
        yield from ((*order[:n], well, *order[n:]) for n in turns if well in plan.rigs.jobs)


def _turns(plan: PlanChoices, order: Order) -> list[int]:
    """The positions in the order of the wells whose turn matters."""
    ordered = plan.rigs.ordered_wells
    return [n for n, well in enumerate(order) if well in ordered]


def _swapped(order: Order, first: int, second: int) -> Order:
    swapped = list(order)
    swapped[first], swapped[second] = order[second], order[first]
    return tuple(swapped)
