"""The several ways to give one straight well by an azimuth and an inclination."""

from collections.abc import Mapping
from dataclasses import replace

from ..problem.wells.well_spec import WellSpec
from ..wells.straight import StraightWell
from ..wells.trajectory import Trajectory
from .ranges import Variable

_MAX_INCLINATION = 100.0
"""An inclination, in degrees. A well that points up more steeply is drilled from its other end."""


def has_a_heel(spec: WellSpec) -> bool:
    """Whether it matters which end is the heel, as with a platform, branches, perforations or friction."""
    return isinstance(spec.start.geometry, Trajectory) or spec.is_multisegment


def fitting_angles(
    geometry: StraightWell, spec: WellSpec, ranges: Mapping[str, Variable]
) -> dict[str, float]:
    """Of the ways to give a well's direction, the one that best fits the ranges of its angles."""

    def excess(angles: dict[str, float]) -> float:
        return sum(max(v.low - angles[name], angles[name] - v.high, 0) for name, v in ranges.items())

    low, tilt = ranges["azimuth"].low if "azimuth" in ranges else 0.0, geometry.inclination
    from_the_toe = () if has_a_heel(spec) else ((180, 180 - tilt), (0, tilt - 180), (0, tilt + 180))
    turned = [
        {"azimuth": low + (geometry.azimuth + turn - low + 1e-9) % 360 - 1e-9, "inclination": inclination}
        for turn, inclination in ((0, tilt), (180, -tilt), *from_the_toe)
    ]
    return min(turned, key=excess)


def heel_first(geometry: StraightWell, spec: WellSpec) -> StraightWell:
    """The same line with an inclination of 0° to 180°, reversed where allowed if it points steeply upward."""
    azimuth, inclination = geometry.azimuth, geometry.inclination
    if not 0 <= inclination <= 180:
        azimuth, inclination = azimuth + 180, -inclination % 360
    may_reverse = "azimuth" in spec.free and not spec.bounds.keys() & {"azimuth", "inclination"}
    if inclination > _MAX_INCLINATION and may_reverse and not has_a_heel(spec):
        azimuth, inclination = azimuth + 180, 180 - inclination
    is_as_bounded = "azimuth" in spec.bounds and azimuth == geometry.azimuth
    return replace(geometry, azimuth=azimuth if is_as_bounded else azimuth % 360, inclination=inclination)
