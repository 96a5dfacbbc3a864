"""Eclipse's unit systems. All quantities stay in the deck's units; these are for the few conversions."""

from dataclasses import dataclass

_MILLIDARCY = 9.869232667160130e-16
_CENTIPOISE = 1e-3
_BARREL = 0.158987294928
_DAY = 86400.0
_GRAVITY = 9.80665
_PSI = 6894.757293168
_MSCF = 28.316846592
_LB_PER_FT3 = 16.018463374

SUMMARY_ROUNDING = 3e-7
"""A summary's times are single precision, so one may differ from the day that it means by this share."""


@dataclass(frozen=True)
class Units:
    """A unit system: its units' names, and their sizes in metres, pascals, m³ and days."""

    name: str
    length: str
    pressure: str
    liquid: str
    gas: str
    time: str
    metres: float
    pascals: float
    liquid_m3: float
    gas_m3: float
    days: float
    kg_per_m3: float = 1.0

    @property
    def darcy(self) -> float:
        """The constant that turns mD × length into a transmissibility: 0.001127 in FIELD units."""
        return _MILLIDARCY * self.metres * self.pascals * self.days * _DAY / (_CENTIPOISE * self.liquid_m3)

    @property
    def kh_in_si(self) -> float:
        """One mD times one unit of length, in m³."""
        return _MILLIDARCY * self.metres

    @property
    def gravity(self) -> float:
        """Pressure for each unit of density times depth."""
        return _GRAVITY * self.kg_per_m3 * self.metres / self.pascals


# In the order of their codes in INTEHEAD.
UNIT_SYSTEMS = {
    units.name: units
    for units in (
        Units("METRIC", "m", "bar", "Sm³", "Sm³", "day", 1.0, 1e5, 1.0, 1.0, 1.0),
        Units("FIELD", "ft", "psi", "STB", "Mscf", "day", 0.3048, _PSI, _BARREL, _MSCF, 1.0, _LB_PER_FT3),
        Units("LAB", "cm", "atm", "scc", "scc", "hour", 0.01, 101325.0, 1e-6, 1e-6, 1 / 24, 1000.0),
        Units("PVT-M", "m", "atm", "Sm³", "Sm³", "day", 1.0, 101325.0, 1.0, 1.0, 1.0),
    )
}
