"""Relative permeabilities and capillary pressures of two or three phases, from the two-phase curves."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...deck.keywords import Record
from ..dual import Dual, at_least, where
from ..keywords import Keywords
from ..output import Arrays
from .curves import ROUNDING, Curve
from .endpoints import EndPoints
from .hysteresis import CapillaryHysteresis, Hysteresis
from .pvt import GAS, OIL, WATER
from .saturation_tables import read_curve_tables

_LEAST_DISPLACED = 1e-5  # below this, Flow too stops weighting the oil curves by gas and water
_EHYSTR_DEFAULT = 0.1  # of both the curvature and the trapping parameter


@dataclass(frozen=True)
class SaturationFunctions:
    """The saturation functions of some cells, usually all."""

    phases: tuple[str, ...]
    end_points: EndPoints
    connate: np.ndarray
    curves: dict[str, Curve]
    stone: int
    """1 or 2 for Stone's models of the oil's relative permeability, and 0 for the default."""
    stone_exponent: np.ndarray
    hysteresis: dict[str, Hysteresis] = field(default_factory=dict)
    """For krow and krg. It also tells how much is trapped if only capillary pressure has hysteresis."""
    scans_kr: bool = False
    capillary_hysteresis: dict[str, CapillaryHysteresis] = field(default_factory=dict)
    began_imbibing: np.ndarray | None = None
    """The cells whose water began below its critical saturation, if there are any."""

    @classmethod
    def read(
        cls, deck: Keywords, init: Arrays, reports: list[Arrays], phases: tuple[str, ...]
    ) -> "SaturationFunctions":
        """Read the saturation functions of all active cells.

        The run's `reports` hold the capillary pressures as SWATINIT has scaled them.
        """
        tables, region = read_curve_tables(deck), init.regions("SATNUM")
        ends = EndPoints.read(deck, init, tables, region)
        if "SWATINIT" in deck and "PPCW" in reports[-1]:
            ends = replace(ends, by_cell=ends.by_cell | {"PCW": reports[-1]["PPCW"]})
        connate = ends.by_cell["SWL"]
        stone = 1 if "STONE1" in deck else 2 if "STONE2" in deck or "STONE" in deck else 0
        exponent = deck.records("STONE1EX")[region, 0] if "STONE1EX" in deck else np.ones(len(region))
        functions = cls(phases, ends, connate, ends.curves(connate), stone, exponent)
        if any(record.text(1).upper() == "HYSTER" for record in deck.written("SATOPTS")):
            return functions._with_hysteresis(deck, init, reports[0])
        return functions

    def _with_hysteresis(self, deck: Keywords, init: Arrays, first: Arrays) -> "SaturationFunctions":
        options = (deck.written("EHYSTR") or [Record()])[-1]
        model, applies_to = options.integer(2), options.text(5, "BOTH").upper()
        region = init.regions("IMBNUM") if "IMBNUM" in init else self.end_points.region
        imbibition = EndPoints.read(deck, init, self.end_points.tables, region, "I").curves(self.connate)
        oil, water, gas = (phase in self.phases for phase in (OIL, WATER, GAS))
        hysteresis = {
            name: Hysteresis(
                self.curves[name], imbibition[name], model >= 2, options.number(4, _EHYSTR_DEFAULT)
            )
            for name, present in (("krow", oil and water), ("krg", gas))
            if present
        }
        capillary = {
            name: CapillaryHysteresis(
                self.curves[name], imbibition[name], options.number(1, _EHYSTR_DEFAULT), driest
            )
            for name, driest, present in (("pcw", 0.0, water), ("pcg", 1.0, oil and gas))
            if present and applies_to != "KR" and not self.curves[name].table.is_zero
        }
        imbibing = first["SWAT"] < self.end_points.by_cell["SWCR"] - 1e-6 if "pcw" in capillary else None
        scans_kr = model >= 0 and applies_to != "PC"
        wetting = ("krw", "krog") if scans_kr and model in (1, 3) else ()
        return replace(
            self,
            curves=self.curves | {name: curve for name, curve in imbibition.items() if name in wetting},
            hysteresis=hysteresis,
            scans_kr=scans_kr,
            capillary_hysteresis=capillary,
            began_imbibing=imbibing if imbibing is not None and imbibing.any() else None,
        )

    @property
    def turning_points(self) -> list[str]:
        """The extreme saturations that hysteresis needs, by their names in a restart file."""
        names = {"krow": "SOMAX", "krg": "SGMAX", "pcw": "SWHY1", "pcg": "SOMIN"}
        return [names[curve] for curve in (*self.hysteresis, *self.capillary_hysteresis)]

    def with_tables_of(self, region: np.ndarray, cells: np.ndarray) -> "SaturationFunctions":
        """The functions of connections in `cells` that have the drainage tables of `region`."""
        ends, connate = self.end_points.with_tables_of(region, cells), self.connate[cells]
        return SaturationFunctions(
            self.phases, ends, connate, ends.curves(connate), self.stone, self.stone_exponent[cells]
        )

    def capillary_pressures(self, sw: Dual, sg: Dual, memory: dict[str, Dual]) -> dict[str, Dual]:
        """The pressure of water and of gas above that of oil, or of gas without oil. Zeros are left out.

        `memory` has the `turning_points` so far.
        """
        pressures = {}
        if WATER in self.phases and not self.curves["pcw"].table.is_zero:
            pressures[WATER] = -self._pcw(sw, memory)
        if scanned := self.capillary_hysteresis.get("pcg"):
            room, lowest = 1.0 - self.connate, memory["SOMIN"]
            trapped = self.hysteresis["krg"].trapped(memory["SGMAX"])
            pressures[GAS] = scanned(sg, room - sg - lowest, room - trapped - lowest)
        elif GAS in self.phases and OIL in self.phases and not self.curves["pcg"].table.is_zero:
            pressures[GAS] = self.curves["pcg"](sg)
        return pressures

    def _pcw(self, sw: Dual, memory: dict[str, Dual]) -> Dual:
        scanned = self.capillary_hysteresis.get("pcw")
        if not scanned:
            return self.curves["pcw"](sw)
        curve, highest = ("krow", "SOMAX") if OIL in self.phases else ("krg", "SGMAX")
        lowest, trapped = memory["SWHY1"], self.hysteresis[curve].trapped(memory[highest])
        pressure = scanned(sw, sw - lowest, 1.0 - trapped - lowest)
        if self.began_imbibing is None:
            return pressure
        imbibing = scanned.from_imbibition(sw, self.end_points.by_cell["SWCR"])
        return where(self.began_imbibing, imbibing, pressure)

    def relative_permeabilities(self, sw: Dual, sg: Dual, memory: dict[str, Dual]) -> dict[str, Dual]:
        """The relative permeability of each phase. `memory` has the `turning_points` so far."""
        kr = {}
        if WATER in self.phases:
            kr[WATER] = self.curves["krw"](sw)
        if GAS in self.phases:
            kr[GAS] = self.hysteresis["krg"](sg, memory["SGMAX"]) if self.scans_kr else self.curves["krg"](sg)
        if OIL not in self.phases:
            return kr
        if GAS not in self.phases:
            kr[OIL] = self._oil_in_water(1.0 - sw, memory)
        elif WATER not in self.phases:
            kr[OIL] = self.curves["krog"](1.0 - self.connate - sg)
        elif self.stone:
            kr[OIL] = self._stone(sw, sg, kr, memory)
        else:
            kr[OIL] = self._segregated(sw, sg, memory)
        return kr

    def _oil_in_water(self, so: Dual, memory: dict[str, Dual]) -> Dual:
        return self.hysteresis["krow"](so, memory["SOMAX"]) if self.scans_kr else self.curves["krow"](so)

    def _segregated(self, sw: Dual, sg: Dual, memory: dict[str, Dual]) -> Dual:
        """The default model: the two-phase curves at the cell's oil saturation, weighted by gas and water."""
        displaced = where(sw.value > self.connate - ROUNDING, sw - self.connate, 0.0) + sg
        so = 1.0 - self.connate - displaced
        krow, krog = self._oil_in_water(so, memory), self.curves["krog"](so)
        # The weights are 0/0 where nothing has displaced the oil yet. Each phase then acts by its own curve.
        untouched = Dual(krow.value, np.where(sg.slope > 0.0, krog.slope, krow.slope))
        clear = displaced.value > _LEAST_DISPLACED
        return where(clear, krow + (krog - krow) * sg / where(clear, displaced, 1.0), untouched)

    def _stone(self, sw: Dual, sg: Dual, kr: dict[str, Dual], memory: dict[str, Dual]) -> Dual:
        room, end = 1.0 - self.connate, self._oil_at_connate
        krow, krog = self._oil_in_water(1.0 - sw, memory), self.curves["krog"](room - sg)
        if self.stone == 2:
            kro = (krow / end + kr[WATER]) * (krog / end + kr[GAS]) - kr[WATER] - kr[GAS]
            return at_least(kro * end, 0.0)
        # In Stone's first model, Flow scales the saturations with no residual oil.
        water, gas = (sw - self.connate) / room, sg / room
        applies = (water.value > 0.0) & (water.value < 1.0 - ROUNDING) & (gas.value < 1.0)
        ratio = where(applies, 1.0 - water - gas, 1.0) / where(applies, (1.0 - water) * (1.0 - gas), 1.0)
        return at_least(ratio, 1e-12) ** self.stone_exponent * krow * krog / end

    @cached_property
    def _oil_at_connate(self) -> np.ndarray:
        return np.maximum(self.curves["krow"](Dual.seed(1.0 - self.connate, 0)).value, 1e-12)
