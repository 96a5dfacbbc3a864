"""A small waterflood with a history, and the same field with events that are written by hand."""

from datetime import date

import numpy as np
from models import PRICES, by_hand, flow_npv, keyword, rough, three_phase, write_study

SHAPE = (7, 7, 4)
DECISION, LATER, END = date(2032, 1, 1), date(2033, 1, 1), date(2035, 1, 1)
ECONOMICS = PRICES | {"water_production_cost": 20.0, "discount_rate": 0.1}
CHEAP_WATER = ECONOMICS | {"water_production_cost": 1.0, "water_injection_cost": 0.5}
"""At these prices an infill well can pay."""
COMPLETIONS = keyword("WELSPECS", "INJ G 1 1 1* WATER", "P1 G 6 3 1* OIL", "P2 G 2 6 1* OIL") + keyword(
    "COMPDAT", "INJ 2* 1 4 OPEN 2* 0.5", "P1 2* 2 3 OPEN 2* 0.5 1* 2", "P2 2* 1 4 OPEN 2* 0.5"
)
ON_PRESSURE = keyword("WCONINJE", "INJ WATER OPEN BHP 2* 4200") + keyword("WCONPROD", "P* OPEN BHP 5* 3000")
OBSERVED = keyword("WCONINJH", "INJ WATER OPEN 600") + keyword(
    "WCONHIST", "P1 OPEN ORAT 400 20 0", "P2 OPEN LRAT 300 100 0"
)
NEW_BY_HAND = (
    keyword("WELSPECS", "NEW G 5 2 1* OIL")
    + keyword("COMPDAT", "NEW 2* 1 4 OPEN 2* 0.5")
    + keyword("WCONPROD", "NEW OPEN BHP 5* 3000")
)
"""What a deck says for the well NEW of the tests' studies."""


def quarters(*years):
    return keyword(
        "DATES", *(f"1 {m} {y + (m == 'JAN')}" for y in years for m in ("APR", "JUL", "OCT", "JAN"))
    )


def field(on_decision="", later="", controls=ON_PRESSURE, seed=0, wells=COMPLETIONS):
    """The deck's text, with events on DECISION and on LATER. Its third layer takes most of the water."""
    perm = rough(SHAPE, seed, 0.5) * np.array([0.3, 0.5, 4.0, 0.4])
    steps = quarters(2030, 2031) + on_decision + quarters(2032) + later + quarters(2033, 2034)
    text = three_phase(shape=SHAPE, perm=perm, wells=wells + controls, steps=steps)
    return text.replace("PERMZ 0.1", "PERMZ 0.001").replace("WELLDIMS\n 5 10", "WELLDIMS\n 5 20")


def study(folder, wells=(), text=None, **tables):
    tables = {"economics": ECONOMICS, "schedule": {"decision_date": DECISION}} | tables
    return write_study(folder, wells, text or field(), **tables)


def npv_by_hand(folder, on_decision="", later="", prices=ECONOMICS, **options):
    """The NPV of a deck that Flow runs without the package, before any cost of wells."""
    return flow_npv(by_hand(folder, field(on_decision, later, **options)), prices, after=730)
