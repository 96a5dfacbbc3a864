"""Eclipse's unit systems. All quantities stay in the deck's units; these are for the few conversions."""

from dataclasses import dataclass

_MILLIDARCY = 9.869232667160130e-16
_CENTIPOISE = 1e-3
_BARREL = 0.158987294928
_DAY = 86400.0


@dataclass(frozen=True)
class Units:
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

    @property
    def darcy(self) -> float:
        """The constant that turns mD × length into a transmissibility: 0.001127 in FIELD units."""
        return _MILLIDARCY * self.metres * self.pascals * self.days * _DAY / (_CENTIPOISE * self.liquid_m3)


UNIT_SYSTEMS = {
    units.name: units
    for units in (
        Units("METRIC", "m", "bar", "Sm³", "Sm³", "day", 1.0, 1e5, 1.0, 1.0, 1.0),
        Units("FIELD", "ft", "psi", "STB", "Mscf", "day", 0.3048, 6894.757293168, _BARREL, 28.316846592, 1.0),
        Units("LAB", "cm", "atm", "scc", "scc", "hour", 0.01, 101325.0, 1e-6, 1e-6, 1 / 24),
        Units("PVT-M", "m", "atm", "Sm³", "Sm³", "day", 1.0, 101325.0, 1.0, 1.0, 1.0),
    )
}
