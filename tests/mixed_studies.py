"""Small studies, drawn at random, that mix the features of the product. Lengths are in feet."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from models import PRICES, array, cartesian, keyword, rough, three_phase, write_study

SHAPE, CELL, START = (10, 8, 3), (200, 200, 20), date(2030, 1, 1)
DECK_CELLS = {
    "INJ": [(1, 1, 1, "Z"), (1, 1, 2, "Z"), (1, 1, 3, "Z")],
    "OLD": [(1, 8, 1, "Z"), (1, 8, 3, "Z")],
    "BENT": [(8, 1, 2, "X"), (9, 1, 2, "X"), (10, 1, 2, "X"), (10, 2, 2, "Y"), (10, 3, 2, "Y")],
}
"""One-based cells and directions. BENT opens on day 200, and the others at the start."""
COSTS = {"well_cost": 2e5, "cost_per_length": 300.0, "cost_per_md": 40.0, "discount_rate": 0.1}
PAD = {"name": "PAD", "x": -1800.0, "y": 900.0, "z": -50.0, "kickoff": 3000.0}


@dataclass(frozen=True)
class MixedStudy:
    path: Path
    tables: dict
    wells: list
    tops: dict
    """The depth of the reservoir's flat top, by realization."""
    decision: date


def draw_study(folder, seed):
    rng = np.random.default_rng(seed)

    def sometimes(chance=0.5):
        return bool(rng.random() < chance)

    folder.mkdir(parents=True, exist_ok=True)
    has_history = sometimes()
    decision = START + timedelta(100 * has_history)
    tables = {"economics": PRICES | COSTS, "platforms": [PAD], "optimizer": {"seed": seed}}
    tables["schedule"] = {"decision_date": decision} if has_history else None
    tables["constraints"] = {"min_spacing": float(rng.choice([150, 300]))}
    tables["drilling"] = {"max_dogleg": 6.0, "standoff": 4.0}
    if sometimes(0.4):
        tables["drilling"] |= {"lateral_error": 60.0, "vertical_error": 10.0}

    count = int(rng.choice([1, 2, 3]))
    tops = {f"rock-{n}.inc": 8000.0 + n * rng.uniform(-4, 4) for n in range(count)}
    for n, (name, top) in enumerate(tops.items()):
        (folder / name).write_text(cartesian(SHAPE, CELL, top) + array("PERMX", rough(SHAPE, seed + n)))
    (folder / "rock.inc").write_text((folder / "rock-0.inc").read_text())
    if count > 1:
        tables["ensemble"] = {"include": "rock.inc", "files": "rock-*.inc", "hold_out": count - 2}
        tables["ensemble"] |= {"objective": "cvar", "tail": 0.5} if sometimes(0.3) else {}
    else:
        tops = {"CASE": 8000.0}
    tables["optimizer"]["max_runs"] = 16 if count == 1 else 26

    new = [_vertical(rng, sometimes), _from_the_side(rng, sometimes, folder)]
    wells = [*new, *_deck_wells(sometimes, has_history)]
    if sometimes():
        tables["rigs"] = [{"name": f"RIG-{n}"} for n in range(rng.integers(1, 3))]
        for well in new:
            well["drill_days"] = int(rng.choice([40, 90]))
    for well in new:
        well["optional"] = sometimes()
        if sometimes():
            well |= {"periods": [decision + timedelta(60), START + timedelta(300)]}
            well["vary"] = [*well["vary"], "rate"]
    if sometimes():
        tables["totals"] = [{"wells": [well["name"] for well in new], "max_rate": 550.0}]
    return MixedStudy(write_study(folder, wells, _deck(), **tables), tables, wells, tops, decision)


def _deck():
    def completed(name, phase):
        i, j, _, _ = DECK_CELLS[name][0]
        rows = (f"{name} {i} {j} {k} {k} OPEN 2* 0.5 3* {axis}" for i, j, k, axis in DECK_CELLS[name])
        return keyword("WELSPECS", f"{name} G {i} {j} 8010 {phase}") + keyword("COMPDAT", *rows)

    first = completed("INJ", "WATER") + completed("OLD", "OIL")
    first += keyword("WCONINJE", "INJ WATER OPEN BHP 2* 4000") + keyword("WCONPROD", "OLD OPEN BHP 5* 3300")
    later = completed("BENT", "OIL") + keyword("WCONPROD", "BENT OPEN LRAT 3* 200 1* 3000")
    steps = f"TSTEP\n 2*100 /\n{later}TSTEP\n 2*100 /\n"
    text = three_phase(shape=SHAPE, grid="INCLUDE\n rock.inc /\n", wells=first, steps=steps)
    return text.replace(array("PERMX", rough(SHAPE)), "")


def _vertical(rng, sometimes):
    well = {"name": "V", "type": "producer", "shape": "vertical", "control": {"rate": 250.0, "bhp": 2800.0}}
    well |= {"x": rng.uniform(1300, 1900), "y": rng.uniform(1250, 1550), "vary": ["x", "y"]}
    if sometimes():
        well["perforate"] = {"layers": [[1, 1], [3, 3]]} if sometimes() else {"min": {"permx": 25.0}}
    return well


def _from_the_side(rng, sometimes, folder):
    well = {"name": "H", "type": "producer", "control": {"rate": 300.0, "bhp": 2800.0}}
    x, y = rng.uniform(450, 600), rng.uniform(650, 900)
    points = [[x, y, 8025.0], [x + 300, y + 10, 8030.0], [x + 600, y + 50, 8032.0]]
    kind = rng.choice(["horizontal", "curved", "survey"])
    if kind == "survey":
        along = np.linspace(0, 600, 7)
        rows = np.column_stack([x + along, y + 1e-4 * along**2, 8025 + along / 100, 9000 + along])
        rows[1:, 3] = 9000 + np.cumsum(np.linalg.norm(np.diff(rows[:, :3], axis=0), axis=1))
        np.savetxt(folder / "H.csv", rows, "%.4f", ",", header="x,y,tvd,md", comments="")
        well |= {"survey": "H.csv", "vary": []}
        return well | ({"perforations": [[9050.0, 9200.0], [9400.0, 9550.0]]} if sometimes() else {})
    if kind == "curved":
        well |= {"points": points, "vary": ["points"]}
    else:
        well |= {"shape": "horizontal", "x": x + 300, "y": y, "z": 8030.0, "length": 600.0}
        well["vary"] = ["x", "y", "z", "length"]
    if sometimes(0.7):
        return well | {"platform": "PAD"}
    return well | ({"perforations": [[8050.0, 8200.0], [8400.0, 8600.0]]} if sometimes() else {})


def _deck_wells(sometimes, has_history):
    if sometimes():
        yield {"name": "BENT", "vary": [], "optional": sometimes()}
    if has_history and sometimes():
        yield {"name": "OLD", "vary": [], "control": {"rate": 0.0}}
    elif not has_history and sometimes():
        yield {"name": "OLD", "shape": "vertical", "vary": ["x", "y"] if sometimes() else []}
