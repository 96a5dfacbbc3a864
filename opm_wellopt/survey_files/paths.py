"""From a well's columns to its path in the deck's unit, below sea level, with measured depths."""

import math
from typing import NamedTuple

import numpy as np

from ..wells.curved import Point
from ..wells.geometry import dogleg_interval
from .cells import Fault
from .checks import ROUNDING_METRES, check_rising, check_sizes, distinct_rows
from .columns import AZIMUTHS, DEPTHS, MEASURED_DEPTHS, first_of, has_directions, has_positions, map_columns
from .directional import along_arcs, arc_chords, unit_vectors
from .listing import Listing

_STEEP = 0.5
"""The sign of a file's depths is inferred from a path whose depth changes by this fraction of its length."""
_WIDEST_TURN = 179.0
"""In degrees. No one arc joins two opposite directions."""
_OFF_THE_WELLHEAD_METRES = 1.0
"""A wellhead that a person has typed may be rounded by this much."""
_GIVE_A_WELLHEAD = "Give the well wellhead = [x, y, z], with z negative above sea level, or a platform."


class SurveyedPath(NamedTuple):
    """A well as its survey has it, in the deck's length unit."""

    rows: np.ndarray
    """x, y, true vertical depth below sea level and measured depth, from the top down."""
    assumed_md: str | None = None
    """A sentence, if the first row's measured depth had to be assumed."""
    warnings: tuple[str, ...] = ()


class PathReader:
    """Reads one listing. `metres` is the deck's length unit. `wellhead` and `platform` are the study's."""

    def __init__(
        self, listing: Listing, metres: float, wellhead: Point | None, platform: Point | None
    ) -> None:
        self._listing, self._columns, self._stated = listing, listing.columns, listing.stated
        self._metres, self._slack = metres, ROUNDING_METRES / metres
        self._wellhead, self._platform = wellhead, platform
        self._lines = listing.lines
        self._warnings: list[str] = []
        # A depth with no unit has that of the other depths. Map coordinates often have another.
        of_depths = (self._columns[each].unit for each in DEPTHS + MEASURED_DEPTHS if each in self._columns)
        of_datum = self._stated.elevation and self._stated.elevation.unit
        self._depth_unit = self._stated.depth_unit or next(filter(None, of_depths), of_datum or metres)
        self._map_unit = self._stated.map_unit or (self._stated.x and self._stated.x.unit) or metres
        self._head = self._known_wellhead()

    def path(self) -> SurveyedPath:
        """The well's path in the deck's length unit. Raises Fault if the listing gives none."""
        md, assumed, directions = self._stated_md(), None, None
        if has_positions(self._columns):
            points = self._positions(md)
            if not np.isnan(md).any():
                directions = self._directions_if_sound()
            md, assumed = self._completed_md(md, points)
        else:
            md, points, directions = self._by_minimum_curvature(md)
        rows = np.column_stack([points, md])
        for values, name in zip(rows.T, ("x", "y", "depth", "measured depth"), strict=True):
            check_sizes(values, self._lines, name, self._metres)
        kept = distinct_rows(rows, self._lines, self._metres)
        rows = rows[kept] if directions is None else along_arcs(rows[kept], directions[kept], self._metres)
        self._check_wellhead(rows[0])
        return SurveyedPath(rows, assumed, tuple(self._warnings))

    def _known_wellhead(self) -> np.ndarray:
        """x, y and depth of the rig floor, from the study's `wellhead` or else the file. NaN is unknown."""
        stated = self._stated
        parts = ((stated.x, self._map_unit), (stated.y, self._map_unit), (stated.elevation, self._depth_unit))
        own = np.array([each.value * (each.unit or unit) if each else np.nan for each, unit in parts])
        own = own / self._metres * [1, 1, -1]
        if self._wellhead and (np.abs(own - self._wellhead) > self._slack).any():
            self._warnings.append("states another wellhead than the study, whose wellhead is used.")
        head = np.array(self._wellhead) if self._wellhead else own
        for value, name in zip(head, ("x", "y", "depth"), strict=True):
            check_sizes(np.array([value]), self._lines, name, self._metres)
        return head

    def _origin(self, axes: slice, need: str) -> np.ndarray:
        """Those coordinates of the wellhead, with the platform's for any that are not known."""
        origin = np.where(np.isnan(self._head), self._platform or np.nan, self._head)[axes]
        if np.isnan(origin).any():
            raise Fault(self._lines[0], f"{need}, which the file does not state. {_GIVE_A_WELLHEAD}")
        return origin

    def _lengths(self, meaning: str, unit: float, name: str) -> np.ndarray:
        """A column in the deck's unit. `unit` is the column's, unless its header gives one."""
        is_md = meaning in MEASURED_DEPTHS
        values = self._listing.values(meaning, False) if is_md else self._listing.complete_values(meaning)
        scale = (self._columns[meaning].unit or unit) / self._metres
        check_sizes(values, self._lines, name, self._metres * scale)
        return values * scale

    def _stated_md(self) -> np.ndarray:
        """Each row's measured depth in the deck's unit, or NaN where the file gives none."""
        meaning = first_of(self._columns, MEASURED_DEPTHS)
        if meaning is None:
            return np.full(len(self._lines), np.nan)
        return self._lengths(meaning, self._depth_unit, "measured depth")

    def _positions(self, md: np.ndarray) -> np.ndarray:
        pair = map_columns(self._columns)
        assert pair
        is_offset = pair[0] == "dx"
        unit = self._map_unit
        if is_offset:
            unit = self._stated.offset_unit or self._stated.map_unit or self._depth_unit
        unit = self._columns[pair[0]].unit or self._columns[pair[1]].unit or unit
        xy = np.column_stack([self._lengths(each, unit, name) for each, name in zip(pair, "xy", strict=True)])
        has_origin = not np.isnan(self._head[:2]).any() or bool(self._platform and md[0] == 0)
        is_offset = is_offset or (has_origin and not xy[0].any())
        if is_offset:
            xy = xy + self._origin(slice(2), "its offsets count from the wellhead")
        return np.column_stack([xy, self._depths(xy, md, is_offset)])

    def _depths(self, xy: np.ndarray, md: np.ndarray, is_offset: bool) -> np.ndarray:
        """Each row's true vertical depth below sea level, positive downward, in the deck's unit."""
        meaning = first_of(self._columns, DEPTHS)
        assert meaning
        z = self._lengths(meaning, self._depth_unit, "depth")
        length = np.linalg.norm(np.diff(np.column_stack([xy, z]), axis=0), axis=1).sum()
        is_height = self._stated.z_is_height if meaning in ("z", "tvdss") else None
        if is_height is None:
            is_steep = abs(z[-1] - z[0]) > _STEEP * length
            ends_below_zero = z[-1] < 0 and not (is_steep and z[-1] > z[0])
            is_height = meaning == "elevation" or ends_below_zero
            if meaning == "z" and is_steep and md[-1] > md[0]:  # a land well may end above sea level
                is_height = z[-1] < z[0]
        z = -z if is_height else z
        if z[0] - z[-1] > _STEEP * length and not md[-1] > md[0]:
            raise Fault(
                self._lines[-1], "the well ends far above its first row. Give the rows from the top down."
            )
        if meaning == "tvdrkb" or (
            meaning == "tvd" and self._tvd_is_from_the_rig_floor(xy[0], z[0], md[0], is_offset)
        ):
            z = z + self._origin(slice(2, 3), f"{self._columns[meaning].name} counts from the rig floor")
        return z

    def _tvd_is_from_the_rig_floor(self, xy: np.ndarray, tvd: float, md: float, is_offset: bool) -> bool:
        """Whether a column called just TVD counts from the rig floor, by the header and the first row."""
        if "tvdrkb" in self._columns:
            return False
        if self._stated.tvd_is_from_sea_level is not None:
            return not self._stated.tvd_is_from_sea_level
        datum, md_origin = self._head[2], tvd - np.nan_to_num(md)
        shares_its_origin = abs(md_origin) <= self._slack
        if shares_its_origin and self._md_is_from_sea_level:
            return False
        if np.isnan(datum) and self._platform:
            is_at_platform = math.dist(xy, self._platform[:2]) <= dogleg_interval(self._metres)
            if is_offset or (is_at_platform and shares_its_origin):
                datum = self._platform[2]
        if not np.isnan(datum):
            return not abs(md_origin - datum) <= self._slack
        if shares_its_origin and abs(md) <= self._slack:
            self._warnings.append(
                "starts at MD 0 and TVD 0, as at a rig floor, but no rig floor is known, so TVD is taken "
                "from sea level. Give the well wellhead = [x, y, z], or name the column TVDSS if "
                "sea level is right."
            )
        return False

    @property
    def _md_is_from_sea_level(self) -> bool:
        return first_of(self._columns, MEASURED_DEPTHS) == "mdmsl" or bool(self._stated.md_is_from_sea_level)

    def _completed_md(self, md: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, str | None]:
        """The measured depths, with gaps filled along the path, and a message if the first is assumed."""
        along = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        is_known = ~np.isnan(md)
        if is_known.all():
            return md, None
        if is_known.any():
            self._warnings.append(
                f"has no measured depth in line {self._lines[is_known.argmin()]} ({(~is_known).sum()} such "
                "rows in all). It is measured along the path from the rows that have one."
            )
            return np.where(
                is_known, md, along + np.interp(along, along[is_known], (md - along)[is_known])
            ), None
        top = points[0]
        head = np.where(np.isnan(self._head), [top[0], top[1], min(top[2], 0.0)], self._head)
        first = float(np.linalg.norm(top - head))
        if first <= self._slack and not np.isnan(self._head[2]):
            return along, None
        origin = "the rig floor" if not np.isnan(self._head[2]) else "sea level" if first else "that row"
        return first + along, (
            f"has no measured depths. Line {self._lines[0]} is taken to be at {first:.6g}, in a straight "
            f"line from {origin}. Add a column md, or give heel_md."
        )

    def _directions(self) -> np.ndarray:
        meaning = first_of(self._columns, AZIMUTHS)
        assert meaning
        units = [self._columns[each].unit for each in ("inclination", meaning)]
        unit = units[0] or units[1] or self._stated.angle_unit or 1.0
        inclinations = self._listing.complete_values("inclination") * unit
        azimuths = self._listing.values(meaning, False) * (units[1] or unit)
        azimuths[np.isnan(azimuths) & (inclinations == 0)] = 0.0  # a vertical well has none
        if (odd := np.flatnonzero(~((np.abs(inclinations - 90) <= 90) & (np.abs(azimuths) <= 720)))).size:
            raise Fault(
                self._lines[odd[0]], "needs an inclination from 0 to 180 degrees, and an azimuth. Correct it."
            )
        directions = unit_vectors(inclinations, azimuths)
        cosines = (directions[:-1] * directions[1:]).sum(axis=1)
        if (odd := np.flatnonzero(cosines < np.cos(np.radians(_WIDEST_TURN)))).size:
            raise Fault(self._lines[odd[0] + 1], "points the opposite way from the row before. Correct it.")
        return directions

    def _directions_if_sound(self) -> np.ndarray | None:
        """Each row's direction, or None if the angles are missing or invalid.

        In a file that has positions, the angles only shape long arcs, so an error in them is not fatal.
        """
        try:
            return self._directions() if has_directions(self._columns) else None
        except Fault:
            return None

    def _by_minimum_curvature(self, md: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Measured depths, points and directions from the wellhead down."""
        if (odd := np.flatnonzero(~(md >= 0))).size:
            raise Fault(self._lines[odd[0]], "needs a measured depth of zero or more. Give one.")
        check_rising(md, self._lines)
        head = self._origin(slice(3), "a directional survey starts at a wellhead's x, y and elevation")
        if "md" not in self._columns or self._md_is_from_sea_level:
            head = head * [1, 1, 0]
        directions = self._directions()
        azimuth = first_of(self._columns, AZIMUTHS)
        if azimuth == "true_azimuth" or (azimuth == "azimuth" and self._stated.is_true_north):
            self._warnings.append(
                "has azimuths from true north, which are taken to be from the grid's north."
            )
        if md[0] > 0:
            if directions[0, 2] < 1:
                self._warnings.append(
                    f"starts at a measured depth of {md[0]:g}, in line {self._lines[0]}. Above that, the "
                    "well is taken to build evenly from a vertical wellhead."
                )
            md, directions = np.append(0.0, md), np.vstack([[0.0, 0.0, 1.0], directions])
            self._lines = np.append(self._lines[0], self._lines)
        steps = np.vstack([head, arc_chords(md, directions)])
        return md, np.cumsum(steps, axis=0), directions

    def _check_wellhead(self, top: np.ndarray) -> None:
        """Raise Fault if the first row's measured depth cannot reach it from the study's wellhead."""
        if self._wellhead is None or self._md_is_from_sea_level:
            return
        if np.linalg.norm(top[:3] - self._wellhead) > abs(top[3]) + _OFF_THE_WELLHEAD_METRES / self._metres:
            raise Fault(
                self._lines[0],
                f"a measured depth of {top[3]:g} does not reach x = {top[0]:.10g}, y = {top[1]:.10g}, "
                f"z = {top[2]:.6g} from the study's wellhead. Correct wellhead, or remove it.",
            )
