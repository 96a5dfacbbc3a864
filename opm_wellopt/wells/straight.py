"""The six parameters of a straight well, and the path that they make."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..grid.grid import Grid
from .path import Leg, WellPath


@dataclass(frozen=True)
class StraightWell:
    """The centre and length of the open interval, and its direction from heel to toe.

    Azimuth is in degrees clockwise from +y, inclination in degrees from straight down.
    """

    x: float
    y: float
    z: float
    length: float
    azimuth: float
    inclination: float

    @classmethod
    def between(cls, heel: np.ndarray, toe: np.ndarray) -> "StraightWell":
        """The well from one point to another."""
        (x, y, z), (east, north, down) = ((heel + toe) / 2).tolist(), (toe - heel).tolist()
        aside = math.hypot(east, north)
        if aside < 1e-9 * abs(down):
            return cls(x, y, z, abs(down), 0.0, 0.0)
        azimuth = math.degrees(math.atan2(east, north)) % 360
        return cls(x, y, z, math.hypot(aside, down), azimuth, math.degrees(math.atan2(aside, down)))

    @property
    def parameters(self) -> dict[str, float]:
        """The values of all parameters that a search can vary, by name."""
        return asdict(self)

    @property
    def centre(self) -> np.ndarray:
        """The x, y and depth of the middle of the open interval."""
        return np.array([self.x, self.y, self.z])

    @cached_property
    def direction(self) -> np.ndarray:
        """The unit vector from heel to toe."""
        azimuth, inclination = math.radians(self.azimuth), math.radians(self.inclination)
        aside = math.sin(inclination)
        # Rounded so that a well along an axis is exactly along it.
        return np.round([aside * math.sin(azimuth), aside * math.cos(azimuth), math.cos(inclination)], 15)

    @property
    def ends(self) -> np.ndarray:
        """The heel and the toe, as (2, 3)."""
        (leg,) = self.path.legs
        return leg.ends

    @cached_property
    def path(self) -> WellPath:
        """The well as the connection models see it."""
        return WellPath((Leg(self.centre, self.direction, self.length),))

    @property
    def coarse_path(self) -> WellPath:
        """The path for the smooth well, which for a straight well is the same as `path`."""
        return self.path

    @property
    def open_length(self) -> float:
        """The open length, which is the whole length from heel to toe."""
        return self.length

    @property
    def drilled_length(self) -> float:
        """The measured depth of its toe, if the wellbore above the heel is vertical."""
        return float(self.ends[0, 2]) + self.length


@lru_cache(maxsize=4096)
def top_to_base(grid: Grid, x: float, y: float) -> StraightWell | None:
    """The vertical well that is open through the whole reservoir, or None if (x, y) is outside it."""
    depths = grid.top_and_base(x, y)
    return StraightWell(x, y, sum(depths) / 2, depths[1] - depths[0], 0.0, 0.0) if depths else None


def through_cells(grid: Grid, cells: np.ndarray, axes: list[int]) -> StraightWell:
    """The straight well closest to completions that cross `cells`, each along one of its axes."""
    halves = grid.edges[cells, axes] / 2
    faces = np.concatenate([grid.centres[cells] - halves, grid.centres[cells] + halves])
    middle = faces.mean(axis=0)
    # In cell units, so that a step aside by one wide cell does not outweigh many thin layers.
    scale = np.array([grid.mean_size[:2].mean()] * 2 + [grid.mean_size[2]])
    main = np.linalg.svd((faces - middle) / scale, full_matrices=False)[2][0]
    along = (faces - middle) / scale @ main
    heel, toe = (middle + distance * main * scale for distance in (along.min(), along.max()))
    first_to_last = (grid.centres[cells[-1]] - grid.centres[cells[0]]) if len(cells) > 1 else halves[0]
    forward = (toe - heel)[2] if set(axes) == {2} else (toe - heel) @ first_to_last
    return StraightWell.between(heel, toe) if forward >= 0 else StraightWell.between(toe, heel)
