"""What must hold for any study, tried on random mixes of features. WELLOPT_SEEDS=10-40 tries other ones."""

import csv
import os
import tomllib
from datetime import datetime, time
from itertools import combinations, pairwise

import numpy as np
import pytest
import tomlkit
from drilled import dev_rows
from mixed_studies import CELL, COSTS, DECK_CELLS, SHAPE, draw_study
from scipy.spatial.distance import cdist

import opm_wellopt
from opm_wellopt.deck import read_deck
from opm_wellopt.deck.reading.existing import existing_wells

FIRST_SEED, LAST_SEED = map(int, os.environ.get("WELLOPT_SEEDS", "1-5").split("-"))
SAMPLE = 4.0
"""Feet between the points at which the test measures a path."""


@pytest.mark.parametrize("seed", range(FIRST_SEED, LAST_SEED + 1))
def test_a_study_that_mixes_features_keeps_every_invariant(tmp_path, without_report, seed):
    study = draw_study(tmp_path, seed)
    out = tmp_path / "out"
    result = opm_wellopt.optimize(study.path, out, jobs=1)
    assert not [text for text in result.warnings if "answer breaks" in text]
    best = tomllib.loads((out / "best.toml").read_text())

    the_answer_repeats(best, result, tmp_path)
    each_realization_is_as_alone(best, result, tmp_path)
    costs = []
    for label in result.best.realizations:
        folder = (
            out / "best" / "realizations" / label.replace(".", "_") if "ensemble" in best else out / "best"
        )
        paths = dev_rows((folder / "wells.dev").read_text())
        intervals = list(csv.DictReader((folder / "perforations.csv").read_text().splitlines()))
        the_limits_hold(study, paths, intervals, study.tops[label])
        the_deck_has_the_plan(study, result, folder / "CASE.DATA")
        costs.append(cost_of_exports(study, result, paths, intervals))
    assert result.best.drilling_cost == pytest.approx(np.mean(costs), rel=1e-5)


def evaluated(table, folder):
    (folder / "again.toml").write_text(tomlkit.dumps(table))
    return opm_wellopt.evaluate(folder / "again.toml", jobs=1)


def the_answer_repeats(best, result, folder):
    # A search may restart from the decision date, which it checks to be within 0.1% of the money that moves.
    close = 2e-3 * result.best.present_values["oil"] if "decision_date" in best.get("schedule", {}) else 1.0
    assert evaluated(best, folder).npv == pytest.approx(result.best.npv, abs=close)
    for name, added in (result.best.added_value or {}).items():
        wells = [well for well in best["wells"] if well["name"] != name]
        wells += [{"name": name, "remove": True}] if name in DECK_CELLS else []
        totals = [
            each | {"wells": [n for n in each["wells"] if n != name]} for each in best.get("totals", ())
        ]
        without = best | {"wells": wells, "totals": [each for each in totals if each["wells"]]}
        assert result.best.npv - evaluated(without, folder).npv == pytest.approx(added, abs=2 * close)


def each_realization_is_as_alone(best, result, folder):
    if "ensemble" not in best:
        return
    together = evaluated(best, folder).realizations | result.best.held_out
    # The depth of a deck's well is that in the first realization. Without it, it is each one's own.
    best = best | {
        "wells": [{k: v for k, v in w.items() if k != "z" or w["name"] != "OLD"} for w in best["wells"]]
    }
    label = list(together)[-1]
    (folder / "ALONE.DATA").write_text((folder / "CASE.DATA").read_text().replace("rock.inc", label))
    alone = {key: value for key, value in best.items() if key != "ensemble"} | {"deck": "ALONE.DATA"}
    assert evaluated(alone, folder).npv == pytest.approx(together[label], rel=1e-6)


def along(rows, md):
    return np.column_stack([np.interp(md, rows[:, 3], rows[:, axis]) for axis in range(3)])


def sampled(rows, top=-np.inf, base=np.inf):
    top, base = max(top, rows[0, 3]), min(base, rows[-1, 3])
    return along(rows, np.linspace(top, base, int((base - top) / SAMPLE) + 2))


def the_limits_hold(study, paths, intervals, top):
    limits, given = study.tables["drilling"], {well["name"]: well for well in study.wells}
    placed = [name for name in paths if name not in DECK_CELLS or given[name]["vary"]]
    bores = {name: sampled(rows) for name, rows in paths.items()}
    for name, cells in DECK_CELLS.items():
        if name not in given:
            centres = (np.array([cell[:3] for cell in cells]) - 0.5) * CELL + [0, 0, top]
            bores[name] = np.concatenate([np.linspace(*ends, 50) for ends in pairwise(centres)])
    if "OLD" in given:
        assert "OLD" in bores  # also when it is shut
    for first, second in combinations(bores, 2):
        if first in placed or second in placed:
            assert cdist(bores[first], bores[second]).min() > study.tables["constraints"]["min_spacing"] - 0.1

    for name in placed:
        chords, md = np.diff(paths[name][:, :3], axis=0), paths[name][:, 3]
        chords /= np.linalg.norm(chords, axis=1, keepdims=True)
        turns = np.degrees(2 * np.arcsin(np.linalg.norm(np.diff(chords, axis=0), axis=1) / 2))
        assert (100 * turns / ((md[2:] - md[:-2]) / 2) < limits["max_dogleg"] + 0.05).all()
    for row in (row for row in intervals if row["well"] in placed):
        points = sampled(paths[row["well"]], float(row["top_md"]), float(row["base_md"]))
        steps = np.diff(points, axis=0)
        is_horizontal = np.abs(steps[:, 2]) < np.sin(np.radians(9)) * np.linalg.norm(steps, axis=1)
        is_inside = ((points[1:, :2] > 0) & (points[1:, :2] < np.multiply(SHAPE, CELL)[:2])).all(axis=1)
        depths = points[1:, 2][is_horizontal & is_inside]
        clear = np.minimum(depths - top, top + SHAPE[2] * CELL[2] - depths)
        assert (clear > limits["standoff"] - 0.5).all()


def cost_of_exports(study, result, paths, intervals):
    total = 0.0
    for well in (well for well in result.best.wells if well.open_date):
        is_open = sum(float(r["base_md"]) - float(r["top_md"]) for r in intervals if r["well"] == well.name)
        cost = COSTS["well_cost"] + COSTS["cost_per_length"] * is_open
        cost += COSTS["cost_per_md"] * paths[well.name][-1, 3]
        total += cost / (1 + COSTS["discount_rate"]) ** ((well.open_date - study.decision).days / 365)
    return total


def the_deck_has_the_plan(study, result, path):
    """By opm's own reading of the written schedule."""
    deck = read_deck(path)
    written, schedule = existing_wells(deck), deck.schedule

    def state_on(name, when):
        day = schedule.day(datetime.combine(when, time()))
        assert schedule.steps[schedule.index(day)].start == pytest.approx(day)
        return written[name].states[schedule.index(day)]

    def liquid_rate(state):
        return state.limits["liquid_rate"]

    for well in result.best.wells:
        if well.open_date:
            opening = schedule.moment(schedule.steps[written[well.name].opening_step].start).date()
            assert opening == well.open_date
        for period in well.controls or ():
            assert liquid_rate(state_on(well.name, period.date)) == pytest.approx(
                period.rate, rel=1e-6, abs=1e-6
            )
        if well.controls:
            assert well.control["rate"] in [period.rate for period in well.controls]
    assert set(written) - set(DECK_CELLS) == {well.name for well in result.best.wells} - set(DECK_CELLS)
    for total in study.tables.get("totals", ()):
        for states in zip(*(written[name].states for name in total["wells"] if name in written), strict=True):
            assert sum(liquid_rate(s) for s in states if s and s.can_flow) <= total["max_rate"] * (1 + 1e-6)
