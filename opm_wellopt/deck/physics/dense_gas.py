"""Write dead oil as a dense gas. The same equations then run on Flow's two-phase gas-water model."""

import numpy as np

from ..deck import Deck
from ..keywords import Keyword, Record
from .phases import table_keyword, tables

# Anything else might mean something different for gas than for oil.
_UNDERSTOOD = {
    "PROPS": {"SWOF", "PVDO", "PVCDO", "PVTW", "ROCK", "DENSITY", "AQUTAB"},
    "SOLUTION": {"EQUIL", "PRESSURE", "SWAT", "AQUCT", "AQUFETP", "AQUANCON"},
    "SCHEDULE": {"WELSPECS", "COMPDAT", "COMPORD", "WCONPROD", "WCONINJE", "WELOPEN", "WEFAC", "WPIMULT"},
}
_NEUTRAL = {"GRUPTREE", "TUNING", "ECHO", "NOECHO", "MESSAGES", "RPTRST"}


def can_be_dense_gas(deck: Deck) -> bool:
    """True for a plain oil-water deck whose producers have no rate limits: gas has no liquid rate."""
    found = {**deck.sections, "SCHEDULE": tuple(k for step in deck.schedule.steps for k in step.keywords)}
    return (
        deck.phases == {"OIL", "WATER"}
        and all(k.name in known | _NEUTRAL for section, known in _UNDERSTOOD.items() for k in found[section])
        and not deck.all("ENDSCALE", "SATOPTS")
        and not any(any(record[3:8]) for keyword in deck.all("WCONPROD") for record in keyword.records)
    )


def as_dense_gas(deck: Deck) -> Deck:
    """The deck with its oil written as gas. One unit of gas volume stands for one unit of oil."""
    swof = tables(deck, "SWOF", 4)
    oil_curves = [np.column_stack([1 - t[::-1, 0], t[::-1, 2], np.zeros(len(t))]) for t in swof]
    fluids = tables(deck, "PVDO", 3) or [_sampled(table[0]) for table in tables(deck, "PVCDO", 5)]
    per_volume = deck.units.liquid_m3 / deck.units.gas_m3

    def as_gas(keyword: Keyword) -> Keyword:
        if keyword.name == "OIL":
            return Keyword("GAS")
        if keyword.name == "DENSITY":
            dense = (r.having({3: r.number(1) * per_volume}) if any(r) else r for r in keyword.records)
            return keyword.with_records(dense)
        if keyword.name == "WELSPECS":
            return keyword.with_records(map(_preferring_gas, keyword.records))
        return keyword

    properties = (
        table_keyword("SWFN", [table[:, [0, 1, 3]] for table in swof]),
        table_keyword("SGFN", oil_curves),
        table_keyword("PVDG", fluids),
    )
    return deck.mapped(as_gas).without("SWOF", "PVDO", "PVCDO").adding("PROPS", *properties)


def _preferring_gas(welspecs: Record) -> Record:
    return welspecs.having({6: "GAS"}) if welspecs.text(6).upper() in ("OIL", "LIQ") else welspecs


def _sampled(pvcdo: np.ndarray) -> np.ndarray:
    reference, factor, compressibility, viscosity, viscosibility = pvcdo
    change = reference * np.array([-0.99, -0.5, 0.0, 0.5, 1.0, 3.0])
    factors = factor * np.exp(-max(compressibility, 1e-7 / reference) * change)
    return np.column_stack([reference + change, factors, viscosity * np.exp(viscosibility * change)])
