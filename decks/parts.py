"""The pieces that the bundled decks are made of, in FIELD units."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from scipy.ndimage import gaussian_filter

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

LIVE_OIL = """\
-- The same oil and water with dissolved gas, saturated at 3,500 psi
PVTO
 0.05  200 1.05 2.6 /
 0.30 1800 1.17 1.6 /
 0.55 3500 1.29 1.1
      6000 1.26 1.3 /
 0.90 6000 1.45 0.8
      9000 1.41 0.9 /
/
PVDG
  200 15.0 0.012
 1000 2.90 0.014
 1800 1.55 0.016
 3500 0.82 0.022
 9000 0.45 0.040 /
SGOF
 0.00 0.00 0.900 0
 0.05 0.00 0.724 0
 0.20 0.04 0.327 0
 0.40 0.22 0.058 0
 0.60 0.54 0.000 0
 0.80 1.00 0.000 0 /
""" + OIL_WATER[OIL_WATER.index("PVTW") :]

Well = tuple[str, int, int, int, int, float]
"""Name, i, j, first and last layer, and BHP. Names that start with I inject."""


def random_field(shape: Sequence[int], ranges: Sequence[float], seed: int) -> np.ndarray:
    """A standard normal field, indexed [i, j, k], smoothed over `ranges` cells."""
    field = gaussian_filter(np.random.default_rng(seed).standard_normal(shape), ranges, mode="reflect")
    return (field - field.mean()) / field.std()


def array(name: str, values: np.ndarray, digits: int = 4) -> str:
    runs = groupby(f"{value:.{digits}g}" for value in np.ravel(values, order="F"))
    words = [word if (count := len(list(run))) == 1 else f"{count}*{word}" for word, run in runs]
    return (
        f"{name}\n" + "".join(f" {' '.join(words[n : n + 10])}\n" for n in range(0, len(words), 10)) + "/\n"
    )


def box(shape: Sequence[int], cell: Sequence[float], top: float) -> str:
    sizes = "".join(
        array(name, np.full(shape, size)) for name, size in zip(("DX", "DY", "DZ"), cell, strict=True)
    )
    return sizes + array("TOPS", np.full(shape[:2], top))


def anisotropy(y_ratio: float = 1.0, z_ratio: float = 0.1) -> str:
    return (
        f"COPY\n PERMX PERMY /\n PERMX PERMZ /\n/\nMULTIPLY\n PERMY {y_ratio:g} /\n PERMZ {z_ratio:g} /\n/\n"
    )


def rock(permeability: np.ndarray, porosity: float | np.ndarray, **ratios: float) -> str:
    return (
        array("PORO", np.broadcast_to(porosity, permeability.shape), 3)
        + array("PERMX", permeability, 5 if np.ptp(permeability) == 0 else 4)
        + anisotropy(**ratios)
    )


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
    runspec: str = "",
) -> str:
    return (
        f"-- {title}\n-- Written by decks/build.py of opm-wellopt.\n\n"
        f"RUNSPEC\nDIMENS\n {' '.join(map(str, shape))} /\nOIL\nWATER\n{runspec}FIELD\nSTART\n 1 JAN 2030 /\n"
        f"TABDIMS\n/\nEQLDIMS\n/\nWELLDIMS\n 10 20 2 10 /\nUNIFOUT\n\nGRID\n{grid}\nPROPS\n{props}\n"
        f"SOLUTION\n{equil}\nSUMMARY\nFOPT\nFWPT\nFWIT\n\nSCHEDULE\n{events}\nEND\n"
    )


def equilibrium(datum: float, pressure: float, contact: float) -> str:
    return f"EQUIL\n {datum} {pressure} {contact} 0 /\n"


def layered_rock(permeability: np.ndarray) -> str:
    """One map for all layers, with a porosity that follows it. Simulators copy the top layer down."""
    porosity = np.clip(0.2 + 0.03 * np.log(permeability / np.median(permeability)), 0.08, 0.32)
    nx, ny = permeability.shape[:2]
    arrays = {
        "PORO": porosity.round(3),
        "PERMX": permeability,
        "PERMY": permeability,
        "PERMZ": 0.1 * permeability,
    }
    return f"BOX\n 1 {nx} 1 {ny} 1 1 /\n" + "".join(map(array, arrays, arrays.values())) + "ENDBOX\n"


def folded(shape: Sequence[int], cell: Sequence[float], surface: np.ndarray) -> str:
    """A corner-point grid with upright pillars, under a surface given at the pillars as [i, j]."""
    nx, ny, nz = shape
    x, y = np.meshgrid(np.arange(nx + 1) * cell[0], np.arange(ny + 1) * cell[1])
    coord = np.stack([x, y, 0 * x, x, y, 0 * x + 1], axis=-1)
    k, dk, j, dj, i, di = np.indices((nz, 2, ny, 2, nx, 2))
    return array("COORD", coord.ravel(), 6) + array(
        "ZCORN", (surface[i + di, j + dj] + (k + dk) * cell[2]).ravel(), 6
    )
