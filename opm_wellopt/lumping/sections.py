"""The sections before SCHEDULE of a deck whose cells are blocks."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from ..adjoint.known import OPERATIONS
from ..deck import Deck
from ..deck.keywords import Keyword, Record
from .arrays import END_POINTS, SATURATION_END_POINTS, STATE
from .cells import Cells
from .faces import block_faces
from .obstacles import is_about_cells

Number = TypeVar("Number", int, np.ndarray)
_GRID_SETTINGS = ("JFUNC", "AQUCT", "AQUFETP")
"""What the GRID section holds that is not already in pore volumes and transmissibilities."""
_OF_THE_GRID = ("DIMENS", "BOX", "ENDBOX", "AQUANCON", "NONNC", "NUMRES", "RADIAL", *OPERATIONS)
_OF_END_POINTS = ("SWATINIT", "PPCWMAX", "FILLEPS", "ENPTVD", "IMPTVD", *END_POINTS)
_OF_THE_STATE = ("RESTART", "THPRES", "SOIL", "PBUB", "PDEW", "TEMPI", *STATE)
_OF_EQUILIBRATION = ("EQUIL", "RSVD", "RVVD", "PBVD", "PDVD", "PRVD")
_OF_TRACERS = ("TRACERS", "TRACER", "WTRACER")
_LEFT_OUT = frozenset((*_OF_THE_GRID, *_OF_END_POINTS, *_OF_THE_STATE, *_OF_EQUILIBRATION, *_OF_TRACERS))
"""The keywords that are written anew for the blocks, or that mean nothing there."""
_TRACER_PREFIXES = ("TVDP", "TBLK")
_TRACE = 1e-4
_ON_A_LINE = 8
_UNSET = -1e10
"""INIT has -1e20 for an end point that is left to the tables."""


def block_column(block: Number) -> Number:
    """The one-based i of a block. Blocks lie in one row, with an inactive cell after each: none touch."""
    return 2 * block + 1


def scales_end_points(deck: Deck) -> bool:
    """Whether cells have end points of their own. SWATINIT turns that on without ENDSCALE."""
    return bool(deck.all("ENDSCALE", "SWATINIT"))


def lumped_sections(deck: Deck, cells: Cells, blocks: np.ndarray) -> dict[str, tuple[Keyword, ...]]:
    """The deck's sections with the blocks as their cells, starting from the state that `cells` have."""
    count = int(blocks.max()) + 1

    def kept(section: str) -> Iterator[Keyword]:
        for keyword in deck.sections.get(section, ()):
            if not (keyword.name in _LEFT_OUT or keyword.name.startswith(_TRACER_PREFIXES)):
                yield keyword

    regions = {name: _majority(cells, blocks, values) for name, values in cells.regions.items()}
    scaling = [Keyword("ENDSCALE", " /\n")] if scales_end_points(deck) and not deck.all("ENDSCALE") else []
    aquifers = list(_aquifer_connections(cells, blocks))
    return {
        "RUNSPEC": (Keyword("DIMENS", f" {2 * count} 1 1 /\n"), *kept("RUNSPEC"), *scaling),
        "GRID": (*_grid(cells, blocks), *(k for k in deck.sections["GRID"] if k.name in _GRID_SETTINGS)),
        "EDIT": (_array("PORV", np.bincount(blocks, cells.pore_volume)),),
        "PROPS": (*kept("PROPS"), *_end_points(deck, cells, blocks)),
        "REGIONS": tuple(_array(name, values) for name, values in regions.items() if values.min() > 0),
        "SOLUTION": (*_state(deck, cells, blocks), *_thresholds(deck, cells), *kept("SOLUTION"), *aquifers),
        "SUMMARY": tuple(k for k in deck.sections.get("SUMMARY", ()) if not is_about_cells(k.name)),
    }


def _array(name: str, values: np.ndarray) -> Keyword:
    """A keyword with each block's value, which its inactive neighbour repeats."""
    words = [f"2*{value:.8g}" for value in values.tolist()]
    lines = (" ".join(words[n : n + _ON_A_LINE]) for n in range(0, len(words), _ON_A_LINE))
    return Keyword(name, " " + "\n ".join(lines) + " /\n")


def _mean(blocks: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.bincount(blocks, weights * values) / np.bincount(blocks, weights)


def _majority(cells: Cells, blocks: np.ndarray, region: np.ndarray) -> np.ndarray:
    """For each block, the region that has most of its pore volume."""
    width = int(region.max()) + 1
    pairs, pair_of_cell = np.unique(blocks.astype(np.int64) * width + region, return_inverse=True)
    order = np.lexsort((-np.bincount(pair_of_cell, cells.pore_volume), pairs // width))
    return pairs[order[np.unique(pairs[order] // width, return_index=True)[1]]] % width


def _grid(cells: Cells, blocks: np.ndarray) -> Iterator[Keyword]:
    """The GRID keywords: unit cubes at the blocks' depths, connected by NNCs.

    Only JFUNC reads their porosity and permeability, since faces and wells have explicit factors.
    """
    count = int(blocks.max()) + 1
    yield from (Keyword(name, f" {2 * count}*1 /\n") for name in ("DX", "DY", "DZ"))
    yield _array("TOPS", _mean(blocks, cells.arrays["DEPTH"], cells.pore_volume) - 0.5)
    yield Keyword("ACTNUM", " 1 0\n" * count + " /\n")
    for name in ("PORO", "PERMX", "PERMY", "PERMZ"):
        values = cells.arrays.get(name, cells.arrays["PERMX"] if name != "PORO" else np.ones(1))
        yield _array(name, np.maximum(_mean(blocks, values, cells.pore_volume), 1e-4))
    faces = block_faces(cells, blocks)
    pairs = zip(faces.row.tolist(), faces.col.tolist(), faces.data.tolist(), strict=True)
    lines = (f" {block_column(a)} 1 1 {block_column(b)} 1 1 {value:.7g} /\n" for a, b, value in pairs)
    yield Keyword("NNC", "".join(lines) + "/\n")


def _end_points(deck: Deck, cells: Cells, blocks: np.ndarray) -> Iterator[Keyword]:
    """The blocks' saturation end points, and any kr and capillary pressure end points that the deck sets.

    All saturation end points are written, so that a block can mix saturation regions.
    """
    if not scales_end_points(deck):
        return
    words = {k.name for k in deck.sections["PROPS"]}
    words |= {r.text(n).upper() for name, n in OPERATIONS.items() for k in deck.all(name) for r in k.records}
    words |= {*SATURATION_END_POINTS, *(f"I{name}" for name in SATURATION_END_POINTS if deck.all("SATOPTS"))}
    for name in END_POINTS:
        if name in words and name in cells.arrays and cells.arrays[name].min() > _UNSET:
            yield _array(name, _mean(blocks, cells.arrays[name], cells.pore_volume))


def _state(deck: Deck, cells: Cells, blocks: np.ndarray) -> Iterator[Keyword]:
    """The blocks' initial state, averaged so as to keep the volume of each phase and what it dissolves."""
    none = np.zeros(len(blocks))
    water = cells.arrays.get("SWAT", none)
    gas = cells.arrays.get("SGAS", none if "OIL" in deck.phases else 1 - water)
    # A trace of weight everywhere gives a value also to a block that lacks the phase.
    volume, oil = cells.pore_volume, np.maximum(1 - water - gas, 1e-9)
    block_water, block_gas = _without_traces(_mean(blocks, water, volume), _mean(blocks, gas, volume))
    yield _array("PRESSURE", _mean(blocks, cells.arrays["PRESSURE"], volume))
    if "WATER" in deck.phases:
        yield _array("SWAT", block_water)
    if "GAS" in deck.phases:
        yield _array("SGAS", block_gas)
    if deck.all("DISGAS"):
        yield _array("RS", _mean(blocks, cells.arrays.get("RS", none), oil * volume))
    if deck.all("VAPOIL"):
        yield _array("RV", _mean(blocks, cells.arrays.get("RV", none), np.maximum(gas, 1e-9) * volume))


def _without_traces(water: np.ndarray, gas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Saturations with no phase present by round-off alone, which makes Flow's equations singular."""
    water = np.where(water > 1 - _TRACE, 1.0, water)
    gas = np.where(gas < _TRACE, 0.0, gas)
    return water, np.where(water + gas > 1 - _TRACE, 1 - water, gas)


def _thresholds(deck: Deck, cells: Cells) -> Iterator[Keyword]:
    """THPRES with the values that Flow found, since it would work its defaults out anew for the blocks."""
    if cells.thresholds is None:
        yield from deck.all("THPRES")
    elif deck.all("THPRES") and len(pairs := np.argwhere(np.triu(cells.thresholds, 1) > 0)):
        records = (Record.of(int(a) + 1, int(b) + 1, float(cells.thresholds[a, b])) for a, b in pairs)
        yield Keyword.of("THPRES", records)


def _aquifer_connections(cells: Cells, blocks: np.ndarray) -> Iterator[Keyword]:
    records = []
    for number, (fed, shares) in cells.aquifers.items():
        by_block = np.bincount(blocks[fed], shares)
        for block in np.flatnonzero(by_block).tolist():
            i = block_column(block)
            records.append(Record.of(number, i, i, 1, 1, 1, 1, "J-", float(by_block[block])))
    if records:
        yield Keyword.of("AQUANCON", records)
