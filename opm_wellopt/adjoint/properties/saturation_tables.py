"""Read any family of saturation tables as one curve for each relative permeability and capillary pressure.

Each relative permeability rises with its own phase's saturation. `pcw` is the pressure of oil, or of gas
if there is no oil, above that of water, against Sw. `pcg` is that of gas above oil, against Sg.
"""

import numpy as np

from ..keywords import Keywords
from .curves import CurveTable

_DEFAULT_TOLCRIT = 1e-6
Columns = dict[str, list[np.ndarray]]


def read_curve_tables(deck: Keywords) -> dict[str, CurveTable]:
    """Those of krw, krow, krg, krog, pcw and pcg that the deck's phases need."""
    if "OIL" not in deck:
        columns = _gas_and_water(deck)
    else:
        columns = _oil_and_water(deck) if "WATER" in deck else {}
        if "GAS" in deck:
            columns |= _oil_and_gas(deck, [table[0, 0] for table in columns.get("krw", [])])
    least = deck.records("TOLCRIT")[0, 0] if "TOLCRIT" in deck else _DEFAULT_TOLCRIT
    for name, tables in columns.items():
        if name.startswith("kr"):
            for table in tables:
                table[table[:, 1] <= least, 1] = 0.0
    displaced = ("krow", "krog") if "OIL" in deck else ("krg",)
    return {name: CurveTable(tables, name in displaced) for name, tables in columns.items()}


def _column(tables: list[np.ndarray], column: int) -> list[np.ndarray]:
    return [table[:, [0, column]] for table in tables]


def _mirrored(tables: list[np.ndarray], column: int, connate: list[float] | None = None) -> list[np.ndarray]:
    """The column against the other phase's saturation. The two add up to one, less any connate water."""
    pairs = zip(tables, connate or [0.0] * len(tables), strict=True)
    return [np.column_stack([1.0 - water - table[:, 0], table[:, column]])[::-1] for table, water in pairs]


def _oil_tables(deck: Keywords) -> list[np.ndarray]:
    """So first, then kro against water, and last kro against gas."""
    return deck.tables("SOF3", 3) if deck.first("SOF3", "SOF2") == "SOF3" else deck.tables("SOF2", 2)


def _oil_and_water(deck: Keywords) -> Columns:
    if deck.first("SWOF", "SWFN") == "SWOF":
        swof = deck.tables("SWOF", 4)
        return {"krw": _column(swof, 1), "krow": _mirrored(swof, 2), "pcw": _column(swof, 3)}
    swfn = deck.tables("SWFN", 3)
    return {"krw": _column(swfn, 1), "krow": _column(_oil_tables(deck), 1), "pcw": _column(swfn, 2)}


def _oil_and_gas(deck: Keywords, connate: list[float]) -> Columns:
    name = deck.first("SGOF", "SLGOF", "SGFN")
    if name == "SGFN":
        sgfn = deck.tables(name, 3)
        return {"krg": _column(sgfn, 1), "krog": _column(_oil_tables(deck), -1), "pcg": _column(sgfn, 2)}
    sgof = deck.tables(name, 4)
    if name == "SLGOF":
        sgof = [np.column_stack([1.0 - table[:, 0], table[:, 1:]])[::-1] for table in sgof]
    return {"krg": _column(sgof, 1), "krog": _mirrored(sgof, 2, connate), "pcg": _column(sgof, 3)}


def _gas_and_water(deck: Keywords) -> Columns:
    name = deck.first("SWFN", "SGWFN", "WSF")
    if name == "SGWFN":
        sgwfn = deck.tables(name, 4)
        return {"krw": _mirrored(sgwfn, 2), "krg": _column(sgwfn, 1), "pcw": _mirrored(sgwfn, 3)}
    if name == "WSF":
        gsf = deck.tables("GSF", 3)
        return {"krw": _column(deck.tables(name, 2), 1), "krg": _column(gsf, 1), "pcw": _mirrored(gsf, 2)}
    swfn = deck.tables(name, 3)
    return {"krw": _column(swfn, 1), "krg": _column(deck.tables("SGFN", 3), 1), "pcw": _column(swfn, 2)}
