"""A small dome, and wells from a platform in it."""

import csv

import numpy as np
from models import PRICES, corner_point, deck_text, rough, write_study

SHAPE, CELL = (10, 7, 4), (200, 200, 15)
ALPHA = {"name": "ALPHA", "x": -900.0, "y": 500.0, "z": -80.0, "kickoff": 4000.0}
COSTS = PRICES | {"cost_per_md": 400.0}
CURVED = {
    "name": "C",
    "type": "producer",
    "platform": "ALPHA",
    "points": [[430.0, 520.0, 8046.0], [960.0, 660.0, 8021.0], [1530.0, 690.0, 8043.0]],
    "control": {"bhp": 3000.0},
}
BRANCH = {"points": [[1150.0, 850.0, 8030.0], [1500.0, 1130.0, 8050.0]]}
INJECTOR = """WELSPECS
 'INJ' 'G' 9 1 1* WATER /
/
COMPDAT
 'INJ' 2* 1 4 OPEN 2* 0.5 /
/
WCONINJE
 'INJ' WATER OPEN BHP 2* 4200 /
/
"""


def top(x, y):
    return 8000 + 6e-5 * (x - 1000) ** 2 + 4e-5 * (y - 700) ** 2


def dome(**options):
    defaults = {"perm": rough(SHAPE, spread=0.4) / 4, "wells": INJECTOR, "steps": "TSTEP\n 1 3 9 27 4*60 /\n"}
    return deck_text(SHAPE, corner_point(SHAPE, CELL, top), **defaults | options)


def dome_study(folder, wells=(CURVED,), text=None, **tables):
    return write_study(folder, wells, text or dome(), **{"economics": COSTS, "platforms": [ALPHA]} | tables)


def survey_columns(text):
    rows = list(csv.DictReader(text.splitlines()))
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def dev_rows(text):
    """By well, the rows x, y, TVD and MD of a wells.dev."""
    parts = (part.strip().splitlines() for part in text.split("-999\n") if part.strip())
    return {lines[0].split("'")[1]: np.loadtxt(lines[1:]) for lines in parts}
