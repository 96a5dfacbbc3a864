"""Writes the bundled decks. Their random fields are seeded, so running it again changes nothing."""

from functools import partial
from pathlib import Path

import dissertation
import numpy as np
from parts import LIVE_OIL, Well, array, box, deck, equilibrium, folded, random_field, rock, schedule

HERE = Path(__file__).parent


def demo(include: bool = False) -> str:
    shape = (16, 16, 3)
    grid = box(shape, (150, 150, 25), 8000) + rock(60 * np.exp(random_field(shape, (3, 1.5, 0.7), 11)), 0.2)
    grid = grid.replace(realization(11), "INCLUDE\n 'PERM.INC' /\n") if include else grid
    wells: list[Well] = [
        ("INJ-1", 2, 2, 2, 3, 4500),
        ("INJ-2", 14, 3, 2, 3, 4500),
        ("PROD-1", 6, 5, 1, 2, 2800),
    ]
    return deck(
        "A small waterflood with streaks of good sand",
        shape,
        grid,
        equilibrium(8000, 3500, 9000),
        schedule(wells, 6, 12),
    )


def realization(seed: int) -> str:
    """The demo's rock for its own seed. Other seeds keep half of its variance, and draw the rest."""
    own, other = (random_field((16, 16, 3), (3, 1.5, 0.7), n) for n in (11, seed))
    return array("PERMX", 60 * np.exp(own if seed == 11 else (own + other) / 2**0.5))


def four_wells() -> str:
    shape = (15, 15, 3)
    grid = box(shape, (200, 200, 25), 8000) + rock(
        40 * np.exp(1.2 * random_field(shape, (1.5, 2.5, 0.6), 4)), 0.2
    )
    return deck(
        "An undrilled, heterogeneous block", shape, grid, equilibrium(8000, 3500, 9000), schedule([], 6, 12)
    )


def rough_map() -> str:
    shape = (20, 20, 1)
    field = 0.9 * random_field(shape, (2.5, 2.5, 0), 5) + 0.6 * random_field(shape, (0.5, 0.5, 0), 6)
    grid = box(shape, (150, 150, 50), 8000) + rock(80 * np.exp(field), 0.2)
    wells: list[Well] = [
        ("INJ-1", 3, 3, 1, 1, 4500),
        ("INJ-2", 18, 6, 1, 1, 4500),
        ("INJ-3", 9, 18, 1, 1, 4500),
    ]
    return deck(
        "One layer whose permeability changes from cell to cell",
        shape,
        grid,
        equilibrium(8000, 3500, 9000),
        schedule(wells, 6, 12),
    )


def producing_field() -> str:
    """A waterflood with five years of observed rates. Its water runs along the middle layer."""
    shape = (16, 16, 3)
    layers = np.array([40.0, 250.0, 60.0]) * np.exp(0.8 * random_field(shape, (2.5, 2.5, 0.5), 21))
    grid = box(shape, (300, 300, 25), 8000) + rock(layers, 0.2)
    wells = {"INJ-1": (2, 2), "INJ-2": (3, 14), "PROD-1": (7, 4), "PROD-2": (8, 12)}
    events = "WELSPECS\n" + "".join(
        f" '{name}' 'G1' {i} {j} 1* {'WATER' if name[0] == 'I' else 'OIL'} /\n"
        for name, (i, j) in wells.items()
    )
    events += "/\nCOMPDAT\n" + "".join(f" '{name}' 2* 1 3 OPEN 2* 0.5 /\n" for name in wells) + "/\n"
    events += "WCONINJH\n 'INJ-*' WATER OPEN 2700 /\n/\n"
    for year, water in enumerate((0, 50, 400, 900, 1300), 2031):
        events += f"WCONHIST\n 'PROD-*' OPEN LRAT {2500 - water} {water} 0 /\n/\n"
        events += f"DATES\n 1 JUL {year - 1} /\n 1 JAN {year} /\n/\n"
    return deck("A waterflood with five years of history", shape, grid, equilibrium(8000, 3500, 9000), events)


def dome() -> str:
    shape = (13, 13, 4)
    x, y = np.meshgrid(*[np.linspace(-1, 1, 14)] * 2, indexing="ij")
    grid = folded(shape, (400, 400, 25), (8000 + 130 * x**2 + 90 * y**2).round(1))
    grid += rock(100 * np.exp(random_field(shape, (1.5, 1.5, 0.5), 8)), 0.2)
    solution = "EQUIL\n 8030 3500 8190 0 8030 0 /\n"
    solution += "AQUFETP\n 1 8190 1* 1E10 7E-6 10 /\n/\nAQUANCON\n 1 1 1 1 13 3 4 'I-' /\n/\n"
    wells: list[Well] = [("PROD-1", 7, 7, 1, 3, 2500), ("PROD-2", 3, 5, 1, 3, 2500)]
    runspec = "GAS\nDISGAS\nAQUDIMS\n 4* 1 26 /\n"
    return deck(
        "A dome with a gas cap and an aquifer",
        shape,
        grid,
        solution,
        schedule(wells, 5, 15),
        LIVE_OIL,
        runspec,
    )


def crest() -> str:
    shape = (15, 7, 4)
    x, y = np.meshgrid(np.linspace(-1, 1, 16), np.linspace(-1, 1, 8), indexing="ij")
    grid = folded(shape, (300, 300, 10), (8000 + 220 * x**2 + 60 * y**2).round(1))
    grid += rock(20 * np.exp(0.4 * random_field(shape, (1.5, 1.5, 0.5), 9)), 0.2)
    solution = equilibrium(8000, 3500, 8200)
    solution += "AQUFETP\n 1 8200 1* 1E10 7E-6 20 /\n/\n"
    solution += "AQUANCON\n 1 1 1 1 7 1 4 'I-' /\n 1 15 15 1 7 1 4 'I+' /\n/\n"
    return deck(
        "A thin, long dome with an aquifer at each end",
        shape,
        grid,
        solution,
        schedule([], 5, 10),
        runspec="AQUDIMS\n 4* 1 56 /\n",
    )


FILES = {
    "constraints/DEMO.DATA": demo,
    "ensemble/DEMO.DATA": partial(demo, include=True),
    "ensemble/PERM.INC": partial(realization, 11),
    **{f"ensemble/PERM-{n}.INC": partial(realization, n) for n in range(1, 7)},
    "demo/DEMO.DATA": demo,
    "infill/FIELD.DATA": producing_field,
    "four-wells/BLOCK.DATA": four_wells,
    "development/BLOCK.DATA": four_wells,
    "one-well/ROUGH.DATA": rough_map,
    "injector-pattern/PATTERN.DATA": dissertation.injector_pattern,
    "dome/DOME.DATA": dome,
    "curved-dome/CREST.DATA": crest,
    "one-injector/SQUARE.DATA": partial(dissertation.one_injector, 8),
    "five-spot/FLAT.DATA": partial(dissertation.homogeneous, aquifer=False),
    "edge-aquifer/FLAT.DATA": partial(dissertation.homogeneous, aquifer=True),
    "horizontal-injectors/SLAB.DATA": dissertation.six_producers,
    "directional/BOX.DATA": partial(dissertation.cube, heterogeneous=False),
    "directional-rough/BOX.DATA": partial(dissertation.cube, heterogeneous=True),
    "ten-sands/SANDS.DATA": partial(dissertation.ten_sands, 45),
    "ten-sands-coarse/SANDS.DATA": partial(dissertation.ten_sands, 15),
    "anticline/FOLD.DATA": partial(dissertation.anticline, coarse=False),
    "anticline-coarse/FOLD.DATA": partial(dissertation.anticline, coarse=True),
}

if __name__ == "__main__":
    for name, text in FILES.items():
        (HERE / name).parent.mkdir(exist_ok=True)
        (HERE / name).write_text(text())
