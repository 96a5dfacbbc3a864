"""Turn any vector into a drillable design, without a simulation."""

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..problem.connections import NoConnections, real_connections
from ..problem.constraints import Margin
from ..problem.design import UNDRILLED, Design
from ..problem.feasibility import is_wholly_in_rock
from .space import Space

_LADDER = np.linspace(0, 1, 13)[1:]


class Repair:
    def __init__(self, space: Space) -> None:
        self.space, self._problem = space, space.problem
        self._settings = space.problem.study.optimizer
        self._moving = [n for n in space.wells if space.problem.wells[n].moves]

    def __call__(self, u: np.ndarray, anchor: np.ndarray) -> tuple[np.ndarray, Design]:
        """The nearby drillable vector and its design. `anchor` is drillable: as a rule, the best so far."""
        space, u = self.space, np.clip(u, 0, self.space.upper)
        for well in self._moving if self._settings.inactive == "repair" else ():
            if not self.in_rock(well, u):
                u = self._into_rock(well, u, anchor)
        design = self._design(u)
        if self._broken(design):
            u = self._pushed_out(u)
            wells: set[int] = set()
            while faulty := self._faulty(u):
                # Each round draws in more wells; with all of them, the path ends at the anchor.
                wells = set(self._moving) if faulty <= wells else wells | faulty
                moved = [n for well in wells for n in space.indices(well)]
                u = _toward(u, anchor, moved, lambda v: not self._faulty(v) & wells)  # noqa: B023
                if wells == set(self._moving):
                    break
            design = self._design(u)
        return u, design

    def in_rock(self, well: int, u: np.ndarray) -> bool:
        """§4.3's rule for the centre, and §4.4.4's for the rest of the well."""
        slot, plan = self._problem.wells[well], self.space.plan(well, u)
        if plan == self.space.base[well] and self._settings.feasible == "any":
            return True
        if plan.geometry is None:
            return any(u[n] <= 0 for n in self.space.indices(well, "rate"))
        grid, path = self.space.grid(well), plan.geometry
        try:
            for model in self._problem.realizations:
                real_connections(slot, plan, model)
        except NoConnections:
            return False
        if self._settings.feasible == "all":
            return is_wholly_in_rock(slot, plan, self._problem.realizations)
        if slot.top_to_base or self._settings.inactive == "drop":
            return True
        return grid.passage(path.centre, path.direction, 1e-3 * grid.mean_size.min()).length > 0

    def is_drillable(self, u: np.ndarray) -> bool:
        return not self._faulty(u)

    def first_feasible(self, rng: np.random.Generator) -> np.ndarray:
        """The start, or the drillable vector nearest to it that can be found. Raises if none can."""
        space, u = self.space, self.space.start
        if not self._faulty(u):
            return u
        for attempt in range(8):
            trial = self._pushed_out(u)
            # One faulty well at a time tries other places, ever farther from where it started.
            for well in sorted(self._faulty(trial) & set(self._moving)):
                for spread in np.linspace(0.05, 1, 25) if well in self._faulty(trial) else ():
                    other = self._scattered(well, trial, rng, spread if attempt < 2 else 1.0)
                    if well not in self._faulty(other := self._pushed_out(other, well), well):
                        trial = other
                        break
            faulty = self._faulty(trial)
            if not faulty:
                return trial
            if not faulty & set(self._moving):
                break
            u = self.random(rng) if attempt % 2 else trial
        rules = [margin.rule for margin in self._broken(space.design(trial))]
        rules += [
            f"{self._problem.wells[n].name} is not in active cells"
            for n in self._moving
            if not self.in_rock(n, trial)
        ]
        raise InputError(
            *(
                f"{self._problem.study.path}: constraints: no design was found that meets them all: {rule}. "
                "Ease the constraint, or let the well vary more."
                for rule in rules
            )
        )

    def random(self, rng: np.random.Generator) -> np.ndarray:
        """A vector with every well in rock. It may still break constraints."""
        u = self.space.start.copy()
        for well in self.space.wells:
            tries = (self._scattered(well, u, rng, 1.0) for _ in range(200))
            u = next((v for v in tries if well not in self._moving or self.in_rock(well, v)), u)
        return u

    def _scattered(self, well: int, u: np.ndarray, rng: np.random.Generator, spread: float) -> np.ndarray:
        own, u = self.space.indices(well), u.copy()
        u[own] += spread * (rng.uniform(0, self.space.upper[own]) - u[own])
        return u

    def _design(self, u: np.ndarray) -> Design:
        design = self.space.design(u)
        if self._settings.inactive == "repair":
            return design
        return tuple(
            UNDRILLED if n in self._moving and not self.in_rock(n, u) else p for n, p in enumerate(design)
        )

    def _broken(self, design: Design, only: int | None = None) -> list[Margin]:
        return self._problem.constraints.broken(self._problem.wells, design, None if only is None else [only])

    def _faulty(self, u: np.ndarray, only: int | None = None) -> set[int]:
        wells = {well for margin in self._broken(self._design(u), only) for well in margin.wells}
        moving = [
            well for well in self._moving if only in (None, well) and self._settings.inactive == "repair"
        ]
        return wells | {well for well in moving if not self.in_rock(well, u)}

    def _into_rock(self, well: int, u: np.ndarray, anchor: np.ndarray) -> np.ndarray:
        # The dissertation moves the centre. Depth alone may do, and length and angles may have to follow.
        for names in (("z",), ("x", "y", "z"), ()):
            moved = _toward(u, anchor, self.space.indices(well, *names), lambda v: self.in_rock(well, v))
            if self.in_rock(well, moved):
                break
        return moved

    def _pushed_out(self, u: np.ndarray, only: int | None = None) -> np.ndarray:
        """Newton steps on the worst margin. They let a search slide along a constraint."""
        space, problem = self.space, self._problem
        for _ in range(3 * len(self._moving) + 6):
            design = space.design(u)
            broken = self._broken(design, only)
            if not broken:
                break
            worst, slope = min(broken, key=lambda margin: margin.value), np.zeros(len(u))
            for well in (well for well in worst.wells if well in self._moving and only in (None, well)):
                for n in space.indices(well):
                    nudge = 1e-3 * (1 if u[n] < space.upper[n] / 2 else -1)
                    plan = space.plan(well, u + nudge * (np.arange(len(u)) == n))
                    nudged = (*design[:well], plan, *design[well + 1 :])
                    after = {
                        m.rule: m.value for m in problem.constraints.margins(problem.wells, nudged, [well])
                    }
                    slope[n] = (after.get(worst.rule, worst.value) - worst.value) / nudge
            slope[((u <= 0) & (slope < 0)) | ((u >= space.upper) & (slope > 0))] = 0
            if np.linalg.norm(slope) < 1e-6:
                break
            step = slope * (-worst.value / (slope @ slope) + 2e-3 / np.linalg.norm(slope))
            u = np.clip(u + step, 0, space.upper)
        return u


def _toward(
    u: np.ndarray, anchor: np.ndarray, moved: list[int], is_good: Callable[[np.ndarray], bool]
) -> np.ndarray:
    """The first good vector on the way to the anchor, or the end of that way."""

    def at(share: float) -> np.ndarray:
        v = u.copy()
        v[moved] = anchor[moved] if share == 1 else u[moved] + share * (anchor[moved] - u[moved])
        return v

    if not moved or (good := next((share for share in _LADDER if is_good(at(share))), None)) is None:
        return at(1)
    bad = good - _LADDER[0]
    for _ in range(5):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if is_good(at(middle)) else (good, middle)
    return at(good)
