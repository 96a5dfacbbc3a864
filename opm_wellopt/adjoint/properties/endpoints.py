"""End-point scaling: fit each region's saturation tables to the end points of each cell."""

from dataclasses import dataclass, replace

import numpy as np

from ..keywords import Keywords
from ..output import Arrays
from .curves import Curve, CurveTable, Stretch

_SATURATIONS = ("SWL", "SWCR", "SWU", "SGL", "SGCR", "SGU", "SOWCR", "SOGCR")
# For each curve, the arrays that give its value at its knee and at its largest.
_HEIGHTS = {
    "krw": ("KRWR", "KRW"),
    "krow": ("KRORW", "KRO"),
    "krg": ("KRGR", "KRG"),
    "krog": ("KRORG", "KRO"),
    "pcw": ("", "PCW"),
    "pcg": ("", "PCG"),
}
_DEFAULTED = -1e10  # INIT has -1e20 where a cell takes its table's value


@dataclass(frozen=True)
class EndPoints:
    """The tables, and the end points of some cells."""

    tables: dict[str, CurveTable]
    region: np.ndarray
    by_cell: dict[str, np.ndarray]
    """All saturation end points, and those heights that the deck sets, by their keywords."""
    scaled: bool
    three_point: bool

    @classmethod
    def read(
        cls, deck: Keywords, init: Arrays, tables: dict[str, CurveTable], region: np.ndarray, prefix: str = ""
    ) -> "EndPoints":
        """The drainage end points of all cells or, with the `prefix` I, those for imbibition."""
        scaled = "ENDSCALE" in deck or "SWATINIT" in deck
        names = list(_SATURATIONS)
        if scaled and "OIL" in deck:  # without oil, Flow scales no heights
            names += [
                name for pair in _HEIGHTS.values() for name in pair if name and deck.sets(prefix + name)
            ]
        by_cell = {}
        for name, by_region in _of_tables(tables).items():
            if name in names:
                given = init.get(prefix + name, np.array(-np.inf)) if scaled else np.array(-np.inf)
                by_cell[name] = np.where(given > _DEFAULTED, given, by_region[region])
        three_point = "SCALECRS" in deck and deck.words("SCALECRS")[0].upper().startswith("Y")
        return cls(tables, region, by_cell, scaled, three_point)

    def with_tables_of(self, region: np.ndarray, cells: np.ndarray) -> "EndPoints":
        """Some cells, keeping their end points but with the tables of other regions."""
        by_cell = {name: values[cells] for name, values in self.by_cell.items()}
        if not self.scaled:
            of_tables = _of_tables(self.tables)
            by_cell = {name: of_tables[name][region] for name in by_cell}
        return replace(self, region=region, by_cell=by_cell)

    def curves(self, connate: np.ndarray) -> dict[str, Curve]:
        """Every curve in every cell.

        Flow measures gas saturations from the cell's `connate` water, even if these end points have another.
        """
        of_tables = _of_tables(self.tables)
        has_oil = "krow" in self.tables or "krog" in self.tables
        shift = (self.by_cell["SWL"] - connate) * has_oil
        curves = {}
        for name, table in self.tables.items():
            unscaled, points = _points(name, of_tables, has_oil), _points(name, self.by_cell, has_oil)
            moved = name in ("krg", "pcg") and shift.any()
            points = points + shift if moved else points
            horizontal = None
            if self.scaled or moved:
                used = [0, 1, 2] if self.three_point and name.startswith("kr") else [0, 2]
                horizontal = Stretch.through(points[used], unscaled[used][:, self.region])
            curves[name] = Curve(table, self.region, points, horizontal, self._vertical(name, of_tables))
        return curves

    def _vertical(self, curve: str, of_tables: dict[str, np.ndarray]) -> Stretch | None:
        knee, top = _HEIGHTS[curve]
        if knee not in self.by_cell and top not in self.by_cell:
            return None
        table_top = of_tables[top][self.region]
        zero, cell_top = np.zeros_like(table_top), self.by_cell.get(top, table_top)
        if knee not in self.by_cell:
            line = zero, np.divide(cell_top, table_top, out=np.ones_like(zero), where=table_top != 0.0)
            return Stretch(table_top, line, line)
        heights = np.array([zero, of_tables[knee][self.region], table_top])
        return Stretch.through(heights, np.array([zero, self.by_cell[knee], cell_top]))


def _points(curve: str, ends: dict[str, np.ndarray], has_oil: bool) -> np.ndarray:
    """[point, cell or region]: where a curve starts, where the other phase stops flowing, and its end."""
    swl, swcr, swu, sgl, sgcr, sgu, sowcr, sogcr = (ends[name] for name in _SATURATIONS)
    return np.array(
        {
            "krw": (swcr, 1.0 - sowcr - sgl if has_oil else 1.0 - sgcr, swu),
            "krow": (sowcr, 1.0 - swcr - sgl, 1.0 - swl - sgl),
            "krg": (sgcr, 1.0 - sogcr - swl if has_oil else 1.0 - swcr, sgu),
            "krog": (sogcr, 1.0 - sgcr - swl, 1.0 - swl - sgl),
            "pcw": (swl, swu, swu),
            "pcg": (sgl, sgu, sgu),
        }[curve]
    )


def _of_tables(tables: dict[str, CurveTable]) -> dict[str, np.ndarray]:
    """The end points and heights that each region's tables have themselves."""
    regions = len(next(iter(tables.values())).regions)
    ends = dict.fromkeys(_SATURATIONS, np.zeros(regions))
    for curve, lowest, highest in (("krw", "SWL", "SWU"), ("krg", "SGL", "SGU")):
        if curve in tables:
            ends[lowest], ends[highest] = np.array([rows[[0, -1], 0] for rows in tables[curve].regions]).T
    for curve, critical in (("krw", "SWCR"), ("krg", "SGCR"), ("krow", "SOWCR"), ("krog", "SOGCR")):
        if curve in tables:
            ends[critical] = tables[curve].critical
    for curve, table in tables.items():
        knee, top = _HEIGHTS[curve]
        points = _points(curve, ends, has_oil=True)
        ends.setdefault(top, table.at(points[0 if curve == "pcw" else 2]))
        if knee:
            ends[knee] = table.at(points[1])
    return ends
