"""Writes the bundled decks. Their random fields are seeded, so running it again changes nothing."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

HERE = Path(__file__).parent

OIL_WATER = """\
-- Dead oil and water, with Corey exponents of 2 for water and 2.5 for oil
PVDO
  200 1.134 2.0
 9000 1.070 2.0 /
PVTW
 3500 1.0 3E-6 0.5 0 /
DENSITY
 52 63 0.06 /
ROCK
 3500 4E-6 /
SWOF
 0.20 0.000 0.900 0
 0.30 0.017 0.571 0
 0.40 0.067 0.327 0
 0.50 0.150 0.159 0
 0.60 0.267 0.058 0
 0.70 0.417 0.010 0
 0.80 0.600 0.000 0
 1.00 1.000 0.000 0 /
"""

Well = tuple[str, int, int, int, int, float]
"""Name, i, j, first and last layer, and BHP. Names that start with I inject."""


def random_field(shape: Sequence[int], ranges: Sequence[float], seed: int) -> np.ndarray:
    """A standard normal field, indexed [i, j, k], smoothed over `ranges` cells."""
    field = gaussian_filter(np.random.default_rng(seed).standard_normal(shape), ranges, mode="reflect")
    return (field - field.mean()) / field.std()


def array(name: str, values: np.ndarray, digits: int = 4) -> str:
    flat = np.asarray(values).ravel(order="F")
    if (flat == flat[0]).all():
        return f"{name}\n {flat.size}*{flat[0]:g} /\n"
    words = [f"{value:.{digits}g}" for value in flat]
    return (
        f"{name}\n" + "".join(f" {' '.join(words[n : n + 12])}\n" for n in range(0, len(words), 12)) + "/\n"
    )


def box(shape: Sequence[int], cell: Sequence[float], top: float) -> str:
    sizes = "".join(
        array(name, np.full(shape, size)) for name, size in zip(("DX", "DY", "DZ"), cell, strict=True)
    )
    return sizes + array("TOPS", np.full(shape[:2], top))


def rock(permeability: np.ndarray, porosity: float, y_ratio: float = 1.0, z_ratio: float = 0.1) -> str:
    ratios = (
        f"COPY\n PERMX PERMY /\n PERMX PERMZ /\n/\nMULTIPLY\n PERMY {y_ratio:g} /\n PERMZ {z_ratio:g} /\n/\n"
    )
    return array("PORO", np.full(permeability.shape, porosity)) + array("PERMX", permeability) + ratios


def schedule(wells: Sequence[Well], years: float, reports: int) -> str:
    def keyword(name: str, records: list[str]) -> str:
        return f"{name}\n" + "".join(f" {record} /\n" for record in records) + "/\n" if records else ""

    return (
        keyword(
            "WELSPECS",
            [f"'{w[0]}' 'G1' {w[1]} {w[2]} 1* {'WATER' if w[0][0] == 'I' else 'OIL'}" for w in wells],
        )
        + keyword("COMPDAT", [f"'{w[0]}' 2* {w[3]} {w[4]} OPEN 2* 0.5" for w in wells])
        + keyword("WCONPROD", [f"'{w[0]}' OPEN BHP 5* {w[5]}" for w in wells if w[0][0] != "I"])
        + keyword("WCONINJE", [f"'{w[0]}' WATER OPEN BHP 2* {w[5]}" for w in wells if w[0][0] == "I"])
        + f"TSTEP\n {reports}*{365 * years / reports:g} /\n"
    )


def deck(
    title: str,
    shape: Sequence[int],
    grid: str,
    equil: str,
    events: str,
    props: str = OIL_WATER,
    phases: str = "",
) -> str:
    return (
        f"-- {title}\n-- Written by decks/build.py of opm-wellopt.\n\n"
        f"RUNSPEC\nDIMENS\n {' '.join(map(str, shape))} /\nOIL\nWATER\n{phases}FIELD\nSTART\n 1 JAN 2030 /\n"
        f"TABDIMS\n/\nEQLDIMS\n/\nWELLDIMS\n 10 20 2 10 /\nUNIFOUT\n\nGRID\n{grid}\nPROPS\n{props}\n"
        f"SOLUTION\n{equil}\nSUMMARY\nFOPT\nFWPT\nFWIT\n\nSCHEDULE\n{events}\nEND\n"
    )


def equilibrium(datum: float, pressure: float, contact: float) -> str:
    return f"EQUIL\n {datum} {pressure} {contact} 0 /\n"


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


def injector_pattern() -> str:
    """§3.5.1. The thickness gives its pore volume of 13.6 million barrels."""
    shape = (15, 10, 1)
    grid = box(shape, (200, 200, 51), 8000) + rock(
        60 * np.exp(0.9 * random_field(shape, (1.5, 1.5, 0), 3)), 0.25
    )
    wells: list[Well] = [("PROD-1", 6, 6, 1, 1, 1000), ("PROD-2", 13, 4, 1, 1, 1000)]
    return deck(
        "Forouzanfar (2012), section 3.5.1",
        shape,
        grid,
        equilibrium(8000, 3500, 9000),
        schedule(wells, 4, 16),
    )


FILES = {
    "constraints/DEMO.DATA": demo,
    "ensemble/DEMO.DATA": partial(demo, include=True),
    **{f"ensemble/PERM-{n}.INC": partial(realization, n) for n in range(1, 7)},
    "demo/DEMO.DATA": demo,
    "four-wells/BLOCK.DATA": four_wells,
    "one-well/ROUGH.DATA": rough_map,
    "injector-pattern/PATTERN.DATA": injector_pattern,
}

if __name__ == "__main__":
    for name, text in FILES.items():
        (HERE / name).parent.mkdir(exist_ok=True)
        (HERE / name).write_text(text())
