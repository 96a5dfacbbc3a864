"""Relative permeability and capillary pressure, from either family of tables."""

import numpy as np

from .dual import Dual, where
from .keywords import Keywords
from .pvt import GAS, OIL, WATER
from .tables import Table

_OIL_COLUMN = 1
# A saturation that sits on a row, such as connate water, may be stored just below it in single precision.
_ROUNDING = 1e-7


class SaturationFunctions:
    """Both families become two tables: kr, kro and pc against Sw, and the same against Sg."""

    def __init__(self, deck: Keywords, phases: tuple[str, ...]) -> None:
        self._phases = phases
        water = _water_tables(deck) if "WATER" in deck else []
        connate = [table[0, 0] for table in water]
        self._connate = np.array(connate)
        self._oil_at_connate = np.array([table[0, 2] for table in water])
        if WATER in phases:
            self._water = _level_ends(water)
        if OIL in phases and GAS in phases:
            self._gas = _level_ends(_gas_tables(deck, connate))
        self._stone = 1 if "STONE1" in deck else 2 if "STONE2" in deck or "STONE" in deck else 0
        self._exponent = deck.records("STONE1EX")[:, 0] if "STONE1EX" in deck else np.ones(len(water))

    def __call__(self, sw: Dual, sg: Dual, region: np.ndarray) -> tuple[dict[str, Dual], dict[str, Dual]]:
        """Relative permeabilities, and the pressure of each other phase above the reference phase's.

        The reference phase is oil, or gas in a model without oil.
        """
        if WATER not in self._phases:
            krg, krog, pcog = self._gas(sg, region)
            return {OIL: krog, GAS: krg}, {GAS: pcog}
        krw, krow, pcow = self._water(sw, region)
        if len(self._phases) == 2:
            return {WATER: krw, self._phases[1]: krow}, {WATER: 0.0 - pcow}
        krg, krog, pcog = self._gas(sg, region)
        end = self._oil_at_connate[region]
        if self._stone == 1:
            kro = self._stone_factor(sw, sg, region) * krow * krog / end
        elif self._stone == 2:
            kro = ((krow / end + krw) * (krog / end + krg) - krw - krg) * end
            kro = where(kro.value > 0.0, kro, 0.0)
        else:
            kro = self._segregated(sw, sg, region, krow + krog - end)
        return {WATER: krw, OIL: kro, GAS: krg}, {WATER: 0.0 - pcow, GAS: pcog}

    def _segregated(self, sw: Dual, sg: Dual, region: np.ndarray, near_connate: Dual) -> Dual:
        """The default model: the two-phase curves at the cell's oil saturation, weighted by gas and water."""
        connate = self._connate[region]
        displaced = where(sw.value > connate - _ROUNDING, sw - connate, 0.0) + sg
        (krow,) = self._water(displaced + connate, region, _OIL_COLUMN)
        (krog,) = self._gas(displaced, region, _OIL_COLUMN)
        # The weights are 0/0 where nothing has displaced the oil yet.
        clear = displaced.value > 1e-5
        return where(clear, krow + (krog - krow) * sg / where(clear, displaced, 1.0), near_connate)

    def _stone_factor(self, sw: Dual, sg: Dual, region: np.ndarray) -> Dual:
        """Stone's first model. Flow scales the saturations with no residual oil."""
        connate = self._connate[region]
        water, gas = (sw - connate) / (1.0 - connate), sg / (1.0 - connate)
        applies = (water.value > 0.0) & (water.value < 1.0 - _ROUNDING) & (gas.value < 1.0)
        ratio = where(applies, 1.0 - water - gas, 1.0) / where(applies, (1.0 - water) * (1.0 - gas), 1.0)
        base, exponent = np.maximum(ratio.value, 1e-12), self._exponent[region]
        factor = base**exponent
        return ratio.chain(factor, exponent * factor / base)


def _level_ends(tables: list[np.ndarray]) -> Table:
    """Saturation functions keep their end values outside the table."""
    padded = [np.vstack([(-1.0, *table[0, 1:]), table, (2.0, *table[-1, 1:])]) for table in tables]
    return Table(padded, nudge=_ROUNDING)


def _joined(own: np.ndarray, other_saturation: np.ndarray, other_kr: np.ndarray, full: float) -> np.ndarray:
    """Put the other phase's curve beside a phase's own kr and pc. The two saturations add up to `full`."""
    mirrored = (full - other_saturation)[::-1]
    knots = np.unique(np.concatenate([own[:, 0], mirrored[mirrored > own[0, 0]]]).round(12))
    kr, pc = (np.interp(knots, own[:, 0], own[:, column]) for column in (1, 2))
    return np.column_stack([knots, kr, np.interp(knots, mirrored, other_kr[::-1]), pc])


def _oil_tables(deck: Keywords) -> list[np.ndarray]:
    """So first, then kro against water, and last kro against gas."""
    return deck.tables("SOF3", 3) if deck.first("SOF3", "SOF2") == "SOF3" else deck.tables("SOF2", 2)


def _water_tables(deck: Keywords) -> list[np.ndarray]:
    name = deck.first("SWOF", "SWFN", "SGWFN", "WSF")
    if name == "SWOF":
        return deck.tables(name, 4)
    if name == "SGWFN":
        return [np.column_stack([1.0 - t[:, 0], t[:, [2, 1, 3]]])[::-1] for t in deck.tables(name, 4)]
    if name == "WSF":
        pairs = zip(deck.tables("GSF", 3), deck.tables(name, 2), strict=True)
        by_gas = [_joined(gas, water[:, 0], water[:, 1], 1.0) for gas, water in pairs]
        return [np.column_stack([1.0 - t[:, 0], t[:, [2, 1, 3]]])[::-1] for t in by_gas]
    others = _oil_tables(deck) if "OIL" in deck else deck.tables("SGFN", 3)
    pairs = zip(deck.tables(name, 3), others, strict=True)
    return [_joined(water, other[:, 0], other[:, 1], 1.0) for water, other in pairs]


def _gas_tables(deck: Keywords, connate: list[float]) -> list[np.ndarray]:
    name = deck.first("SGOF", "SLGOF", "SGFN")
    if name == "SGOF":
        return deck.tables(name, 4)
    if name == "SLGOF":
        return [np.column_stack([1.0 - t[:, 0], t[:, 1:]])[::-1] for t in deck.tables(name, 4)]
    gases = deck.tables(name, 3)
    regions = zip(gases, _oil_tables(deck), connate or [0.0] * len(gases), strict=True)
    return [_joined(gas, oil[:, 0], oil[:, -1], 1.0 - water) for gas, oil, water in regions]
