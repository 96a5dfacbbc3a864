"""Small decks and studies for the tests, and ways to run them without the package."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from resdata.summary import Summary

from opm_wellopt.deck import read_deck
from opm_wellopt.grid import Grid
from opm_wellopt.grid.corners import cell_corners
from opm_wellopt.units import UNIT_SYSTEMS

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared" / "decks"
COMMAND = [sys.executable, "-m", "opm_wellopt"]
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the public decks in ../shared/decks are absent"
)
needs_flow = pytest.mark.skipif(not shutil.which("flow"), reason="no flow program is on PATH")

OIL_WATER = """PVDO
 200 1.134 2
 9000 1.07 2 /
PVTW
 3500 1 3E-6 0.5 0 /
DENSITY
 52 63 0.06 /
ROCK
 3500 4E-6 /
SWOF
 0.2 0 0.9 0
 0.4 0.07 0.33 0
 0.6 0.27 0.06 0
 0.8 0.6 0 0
 1 1 0 0 /
"""
GAS = """PVDG
 200 15 0.012
 3500 0.9 0.022
 9000 0.45 0.04 /
SGOF
 0 0 0.9 0
 0.4 0.3 0.1 0
 0.7 0.8 0 0
 0.8 1 0 0 /
"""
WELLS = """WELSPECS
 'INJ' 'G' 1 1 1* WATER /
 'PRO1' 'G' 3 3 1* OIL /
/
COMPDAT
 'INJ' 2* 1 2 OPEN 2* 0.5 /
 'PRO1' 2* 1 2 OPEN 2* 0.5 /
/
WCONINJE
 'INJ' WATER OPEN BHP 2* 4200 /
/
WCONPROD
 'PRO*' OPEN BHP 5* 3000 /
/
"""
STEPS = "TSTEP\n 1 3 9 27 6*115 /\n"  # what Flow takes by itself, so that releases and restarts step alike
QUICK = "TSTEP\n 2*365 /\n"
PRICES = {"oil_price": 70.0, "water_production_cost": 5.0, "water_injection_cost": 10.0}
NEW = {"name": "NEW", "type": "producer", "shape": "vertical", "cell": [5, 2], "control": {"bhp": 3000.0}}


LIFT_TABLE = (
    "VFPPROD\n 1 8000 LIQ WCT GOR THP ' ' FIELD BHP /\n 1 1000 /\n 100 500 /\n 0 /\n 0 /\n 0 /\n"
    " 1 1 1 1 2900 3500 /\n 2 1 1 1 3300 3900 /\n"
)


def keyword(name, *records):
    return f"{name}\n" + "".join(f" {record} /\n" for record in records) + "/\n"


def action(condition, body, name="ACT", runs=1):
    return keyword("ACTIONX", f"{name} {runs}", condition) + body + "ENDACTIO\n"


def array(name, values):
    return f"{name}\n" + "".join(f" {value:.10g}\n" for value in np.ravel(values, order="F")) + "/\n"


def cartesian(shape=(6, 6, 2), cell=(200, 200, 20), top=8000):
    n = np.prod(shape)
    return (
        f"DX\n {n}*{cell[0]} /\nDY\n {n}*{cell[1]} /\nDZ\n {n}*{cell[2]} /\nTOPS\n {n // shape[2]}*{top} /\n"
    )


def pillars(
    shape=(6, 6, 2), cell=(200, 200, 20), depth=lambda x, y: 8000 + 0 * x, throw=0.0, lean=0.0, flip=False
):
    """COORD and ZCORN under a surface, with a fault across the middle of i."""
    nx, ny, nz = shape
    x, y = np.meshgrid(np.arange(nx + 1.0) * cell[0], np.arange(ny + 1.0) * cell[1])
    y = y[::-1] if flip else y
    coord = np.stack([x, y, 0 * x + 7900, x + 300 * lean, y, 0 * x + 8200], axis=-1)
    k, dk, j, dj, i, di = np.indices((nz, 2, ny, 2, nx, 2))
    return coord.ravel(), (
        depth(x[j + dj, i + di], y[j + dj, i + di]) + (k + dk) * cell[2] + throw * (i >= nx // 2)
    ).ravel()


def corner_point(*args, **options):
    coord, zcorn = pillars(*args, **options)
    return array("COORD", coord) + array("ZCORN", zcorn)


def memory_grid(shape, cell, perm=(148.41, 74.21, 14.84), active=None, **options):
    ijk = np.column_stack(np.unravel_index(np.arange(np.prod(shape)), shape, order="F"))
    corners = cell_corners(shape, *pillars(shape, cell, **options), ijk)
    grid = Grid(
        shape, ijk, corners, np.broadcast_to(perm, ijk.shape), np.ones(len(ijk)), UNIT_SYSTEMS["FIELD"].darcy
    )
    return grid.restricted(active(*ijk.T)) if active else grid


def rough(shape=(6, 6, 2), seed=0, spread=0.7):
    return 80 * np.exp(spread * np.random.default_rng(seed).standard_normal(shape))


def deck_text(
    shape=(6, 6, 2), grid=None, perm=None, rock="", runspec="", phases="OIL\nWATER\n", props=OIL_WATER,
    solution="EQUIL\n 8000 3500 9000 0 7000 0 /\n", wells=WELLS, steps=STEPS, units="FIELD",
):  # fmt: skip
    return (
        f"RUNSPEC\nDIMENS\n {' '.join(map(str, shape))} /\n{phases}{units}\nSTART\n 1 JAN 2030 /\n"
        f"TABDIMS\n/\n"
        f"EQLDIMS\n/\nWELLDIMS\n 5 10 2 5 /\nUNIFOUT\n{runspec}GRID\n{grid or cartesian(shape)}PORO\n"
        f" {np.prod(shape)}*0.2 /\n"
        f"{array('PERMX', rough(shape) if perm is None else perm * np.ones(shape))}"
        f"COPY\n PERMX PERMY /\n PERMX PERMZ /\n/\nMULTIPLY\n PERMY 0.5 /\n PERMZ 0.1 /\n/\n{rock}"
        f"PROPS\n{props}SOLUTION\n{solution}SUMMARY\nFOPT\nFGPT\nFWPT\nFWIT\nWOPT\n/\nSCHEDULE\n{wells}{steps}END\n"
    )


def three_phase(**options):
    """A deck that the wheel runs as it stands."""
    return deck_text(phases="OIL\nWATER\nGAS\n", props=OIL_WATER + GAS, **options)


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value) if isinstance(value, str | bool) else str(value)


def write_study(folder, wells=(NEW,), text=None, name="study.toml", **tables):
    """Writes CASE.DATA, unless it is there and no text is given, and a study of it."""
    folder.mkdir(parents=True, exist_ok=True)
    if text or not ((folder / "CASE.DATA").exists() or "deck" in tables):
        (folder / "CASE.DATA").write_text(text or deck_text())
    tables = {"deck": "CASE.DATA", "economics": PRICES, **tables}
    lines = [f"{key} = {toml(value)}" for key, value in tables.items() if value is not None]
    for well in wells:
        lines += [
            "[[wells]]",
            *(f"{key} = {toml(value)}" for key, value in well.items() if value is not None),
        ]
    (folder / name).write_text("\n".join(lines) + "\n")
    return folder / name


def run_flow(deck, program=False):
    """Flow's own summary of a deck, by the wheel or by the flow program."""
    script = "import sys, opm.simulators as s; s.BlackOilSimulator(sys.argv[1]).run()"
    command = ["flow", "--threads-per-process=1"] if program else [sys.executable, "-c", script]
    subprocess.run(
        [*command, deck.name],
        cwd=deck.parent,
        capture_output=True,
        check=False,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
    )
    summary = Summary(str(deck.with_suffix("")))
    assert summary.numpy_vector("TIME")[-1] == pytest.approx(
        read_deck(deck).schedule.end / read_deck(deck).units.days
    )
    return summary


def by_hand(folder, text):
    """The summary of a deck that is written by hand, and run by the wheel without the package."""
    deck = Path(tempfile.mkdtemp(prefix="hand", dir=folder)) / "HAND.DATA"
    deck.write_text(text)
    return run_flow(deck)


def flow_npv(summary, prices=PRICES, after=0.0):
    """Eq. 2.1, written out from the summary."""
    days = summary.numpy_vector("TIME").astype(float)
    terms = (
        ("FOPT", "oil_price", 1),
        ("FGPT", "gas_price", 1),
        ("FWPT", "water_production_cost", -1),
        ("FWIT", "water_injection_cost", -1),
    )
    cash = sum(
        sign * prices.get(price, 0) * np.diff(summary.numpy_vector(key).astype(float), prepend=0)
        for key, price, sign in terms
        if price in prices
    )
    return (cash / (1 + prices.get("discount_rate", 0)) ** ((days - after) / 365))[days > after + 1e-3].sum()


def cli(*arguments, cwd=None):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, cwd=cwd, check=False
    )
