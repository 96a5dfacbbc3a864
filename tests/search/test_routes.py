"""Searches over an ensemble, against the best design that a scan of the field finds."""

from itertools import product

import numpy as np
import pytest
from models import NEW, QUICK, array, deck_text, rough, write_study

import opm_wellopt
from opm_wellopt.evaluation.evaluator import Request
from opm_wellopt.problem.problem import Problem
from opm_wellopt.workflows.inspection import open_evaluator

pytestmark = pytest.mark.usefixtures("without_report")
SHAPE = (10, 10, 2)
COLUMNS = list(product((2, 5, 8), repeat=2))


def study_of(folder, sweet_spots, cell, ensemble=None, **optimizer):
    """Each realization has hills of permeability, given as column and height."""
    i, j, _ = np.indices(SHAPE) + 1
    for n, spots in enumerate(sweet_spots):
        hills = sum(height * np.exp(-((i - a) ** 2 + (j - b) ** 2) / 6) for (a, b), height in spots.items())
        (folder / f"perm-{n}.inc").write_text(array("PERMX", rough(SHAPE, n, 0.05) / 40 * (1 + hills)))
    text = deck_text(SHAPE, steps=QUICK).replace(array("PERMX", rough(SHAPE)), "INCLUDE\n perm.inc /\n")
    ensemble = {"include": "perm.inc", "files": "perm-*.inc"} | (ensemble or {})
    return write_study(folder, [NEW | {"cell": list(cell)}], text, optimizer=optimizer, ensemble=ensemble)


def scanned(folder, sweet_spots):
    """The NPV in each realization, for a well in each of COLUMNS."""
    problems = [Problem.of(opm_wellopt.load_study(study_of(folder, sweet_spots, cell))) for cell in COLUMNS]
    with open_evaluator(problems[0], 1) as evaluator:
        return np.array([evaluator.evaluate(Request(problem.start)).npvs for problem in problems])


def test_a_coarse_ensemble_search_leaves_its_hill_for_the_best_of_the_scan(tmp_path, monkeypatch):
    monkeypatch.setattr("opm_wellopt.evaluation.lumping_check.FEWEST_CELLS_TO_LUMP", 0)
    spots = [{(8, 2): 1.0, (8, 8): height} for height in (2.0, 3.0, 4.0)]
    means = scanned(tmp_path, spots).mean(axis=1)
    study = study_of(tmp_path, spots, (8, 2), max_runs=48)
    result = opm_wellopt.optimize(study, tmp_path / "out", jobs=1)
    assert result.best.npv > means.max() - 0.03 * np.ptp(means) > result.initial.npv

    went = [(stage.name, stage.model) for stage in result.stages]
    route = [("competing starts", "coarse"), ("confirmation", "full"), ("corrected coarse model", "full")]
    assert [stage for stage in went if stage in route] == route
    planned = opm_wellopt.check(study, simulate=False, jobs=1).stages
    assert set(route) <= {(stage.name, stage.model) for stage in planned}
    assert result.runs - 1 < sum(stage.runs for stage in result.stages) < result.runs + 0.01
    assert result.stages[went.index(route[0])].gain > 0


def test_a_cvar_search_takes_the_safe_hill_where_the_mean_would_take_the_rich_one(tmp_path):
    spots = [{(8, 2): 2.0, (8, 8): height} for height in (0.0, 6.0, 7.0)]
    npvs = scanned(tmp_path, spots)
    worst = npvs.min(axis=1)
    assert (COLUMNS[npvs.mean(axis=1).argmax()], COLUMNS[worst.argmax()]) == ((8, 8), (8, 2))
    study = study_of(tmp_path, spots, (8, 6), {"objective": "cvar", "tail": 1 / 3}, max_runs=60)
    result = opm_wellopt.optimize(study, tmp_path / "out", jobs=1)
    assert result.best.npv == pytest.approx(min(result.best.realizations.values()))
    assert result.best.npv > worst.max() - 0.03 * np.ptp(worst)


@pytest.mark.usefixtures("without_base_case")
def test_four_runs_pay_for_a_step_and_each_stage_gains_on_its_own_model(tmp_path):
    wells = [NEW | {"shape": "horizontal", "cell": [2, 2, 1], "length": 200.0}]
    study = write_study(tmp_path, wells, deck_text(steps=QUICK), optimizer={"max_runs": 4})
    result = opm_wellopt.optimize(study, tmp_path / "out", jobs=1)
    smooth = result.history().smooth_npv.dropna().tolist()
    assert [stage.runs for stage in result.stages] == [1, 1, 1, 1]
    gains = [None, None, smooth[1] - smooth[0], result.best.npv - result.initial.npv]
    assert [stage.gain for stage in result.stages] == pytest.approx(gains)
    assert gains[-1] > 0
