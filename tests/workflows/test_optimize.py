"""Whole searches on real Flow."""

import csv
import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from importlib.util import find_spec

import numpy as np
import pytest
import shapely
from models import (
    NEW,
    PRICES,
    QUICK,
    WELLS,
    action,
    array,
    cartesian,
    deck_text,
    flow_npv,
    keyword,
    needs_flow,
    rough,
    run_flow,
    three_phase,
    write_study,
)

import opm_wellopt
from opm_wellopt import InputError

pytestmark = pytest.mark.usefixtures("without_report")
SLANTED = NEW | {
    "shape": "directional",
    "cell": [2, 2, 1],
    "length": 200.0,
    "azimuth": 40.0,
    "inclination": 85.0,
}
INJECTORS = [{"type": "injector", "every": 2, "control": {"rate": 300.0, "bhp": 5000.0}}]


def journal_rows(folder):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as journal:
        return journal.execute("SELECT key FROM runs").fetchall()


def study_for(method, folder, runs, **tables):
    settings = {"method": method, "max_runs": runs, "seed": 3, "starts": 2, "ga": {"population": 6}}
    if method == "elimination":
        return write_study(
            folder, [], deck_text(steps=QUICK), candidates=INJECTORS, optimizer=settings, **tables
        )
    return write_study(
        folder,
        [SLANTED | {"vary": ["x", "y", "length"]}],
        deck_text(steps=QUICK),
        optimizer=settings,
        **tables,
    )


@pytest.mark.parametrize(
    ("method", "runs"), [("bobyqa", 19), ("ga", 15), ("gradient", 15), ("auto", 31), ("elimination", 13)]
)
def test_a_method_gains_within_its_budget_whatever_the_jobs(tmp_path, method, runs):
    study = study_for(method, tmp_path, runs)
    one, three = (opm_wellopt.optimize(study, tmp_path / str(jobs), jobs=jobs) for jobs in (1, 3))
    assert one.model_dump() == three.model_dump()
    assert one.best.npv > one.initial.npv
    assert len(journal_rows(tmp_path / "3")) == one.runs <= runs
    # The answer, put back in a study, is worth what was reported.
    wells = [well.model_dump() for well in one.best.wells]
    assert opm_wellopt.evaluate(write_study(tmp_path, wells)).npv == pytest.approx(one.best.npv, rel=3e-3)


@pytest.mark.parametrize("runs", [1, 2, 3])
def test_the_smallest_budgets_give_an_answer(tmp_path, runs):
    result = opm_wellopt.optimize(study_for("auto", tmp_path, runs), tmp_path / "out")
    assert result.runs <= runs
    assert (result.best.npv >= result.initial.npv, result.stop_reason) == (True, "max_runs")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    wells = [{"name": "PRO1", "shape": "vertical", "vary": ["x", "y"]}, SLANTED]
    prices = PRICES | {"discount_rate": 0.1, "well_cost": 1e5, "cost_per_length": 100.0}
    study = write_study(folder, wells, economics=prices, optimizer={"method": "gradient", "max_runs": 10})
    return opm_wellopt.optimize(study, folder / "out"), folder / "out", prices


@needs_flow
def test_the_flow_program_gives_the_reported_npv_on_the_best_deck(finished):
    result, out, prices = finished
    assert "GAS" not in (out / "best/CASE.DATA").read_text().split()
    found = flow_npv(run_flow(out / "best/CASE.DATA", program=True), prices)
    assert found - 2e5 - 100 * sum(well.length for well in result.best.wells) == pytest.approx(
        result.best.npv, rel=5e-3
    )


def test_the_outputs_agree_with_each_other(finished):
    result, out, _ = finished
    assert json.loads((out / "result.json").read_text()) == result.model_dump(mode="json")
    history = result.history()
    assert (len(history), history.npv.max()) == (result.runs, pytest.approx(result.best.npv))
    assert history.npv[history.kind != "real"].isna().all()
    compdat = [line for line in (out / "best/wells.inc").read_text().split("\n") if "'OPEN' 1*" in line]
    assert len(compdat) > 2
    assert set(compdat) <= set((out / "best/CASE.DATA").read_text().split("\n"))
    name, heel, toe, end = (out / "wells.dev").read_text().split("\n\n")[1].split("\n")[:4]
    well, (heel, toe) = result.best.wells[1], (np.array(row.split(), dtype=float) for row in (heel, toe))
    assert (name, end) == ("WELLNAME: 'NEW'", "-999")
    assert (heel + toe)[:3] / 2 == pytest.approx([well.x, well.y, well.z], abs=1e-3)
    assert [np.linalg.norm((toe - heel)[:3]), (toe - heel)[3]] == pytest.approx([well.length] * 2, abs=1e-2)


@pytest.mark.skipif(not find_spec("ecl"), reason="ecl has no wheel for this Python")
def test_ecl_reads_the_summary_of_the_best_run(finished):
    result, out, _ = finished
    # In a process of its own: ecl and resdata export the same C symbols.
    script = "from ecl.summary import EclSum; print(EclSum('summary/BEST').last_value('FOPT'))"
    assert float(subprocess.check_output([sys.executable, "-c", script], cwd=out)) == pytest.approx(
        result.best.oil
    )


class TestTrap:
    """A small hill in one corner, the best rock in the other, and tight rock between."""

    x, y = np.indices((8, 8, 1))[:2]
    perm = (
        5 + 60 * np.exp(-((x - 1) ** 2 + (y - 1) ** 2) / 2) + 300 * np.exp(-((x - 6) ** 2 + (y - 6) ** 2) / 6)
    )

    @classmethod
    def study(cls, folder, **settings):
        text = deck_text((8, 8, 1), perm=cls.perm, wells="", steps="TSTEP\n 20 /\n")
        return write_study(folder, [NEW | {"cell": [2, 1]}], text, optimizer=settings)

    @pytest.fixture(scope="class")
    @classmethod
    def best(cls, tmp_path_factory):
        folder = tmp_path_factory.mktemp("map")
        found = opm_wellopt.scan(cls.study(folder), output=folder)
        with (folder / "scan.csv").open() as rows:
            assert [float(row["npv"]) for row in csv.DictReader(rows)] == list(found.npv)
        assert (len(found), (folder / "scan.png").read_bytes()[1:4]) == (64, b"PNG")
        return found.npv.max()

    def test_one_bobyqa_run_is_trapped_and_the_others_are_not(self, tmp_path, best):
        def share(**settings):
            return opm_wellopt.optimize(self.study(tmp_path, **settings), tmp_path / "out").best.npv / best

        assert share(method="bobyqa", max_runs=40) < 0.7
        assert share(method="bobyqa", starts=3, max_runs=50) > 0.98
        assert share(method="ga", ga={"population": 10}, max_runs=45) > 0.98
        assert share(method="auto", max_runs=20) > 0.99


def test_bobyqa_narrows_wells_that_overstate_npv(tmp_path):
    """A wide well likes the tight cell between two good ones, where a real well hardly flows."""
    perm = np.array([20, 20, 300, 2, 300, 20, 20]).reshape(7, 1, 1)
    text = deck_text((7, 1, 1), perm=perm, wells="", steps="TSTEP\n 0.1 /\n")
    settings = {"optimizer": {"method": "bobyqa", "max_runs": 40}, "well_model": {"alpha": 2.0}}
    study = write_study(tmp_path, [NEW | {"cell": [4, 1], "vary": ["x"]}], text, **settings)
    (well,) = opm_wellopt.optimize(study, tmp_path / "out").best.wells
    assert perm[int(well.x // 200)] == 300


def test_completions_alone_with_pseudo_wells(tmp_path):
    perm = np.array([300, 300, 5, 5]) * np.ones((5, 5, 4))
    well = NEW | {
        "cell": [3, 3, 3],
        "length": 30.0,
        "vary": ["z", "length"],
        "bounds": {"length": [10.0, 80.0]},
    }
    text, prices = (
        deck_text((5, 5, 4), perm=perm, wells="", steps="TSTEP\n 2 /\n"),
        PRICES | {"cost_per_length": 500.0},
    )
    study = write_study(
        tmp_path,
        [well],
        text,
        economics=prices,
        well_model={"smooth": "pseudo-wells"},
        optimizer={"max_runs": 25},
    )
    (found,) = opm_wellopt.optimize(study, tmp_path / "out").best.wells
    assert (found.x, found.y, found.inclination) == (500, 500, 0)
    assert found.z - found.length / 2 < 8008
    assert found.z + found.length / 2 > 8030


@pytest.mark.parametrize("method", ["gradient", "bobyqa"])
def test_controls_can_be_varied(tmp_path, method):
    well = {"name": "PRO1", "control": {"bhp": 3300.0}, "vary": ["bhp"], "bounds": {"bhp": [2500.0, 3400.0]}}
    study = write_study(tmp_path, [well], deck_text(perm=5), optimizer={"method": method, "max_runs": 14})
    assert opm_wellopt.optimize(study, tmp_path / "out").best.wells[0].control == {"bhp": 2500}


def ends(well):
    tilt, turn = np.radians([well.inclination, well.azimuth])
    half = (
        well.length / 2 * np.array([np.sin(tilt) * np.sin(turn), np.sin(tilt) * np.cos(turn), np.cos(tilt)])
    )
    return np.array([well.x, well.y, well.z]) + [-half, half]


ALLOWED, CLOSED = (
    [[150, 50], [1150, 50], [1150, 1150], [450, 1150]],
    [[800, 800], [1200, 800], [1200, 1200], [800, 1200]],
)
RULES = {
    "min_spacing": 300.0,
    "polygon": ALLOWED,
    "no_go": [CLOSED],
    "layers": [1, 1],
    "platform": {"x": 800.0, "y": 500.0, "reach": 560.0},
}


@pytest.mark.parametrize("method", ["auto", "bobyqa", "ga", "gradient", "elimination"])
def test_every_design_that_is_simulated_is_drillable(tmp_path, method):
    wells, more = [SLANTED, SLANTED | {"name": "NEW2"}], {}
    if method == "elimination":
        wells, more = [], {"candidates": [INJECTORS[0] | {"every": 1}]}
    settings = {"method": method, "max_runs": 10}
    result = opm_wellopt.optimize(
        write_study(tmp_path, wells, deck_text(steps=QUICK), constraints=RULES, optimizer=settings, **more),
        tmp_path / "out",
    )
    with closing(sqlite3.connect(tmp_path / "out/runs.sqlite")) as journal:
        designs = [json.loads(wells) for (wells,) in journal.execute("SELECT wells FROM runs")]
    designs = [
        [result.best.wells[0].model_copy(update=well) for well in design.values()] for design in designs
    ]
    start = [(well.x, well.y) for well in result.initial.wells]
    checked = [
        design for design in designs if method == "elimination" or [(w.x, w.y) for w in design] != start
    ]
    assert len(checked) >= 5
    for design in (*checked, result.best.wells):
        paths = [np.linspace(*ends(well), 30) for well in design]
        for n, path in enumerate(paths):
            line = shapely.MultiPoint(path[:, :2]).convex_hull
            assert shapely.Polygon(ALLOWED).buffer(1e-6).covers(line)
            assert not shapely.Polygon(CLOSED).buffer(-1e-6).intersects(line)
            assert np.hypot(*(path[:, :2] - [800, 500]).T).max() < 560 + 1e-6
            assert path[:, 2].max() < 8020.01
            for other in (*paths[:n], *(np.linspace([c, c, 8000], [c, c, 8040], 30) for c in (100, 500))):
                assert np.linalg.norm(path[:, None] - other, axis=2).min() > 300 - 1e-6


def test_constraints_that_cannot_be_met_are_named_before_any_run(tmp_path):
    with pytest.raises(InputError, match=r"NEW is closer to \w+ than min_spacing"):
        opm_wellopt.optimize(write_study(tmp_path, constraints={"min_spacing": 5000.0}), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_ensemble_is_optimized_on_some_realizations_and_tested_on_the_rest(tmp_path):
    for n in (1, 2, 10):
        (tmp_path / f"real-{n}").mkdir()
        (tmp_path / f"real-{n}/perm.inc").write_text(array("PERMX", rough(seed=n, spread=0.2)))
    text = deck_text(steps=QUICK).replace(array("PERMX", rough()), "INCLUDE\n 'rock/perm.inc' /\n")
    ensemble = {"include": "perm.inc", "files": "real-*/perm.inc", "hold_out": 1}
    study = write_study(
        tmp_path, [SLANTED], text, ensemble=ensemble, optimizer={"method": "gradient", "max_runs": 20}
    )
    result = opm_wellopt.optimize(study, tmp_path / "out")
    assert (list(result.best.realizations), result.runs <= 20) == (["real-1", "real-2"], True)
    assert result.best.npv == pytest.approx(np.mean(list(result.best.realizations.values())))
    assert result.best.held_out["real-10"] > result.initial.held_out["real-10"]
    alone = write_study(tmp_path, [], deck="out/best/realizations/real-10/CASE.DATA")
    assert opm_wellopt.evaluate(alone).npv == pytest.approx(result.best.held_out["real-10"], rel=1e-6)


def ert_layout(folder, broken=False):
    """Three realizations whose grids differ in depth and in the number of cells."""
    grids = [
        ((6, 6, 2), (200, 200, 20), 8000),
        ((6, 6, 2), (200, 200, 10), 8015),
        ((4, 4, 2), (300, 300, 20), 7990),
    ]
    for n, (shape, cell, top) in enumerate(grids):
        wells = WELLS + (action("FOPR > 0", keyword("WELTARG", "INJ GRAT 1")) if broken and n == 1 else "")
        write_study(
            folder / f"realization-{n}/iter-0",
            text=three_phase(shape=shape, grid=cartesian(shape, cell, top), wells=wells),
        )
    return "realization-*/iter-0/CASE.DATA"


def test_cvar_is_the_mean_of_the_lower_tail_and_each_grid_gets_its_own_connections(tmp_path):
    well, pattern = NEW | {"cell": None, "x": 1000.0, "y": 350.0}, ert_layout(tmp_path)
    ensemble = {"decks": pattern, "objective": "cvar", "tail": 0.5}
    found = opm_wellopt.evaluate(write_study(tmp_path, [well], deck=None, ensemble=ensemble))
    alone = [
        opm_wellopt.evaluate(write_study(tmp_path / f"realization-{n}/iter-0", [well])).npv for n in range(3)
    ]
    assert list(found.realizations.values()) == pytest.approx(alone, rel=2e-2)
    worst, middle, _ = sorted(found.realizations.values())
    assert found.npv == pytest.approx((worst + 0.5 * middle) / 1.5)


def test_a_failed_realization_is_not_averaged_away(tmp_path):
    with pytest.raises(opm_wellopt.SimulationError, match=r"realization-1: Flow (ended|was killed)"):
        opm_wellopt.evaluate(
            write_study(tmp_path, deck=None, ensemble={"decks": ert_layout(tmp_path, broken=True)})
        )


@pytest.mark.usefixtures("without_base_case")
def test_a_study_in_which_nothing_varies_gives_its_start(tmp_path):
    result = opm_wellopt.optimize(write_study(tmp_path, [NEW | {"vary": []}]), tmp_path / "out")
    assert (result.best, result.runs, result.stop_reason) == (result.initial, 1, "converged")
    assert "No well varies" in result.warnings[0]
