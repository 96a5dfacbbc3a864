"""The few constants that depend on the unit system. Flow's transmissibilities already hold Darcy's."""

from dataclasses import dataclass

_STANDARD_GRAVITY = 9.80665
_CUBIC_FEET_PER_BARREL = 9702.0 / 1728.0


@dataclass(frozen=True)
class Units:
    gravity: float
    """Pressure for each unit of density times depth."""
    water_density: float
    """1000 kg/m³ in this system."""
    gas_volume: float = 1.0
    """Units of liquid volume in one unit of gas volume."""
    per_day: float = 1.0
    """Units of time in a day."""


# By the code in the third entry of INTEHEAD.
UNITS = {
    1: Units(_STANDARD_GRAVITY / 1e5, 1000.0),  # METRIC
    2: Units(1.0 / 144.0, 62.42796, gas_volume=1000.0 / _CUBIC_FEET_PER_BARREL),  # FIELD
    3: Units(_STANDARD_GRAVITY * 10.0 / 101325.0, 1.0, per_day=24.0),  # LAB
    4: Units(_STANDARD_GRAVITY / 101325.0, 1000.0),  # PVT-M
}
