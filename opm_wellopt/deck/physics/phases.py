"""Give a two-phase deck a third phase that is absent everywhere, for simulators that need all three."""

import numpy as np

from ..deck import Deck
from ..keywords import Keyword, Record
from .inert import added_phase, without_rates_of


def with_three_phases(deck: Deck) -> Deck:
    """An oil-water or oil-gas deck with the same flow in three phases. Other decks are unchanged."""
    if (phase := added_phase(deck)) is None:
        return deck
    deck, adds_gas = without_rates_of(deck, phase), phase == "GAS"
    ignored = ("PVDG", "PVTG", "SGOF", "SLGOF", "SGFN") if adds_gas else ("PVTW", "SWOF", "SWFN")
    deck = deck.without(*ignored, "STONE", "STONE1", "STONE2", *(["SOF3"] if deck.all("SOF2") else []))
    deck = deck.adding("RUNSPEC", Keyword("GAS" if adds_gas else "WATER"))
    deck = deck.adding("PROPS", _fluid(deck, adds_gas), *_saturation_tables(deck, adds_gas)).without("SOF2")
    if not deck.all("EQUIL"):
        # Last and for all cells, it overrides whatever the deck's arrays and operations gave that phase.
        cells = np.prod([deck.record("DIMENS").integer(n) for n in (1, 2, 3)])
        absent = Keyword("SGAS" if adds_gas else "SWAT", f" {cells}*0 /\n")
        return deck.adding("SOLUTION", Keyword("ENDBOX"), absent)

    def contact_outside(record: Record) -> Record:
        reach = 1000 / deck.units.metres
        if adds_gas:
            return record.having({5: min(0.0, record.number(1) - reach), 6: 0.0})
        return record.having({3: max(record.number(1), record.number(5)) + 3 * reach, 4: 0.0})

    return deck.mapped(lambda k: k.with_records(map(contact_outside, k.records)) if k.name == "EQUIL" else k)


def tables(deck: Deck, name: str, columns: int) -> list[np.ndarray]:
    """A keyword's tables, with defaulted tables copied and defaulted entries interpolated."""
    found: list[np.ndarray] = []
    if not deck.all(name):
        return found
    for record in deck.all(name)[-1].records:
        if not any(record):
            found += found[-1:]
            continue
        items = [*record, *[None] * (-len(record) % columns)]
        table = np.array([np.nan if item is None else float(item) for item in items]).reshape(-1, columns)
        for column in table.T[1:]:
            known = ~np.isnan(column)
            column[:] = np.interp(table[:, 0], table[known, 0], column[known]) if known.any() else 0.0
        found.append(table)
    return found


def table_keyword(name: str, found: list[np.ndarray]) -> Keyword:
    """A keyword with one record for each table."""
    return Keyword.of(name, (Record.of(*table.ravel().tolist()) for table in found), closed=False)


def _fluid(deck: Deck, gas: bool) -> Keyword:
    bar = 1e5 / deck.units.pascals
    per_volume = deck.units.gas_m3 / deck.units.liquid_m3
    if gas:
        table = np.array([[bar, 0.0051 * per_volume, 0.02], [2000 * bar, 0.005 * per_volume, 0.02]])
    else:
        table = np.array([200 * bar, 1.0, 4e-5 / bar, 1.0, 0.0])
    return table_keyword("PVDG" if gas else "PVTW", [table] * deck.record("TABDIMS").integer(2, 1))


def _saturation_tables(deck: Deck, gas: bool) -> list[Keyword]:
    # With none of the new phase, the default three-phase model reads the deck's own oil curve. The new
    # tables need only agree with it at the end point. Their middle row keeps round-off out of Flow's checks.
    first = []
    for table in tables(deck, "SWOF", 4) + tables(deck, "SGOF", 4) + tables(deck, "SLGOF", 4):
        top, oil = 1 - table[0, 0] if gas else 1.0, table[:, 2].max()
        first.append(np.array([[0, 0, oil, 0], [0.9 * top, 0.5, 0, 0], [top, 1, 0, 0]]))
    if first:
        return [table_keyword("SGOF" if gas else "SWOF", first)]
    if gas and (let := tables(deck, "SWOFLET", 17)):
        rows = [np.array([0, 0, 1, 1, 1, 1, 0, 0, 1, 1, 1, table[0, 11], 1, 1, 1, 0, 0]) for table in let]
        return [table_keyword("SGOFLET", rows)]
    tops = [1 - t[0, 0] if gas else 1.0 for t in tables(deck, "SWFN" if gas else "SGFN", 3)]
    second = [table_keyword("SGFN" if gas else "SWFN", [np.array([[0, 0, 0], [top, 1, 0]]) for top in tops])]
    oil_curves = [table[:, [0, 1, 1]] for table in tables(deck, "SOF2", 2)]
    return second + ([table_keyword("SOF3", oil_curves)] if oil_curves else [])
