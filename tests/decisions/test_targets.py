"""Ranked targets, against a scan of every column."""

import json
import sqlite3
from contextlib import closing
from itertools import combinations

import numpy as np
import pandas
import pytest
from models import NEW, cli
from producing import CHEAP_WATER, npv_by_hand, study

import opm_wellopt

TABLES = {"constraints": {"min_spacing": 250.0}, "economics": CHEAP_WATER | {"well_cost": 2e5}}


def stored(folder):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as journal:
        return journal.execute("SELECT count(*) FROM runs").fetchone()[0]


def test_the_first_target_is_the_best_feasible_column_of_a_scan(tmp_path):
    path = study(tmp_path, [NEW | {"cell": [4, 4]}], optimizer={"max_runs": 24}, **TABLES)
    table, base = opm_wellopt.scan(path, output=tmp_path / "scan"), npv_by_hand(tmp_path, prices=CHEAP_WATER)
    assert (table.npv - table.added_npv).to_numpy() == pytest.approx(base, rel=5e-3)
    beside_p1 = table[(table.i == 6) & (table.j == 4)].iloc[0]
    assert (beside_p1.feasible, beside_p1.violation) == (
        False,
        "NEW is closer to P1 than min_spacing, by 50 ft",
    )

    found = json.loads(cli("targets", path, "--count", 3, "--json", "-j", 1).stdout)
    out, targets = tmp_path / "study-targets", found["targets"]
    added = [target["added_npv"] for target in targets]
    assert ([target["rank"] for target in targets], added) == ([1, 2, 3], sorted(added, reverse=True))
    assert added[0] == pytest.approx(table[table.feasible].added_npv.max(), rel=0.03)
    places = [np.array([target["well"]["x"], target["well"]["y"]]) for target in targets]
    assert min(np.linalg.norm(a - b) for a, b in combinations(places, 2)) >= 500
    assert found["runs"] == stored(out) <= 24
    assert opm_wellopt.evaluate(out / "target-2.toml").npv - base == pytest.approx(added[1], abs=1e-3 * base)
    assert pandas.read_csv(out / "targets.csv").added_npv.tolist() == pytest.approx(added)
    assert (out / "report.html").read_text().count("<img") == 2

    assert [t.added_npv for t in opm_wellopt.targets(path, count=3).targets] == added
    assert stored(out) == found["runs"]


def test_a_sidetrack_is_screened_on_the_coarse_model_and_other_work_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr("opm_wellopt.evaluation.lumping_check.FEWEST_CELLS_TO_LUMP", 0)
    level = {
        "name": "S",
        "parent": "P1",
        "shape": "horizontal",
        "cell": [3, 3, 1],
        "length": 300.0,
        "azimuth": 270.0,
    }
    wells = [NEW | level, NEW | {"cell": [4, 6]}]
    jobs = [{"well": "P2", "kind": "abandon"}]
    path = study(tmp_path, wells, workovers=jobs, drilling={"max_dogleg": 10.0}, optimizer={"max_runs": 12})
    with pytest.raises(opm_wellopt.InputError, match="name the well with --well, one of: S, NEW"):
        opm_wellopt.targets(path)
    found = opm_wellopt.targets(path, "s", count=2)
    assert "leaves out NEW, P2 abandon" in found.warnings[0]
    assert found.base.npv == pytest.approx(npv_by_hand(tmp_path), rel=1e-3)
    for target in found.targets:
        again = opm_wellopt.evaluate(tmp_path / f"study-targets/target-{target.rank}.toml")
        assert again.npv - found.base.npv == pytest.approx(target.added_npv, abs=1e-3 * found.base.npv)
        assert (target.well.parent, target.well.max_dogleg <= 10, target.coarse_added_npv is None) == (
            "P1",
            True,
            False,
        )
    assert (len(found.targets), found.runs <= 12) == (2, True)


def test_targets_overwrite_nothing_of_the_users(tmp_path):
    path = study(tmp_path, [NEW])
    (tmp_path / "targets.csv").write_text("mine")
    with pytest.raises(opm_wellopt.InputError, match="would be overwritten"):
        opm_wellopt.targets(path, output=tmp_path)
