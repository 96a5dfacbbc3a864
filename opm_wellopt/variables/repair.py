"""Turn any vector into a drillable design, without a simulation."""

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..problem.design import UNDRILLED, Design
from ..problem.limits.constraints import Margin
from ..problem.limits.feasibility import is_wholly_in_reservoir
from ..problem.problem import Problem
from ..problem.wells.connections import is_connected
from ..wells.geometry import straight_course
from ..wells.trajectory import Trajectory
from .margins import NUDGE, pushed_out
from .points import turned
from .rate_limits import RateLimits
from .space import Space

_WAY_BACK = np.linspace(0, 1, 13)[1:]
"""The fractions of the way to a drillable vector that a repair tries first. More would cost time."""
_BISECTIONS = 5
"""The bisections that follow. They place the well to within about 1/400 of that way."""
_RETREATS = (0.4, 0.1)
"""Shares of the way from the anchor, at which a trajectory that could not be repaired is tried again."""
_SPREADS = np.linspace(0.05, 1, 25)
"""How far a well of an infeasible start is moved, as fractions of the way to a random position."""
_ATTEMPTS, _ATTEMPTS_NEARBY = 8, 2
_MOST_RANDOM_DRAWS = 200
_STRETCHES = (0.7, 2.0)
"""The range of the factor on a curved well's length when it is placed at random."""


class Repair:
    """Keeps the wells that move inside the reservoir, and all wells within the study's constraints."""

    def __init__(self, problem: Problem, space: Space) -> None:
        settings = problem.study.optimizer
        self._space, self._specs, self._study_path = space, problem.wells, problem.study.path
        self._constraints, self._realizations = problem.constraints, problem.realizations
        self._drops_wells, self._needs_all_inside = settings.inactive == "drop", settings.feasible == "all"
        self._moving = [n for n in range(len(space.specs)) if space.shaping(n)]
        self.connected_in = {
            n: [each for each in problem.realizations if is_connected(self._specs[n], problem.start[n], each)]
            for n in self._moving
        }
        """For each well that moves, the realizations where it starts connected, and so must stay."""
        self.limits = RateLimits(problem, space)

    def __call__(self, u: np.ndarray, anchor: np.ndarray) -> tuple[np.ndarray, Design]:
        """The nearby drillable vector and its design. `anchor` is drillable: as a rule, the best so far."""
        space, u = self._space, self.limits.nearest(np.clip(u, 0, self._space.upper))
        if not self._drops_wells:
            for well in self._moving:
                if not self.in_reservoir(well, u):
                    u = self._into_reservoir(well, u, anchor)
        design = self._design(u)
        if not self._broken(design):
            return u, design
        asked, u = u, self._pushed_out(u)
        # Newton steps can diverge on a tangled trajectory, so retry them from nearer the anchor.
        if self._constraints.limits_shapes:
            for share in _RETREATS:
                if moved := [n for well in self._faulty(u) for n in space.indices(well)]:
                    u = u.copy()
                    u[moved] = anchor[moved] + share * (asked - anchor)[moved]
                    u = self._pushed_out(u)
        wells: set[int] = set()
        while faulty := self._faulty(u):
            # Each round draws in more wells; with all of them, the way ends at the anchor.
            wells = set(self._moving) if faulty <= wells else wells | faulty
            moved = [n for well in wells for n in space.indices(well)]
            u = _toward(u, anchor, moved, lambda v: not self._faulty(v) & wells)  # noqa: B023
            if wells == set(self._moving):
                break
        u = self.limits.nearest(u)  # the way back to the anchor has moved single wells' rates
        return u, self._design(u)

    def in_reservoir(self, well: int, u: np.ndarray) -> bool:
        """Whether a well is in active cells: by §4.3's rule for its centre, or §4.4.4's for all of it."""
        space = self._space
        spec, design = self._specs[well], space.well_design(well, u)
        if design == space.base[well] and not self._needs_all_inside:
            return True
        if design.geometry is None:  # which is fine if its rate made it so
            return any(u[n] <= 0 for n in space.indices(well, "rate"))
        if not all(is_connected(spec, design, realization) for realization in self.connected_in[well]):
            return False
        if self._needs_all_inside:
            return is_wholly_in_reservoir(spec, design, self._realizations)
        grid, geometry = space.grid(well), straight_course(design.geometry)
        if spec.top_to_base or self._drops_wells or geometry is None:
            return True
        return grid.passage(geometry.centre, geometry.direction, NUDGE * grid.mean_size.min()).length > 0

    def is_drillable(self, u: np.ndarray) -> bool:
        """Whether the vector needs no repair."""
        return not self._faulty(u)

    def first_feasible(self, rng: np.random.Generator) -> np.ndarray:
        """The start, or the nearest drillable vector that can be found. Raises InputError if none."""
        u = self._space.start
        if not self._faulty(u):
            return u
        for attempt in range(_ATTEMPTS):
            trial = self._pushed_out(u)
            for well in sorted(self._faulty(trial) & set(self._moving)):
                trial = self._placed_elsewhere(well, trial, rng, stay_near=attempt < _ATTEMPTS_NEARBY)
            faulty = self._faulty(trial)
            if not faulty:
                return trial
            if not faulty & set(self._moving):
                break
            u = self.random(rng) if attempt % 2 else trial
        rules = [margin.words for margin in self._broken(self._space.design(trial))]
        rules += [
            f"{self._specs[n].name} is not in active cells"
            for n in self._moving
            if not self.in_reservoir(n, trial)
        ]
        raise InputError(
            *(
                f"{self._study_path}: constraints: no design was found that meets them all: {rule}. "
                "Ease the constraint, or let the well vary more."
                for rule in rules
            )
        )

    def random(self, rng: np.random.Generator) -> np.ndarray:
        """A random vector with every well in the reservoir. It may still break constraints."""
        u = self._space.start.copy()
        for well in self._space.wells:
            draws = (self._randomly_moved(well, u, rng, 1.0) for _ in range(_MOST_RANDOM_DRAWS))
            u = next((v for v in draws if well not in self._moving or self.in_reservoir(well, v)), u)
        return u

    def _placed_elsewhere(
        self, well: int, u: np.ndarray, rng: np.random.Generator, stay_near: bool
    ) -> np.ndarray:
        """Try an infeasible well at random positions until it is feasible. Returns `u` if none is found.

        With `stay_near`, the positions begin close to the well and move farther away.
        """
        if well not in self._faulty(u):
            return u
        for spread in _SPREADS:
            other = self._pushed_out(self._randomly_moved(well, u, rng, spread if stay_near else 1.0), well)
            if well not in self._faulty(other, well):
                return other
        return u

    def _randomly_moved(
        self, well: int, u: np.ndarray, rng: np.random.Generator, spread: float
    ) -> np.ndarray:
        space, u = self._space, u.copy()
        own, geometry = space.indices(well), space.base[well].geometry
        target = u.copy()
        target[own] = rng.uniform(0, space.upper[own])
        if isinstance(geometry, Trajectory):  # points that are drawn one by one would make a knot
            angle, stretch = rng.uniform(-np.pi, np.pi), rng.uniform(*_STRETCHES)
            for name, value in turned(geometry, angle, stretch).items():
                for n in space.indices(well, name):
                    target[n] = np.clip((value - space.low[n]) / space.scale[n], 0, space.upper[n])
        u[own] += spread * (target[own] - u[own])
        return u

    def _design(self, u: np.ndarray) -> Design:
        design = self._space.design(u)
        dropped = [n for n in self._moving if not self.in_reservoir(n, u)] if self._drops_wells else []
        return tuple(UNDRILLED if n in dropped else well for n, well in enumerate(design))

    def _broken(self, design: Design, only: int | None = None) -> list[Margin]:
        return self._constraints.broken(self._specs, design, None if only is None else [only])

    def _faulty(self, u: np.ndarray, only: int | None = None) -> set[int]:
        """The wells that break a constraint or miss the reservoir, judged for all wells or for `only` one."""
        breaking = {well for margin in self._broken(self._design(u), only) for well in margin.wells}
        judged = [] if self._drops_wells else [well for well in self._moving if only in (None, well)]
        return breaking | {well for well in judged if not self.in_reservoir(well, u)}

    def _into_reservoir(self, well: int, u: np.ndarray, anchor: np.ndarray) -> np.ndarray:
        # The dissertation moves the centre. Depth alone may do, and length and angles may have to follow.
        for names in (("z",), ("x", "y", "z"), ()):
            moved = _toward(
                u, anchor, self._space.indices(well, *names), lambda v: self.in_reservoir(well, v)
            )
            if self.in_reservoir(well, moved):
                break
        return moved

    def _pushed_out(self, u: np.ndarray, only: int | None = None) -> np.ndarray:
        return pushed_out(self._constraints, self._space, self._moving, u, only)


def _toward(
    u: np.ndarray, anchor: np.ndarray, moved: list[int], is_good: Callable[[np.ndarray], bool]
) -> np.ndarray:
    """Move the variables `moved` towards the anchor, and return the first vector that `is_good` accepts.

    If there is none, those variables get the anchor's values.
    """

    def at(share: float) -> np.ndarray:
        v = u.copy()
        v[moved] = anchor[moved] if share == 1 else u[moved] + share * (anchor[moved] - u[moved])
        return v

    good = next((share for share in _WAY_BACK if is_good(at(share))), None) if moved else None
    if good is None:
        return at(1)
    bad = good - _WAY_BACK[0]
    for _ in range(_BISECTIONS):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if is_good(at(middle)) else (good, middle)
    return at(good)
