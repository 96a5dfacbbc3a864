"""How pore volume and transmissibility change with pressure: ROCK, and ROCKTAB under ROCKCOMP."""

import numpy as np

from ..dual import Dual
from ..keywords import Keywords
from ..output import Arrays
from .pvt import expansion
from .tables import Table, extrapolate


class Rock:
    """The rock compressibility and compaction of all active cells. `initial` is the run's first report."""

    def __init__(self, deck: Keywords, init: Arrays, initial: Arrays) -> None:
        _, stored, numbering, *_ = deck.words("ROCKOPTS") if "ROCKOPTS" in deck else ("", "", "PVTNUM")
        compacts = "ROCKCOMP" in deck and "ROCKTAB" in deck
        self._region = init.regions("ROCKNUM" if compacts and "ROCKNUM" in init else numbering)
        records = deck.records("ROCK")[:, :2] if "ROCK" in deck else np.zeros((1, 2))
        self._reference, self._compressibility = records[np.minimum(self._region, len(records) - 1)].T.copy()
        self._table = Table(deck.tables("ROCKTAB", 3)) if compacts else None
        self.irreversible = compacts and deck.words("ROCKCOMP")[0].upper() == "IRREVERS"
        """The tables are read at the lowest pressure so far."""

        self._table_origin = np.zeros(len(self._region))
        if stored.upper() == "STORE":
            self._reference = self._table_origin = initial["PRESSURE"]
        elif compacts and "OVERBURD" in deck:
            for number, table in enumerate(deck.tables("OVERBURD", 2)):
                inside = self._region == number
                self._table_origin[inside] = extrapolate(init["DEPTH"][inside], *table.T)

    def multipliers(self, pressure: Dual, lowest: Dual) -> tuple[Dual, Dual | None]:
        """The pore volume multiplier, and the transmissibility multiplier or None without ROCKTAB.

        ROCKTAB is read at the pressure `lowest`, which differs from `pressure` if compaction is irreversible.
        """
        elastic = expansion(pressure, self._reference, self._compressibility)
        if self._table is None:
            return elastic, None
        pore_volume, transmissibility = self._table(lowest - self._table_origin, self._region)
        return elastic * pore_volume, transmissibility
