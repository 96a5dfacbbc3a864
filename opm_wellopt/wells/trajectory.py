"""A whole well: its course through the reservoir, the wellbore above it, branches and perforations."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from .approach import Wellhead, approach
from .curved import Branch, CurvedWell, Point, as_points
from .path import Leg, WellPath
from .sidetrack import Parent
from .straight import StraightWell
from .survey import Survey, curve_through
from .surveyed import SurveyedWell

PLATFORM_PARAMETERS = ("platform_x", "platform_y")
_STEP = 0.8
"""The distance between the points of a path, as a fraction of the dogleg interval: 24 m, or 80 ft."""
_MOST_ARCS_TO_HALVE = 6
"""Up to this many arcs, a smooth well's path has two legs per arc, and beyond it one. That is accurate
enough, because a smooth well is spread over about a cell."""
_MOST_COARSE_ROWS = 129
"""The most rows of a survey that a smooth well follows."""


@dataclass(frozen=True)
class Trajectory:
    """A well with a curved course, a wellhead, branches or perforations. Lengths are in the deck's unit."""

    course: StraightWell | CurvedWell
    """From heel to toe."""
    interval: float
    """The length in which a dogleg is measured: 30 m or 100 ft."""
    wellhead: Wellhead | None = None
    branches: tuple[Branch, ...] = ()
    perforations: tuple[tuple[float, float], ...] = ()
    """The main bore's open stretches, from 0 at the heel to 1 at the toe. None listed means all of it."""
    detour: float = 0.0
    """Without a wellhead, how much the heel's measured depth exceeds its true vertical depth."""
    parent: Parent | None = None
    """For a sidetrack, in place of a wellhead."""

    @cached_property
    def parameters(self) -> dict[str, float]:
        """All that can vary, by name. A curved well's x, y and z are those of its middle point."""
        course = self.course
        if isinstance(course, StraightWell):
            named = asdict(course)
        else:
            named = dict(zip("xyz", course.points[course.middle], strict=True))
            named |= {"length": course.survey.length, **_named(course.points, "", 1)}
        for n, branch in enumerate(self.branches, 1):
            named |= {f"branch{n}_junction": branch.junction, **_named(branch.points, f"branch{n}_", 2)}
        for n, (top, base) in enumerate(self.perforations, 1):
            named |= {f"perforation{n}_top": top, f"perforation{n}_base": base}
        if self.wellhead:
            named |= {"platform_x": self.wellhead.x, "platform_y": self.wellhead.y}
        return named

    def having(self, changed: Mapping[str, float]) -> "Trajectory":
        """With other values for its points, junctions, perforations or wellhead."""
        new, course, head = self.parameters | dict(changed), self.course, self.wellhead

        def points(prefix: str, first: int, count: int) -> tuple[Point, ...]:
            return tuple((new[x], new[y], new[z]) for x, y, z in _point_names(prefix, first, count))

        return replace(
            self,
            course=course.through(points("", 1, len(course.points)))
            if isinstance(course, CurvedWell)
            else course,
            wellhead=head and replace(head, x=new["platform_x"], y=new["platform_y"]),
            branches=tuple(
                Branch(new[f"branch{n}_junction"], points(f"branch{n}_", 2, len(branch.points)))
                for n, branch in enumerate(self.branches, 1)
            ),
            perforations=tuple(
                (new[f"perforation{n}_top"], new[f"perforation{n}_base"])
                for n in range(1, len(self.perforations) + 1)
            ),
        )

    @cached_property
    def point_names(self) -> list[tuple[str, str, str]]:
        """The three parameters of each point of a curved course, and then of the branches."""
        names = _point_names("", 1, len(self.course.points)) if isinstance(self.course, CurvedWell) else []
        for n, branch in enumerate(self.branches, 1):
            names += _point_names(f"branch{n}_", 2, len(branch.points))
        return names

    @property
    def points(self) -> tuple[Point, ...]:
        """The points of its course, from heel to toe."""
        return self.course.points if isinstance(self.course, CurvedWell) else as_points(self.course.ends)

    @property
    def centre(self) -> np.ndarray:
        """The x, y and depth of its centre or, for a curved well, of its middle point."""
        return np.array([self.parameters[name] for name in "xyz"])

    @cached_property
    def lower(self) -> Survey:
        """The main bore from heel to toe, with measured depth from the heel."""
        course = self.course
        if isinstance(course, CurvedWell):
            return course.survey
        return Survey(np.array([0.0, course.length]), course.ends, np.array([course.direction] * 2))

    @cached_property
    def upper(self) -> Survey | None:
        """The wellbore above the heel: a fixed survey's own rows, or the way from the platform or parent."""
        if isinstance(self.course, SurveyedWell) and self.course.upper:
            return self.course.upper
        head, lower = self.wellhead, self.lower
        if self.parent:
            return self.parent.way_to(lower.points[0], lower.directions[0])
        return approach(head, lower.points[0], lower.directions[0]) if head else None

    @property
    def heel_md(self) -> float:
        """The measured depth of the heel."""
        return float(self.upper.md[-1] if self.upper else self.lower.points[0, 2] + self.detour)

    @property
    def survey_rows(self) -> list[list[float]] | None:
        """For a well that follows a survey, each row's x, y, z and measured depth, as a study takes them."""
        if not isinstance(self.course, SurveyedWell):
            return None
        main = self.bores[0]
        return list(np.column_stack([main.points, main.md])[main.first_row :].tolist())

    @cached_property
    def bores(self) -> tuple[Survey, ...]:
        """The main bore from the top of `upper`, or else the heel, and then each branch from its junction."""
        main = self.upper.followed_by(self.lower) if self.upper else self.lower.starting_at(self.heel_md)
        bores = [main]
        for branch in self.branches:
            md = max(self.heel_md + branch.junction * self.lower.length, main.md[0])
            junction = main.at(np.array([md]))
            curve = curve_through(np.concatenate([junction.points, branch.points]), junction.directions[0])
            bores.append(curve.starting_at(md))
        return tuple(bores)

    @property
    def md(self) -> float:
        """The measured depth of the main bore's toe."""
        return self.heel_md + self.lower.length

    @property
    def drilled_length(self) -> float:
        """The total drilled length: the main bore from the wellhead or the parent, plus the branches."""
        shared = self.upper.md[0] if self.parent and self.upper else 0.0
        return float(self.md - shared) + sum(bore.length for bore in self.bores[1:])

    @property
    def open_length(self) -> float:
        """The length of the perforations and the branches."""
        return sum(base - top for _, _, top, base in self.open_stretches)

    @property
    def max_dogleg(self) -> float:
        """The greatest dogleg severity of any bore, in degrees per `interval`."""
        return float(np.degrees(max(bore.curvatures.max() for bore in self.bores)) * self.interval)

    @property
    def step(self) -> float:
        """The longest leg of a curved path."""
        return _STEP * self.interval

    @cached_property
    def open_stretches(self) -> list[tuple[int, Survey, float, float]]:
        """For each open interval: its bore's index in `bores`, that bore's survey, its top and its base.

        All measured depths count from the heel.
        """
        merged: list[list[float]] = []
        for top, base in sorted(self.perforations or [(0.0, 1.0)]):
            if merged and top <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], base)
            elif base > top:
                merged.append([top, base])
        length = self.lower.length
        stretches = [(0, self.lower, top * length, base * length) for top, base in merged]
        if self.branches:  # `bores` is slow to compute
            for n, bore in enumerate(self.bores[1:], 1):
                wellbore = bore.starting_at(bore.md[0] - self.heel_md)
                stretches.append((n, wellbore, float(wellbore.md[0]), float(wellbore.md[-1])))
        return stretches

    @cached_property
    def path(self) -> WellPath:
        """The open stretches, as the real well's connections see them."""
        return self._path(is_coarse=False)

    @cached_property
    def coarse_path(self) -> WellPath:
        """The open intervals in fewer legs than `path` has, for the smooth well."""
        return self._path(is_coarse=True)

    def _path(self, is_coarse: bool) -> WellPath:
        if isinstance(self.course, StraightWell) and not (self.branches or self.perforations):
            return self.course.path
        legs = []
        for branch, wellbore, top, base in self.open_stretches:
            md = wellbore.md
            if (branch or isinstance(self.course, CurvedWell)) and not is_coarse:
                md = wellbore.every(self.step)
            elif wellbore.first_row is not None:
                md = md[np.linspace(0, len(md) - 1, min(len(md), _MOST_COARSE_ROWS)).round().astype(int)]
            elif 1 < len(wellbore.turns) <= _MOST_ARCS_TO_HALVE:
                md = np.concatenate([md, (md[:-1] + md[1:]) / 2])
            line = wellbore.at(np.unique(np.clip(md, top, base)))
            legs += Leg.along(line.points, line.md, branch)
        return WellPath(tuple(legs))


def _point_names(prefix: str, first: int, count: int) -> list[tuple[str, str, str]]:
    return [(f"{prefix}x{n}", f"{prefix}y{n}", f"{prefix}z{n}") for n in range(first, first + count)]


def _named(points: tuple[Point, ...], prefix: str, first: int) -> dict[str, float]:
    pairs = zip(_point_names(prefix, first, len(points)), points, strict=True)
    return {name: value for names, point in pairs for name, value in zip(names, point, strict=True)}
