"""Searches on lumped models, on stochastic gradients and in batches."""

import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from models import NEW, QUICK, array, deck_text, rough, write_study

import opm_wellopt
from opm_wellopt.evaluation.continuations import read_continuations, write_continuations
from opm_wellopt.lumping import LumpedModel
from opm_wellopt.reporting import write_report
from opm_wellopt.search.steppers.sampling import Draws
from opm_wellopt.store.journal import Journal

pytestmark = pytest.mark.usefixtures("without_report")
SHAPE = (10, 10, 2)
WELL = NEW | {"shape": "horizontal", "cell": [2, 2, 1], "length": 200.0}


@pytest.fixture
def lumps_small_decks(monkeypatch):
    monkeypatch.setattr("opm_wellopt.evaluation.lumping_check.FEWEST_CELLS_TO_LUMP", 0)


def study_of(folder, realizations=0, steps=QUICK, **optimizer):
    text, ensemble = deck_text(SHAPE, steps=steps), None
    for n in range(realizations):
        (folder / f"perm-{n}.inc").write_text(array("PERMX", rough(SHAPE, seed=n)))
        ensemble = {"include": "perm.inc", "files": "perm-*.inc"}
    text = text.replace(array("PERMX", rough(SHAPE)), "INCLUDE\n perm.inc /\n") if ensemble else text
    return write_study(folder, [WELL], text, optimizer=optimizer, ensemble=ensemble)


def interrupt(*_):
    raise KeyboardInterrupt


@pytest.mark.usefixtures("without_base_case")
def test_a_lumped_search_is_charged_by_cells_answers_on_the_full_model_and_resumes(
    tmp_path, lumps_small_decks, monkeypatch
):
    study, out = study_of(tmp_path, max_runs=8), tmp_path / "out"
    with monkeypatch.context() as after_the_coarse_search, pytest.raises(KeyboardInterrupt) as caught:
        after_the_coarse_search.setattr("opm_wellopt.search.checks.confirm_leader", interrupt)
        opm_wellopt.optimize(study, out, jobs=1)
    stopped = caught.value.result
    assert stopped.history().lumped_npv.max() > stopped.initial.npv == stopped.best.npv
    assert "The answer is still the start" in stopped.warnings[0]

    result = opm_wellopt.optimize(study, out, jobs=1)
    assert result.warnings == []
    kinds = Counter(result.history().kind)
    assert kinds["lumped"] == result.lumping.simulations > 8
    assert kinds["smooth"] >= 1  # the full model's gradient corrected it
    full_runs = result.simulations - kinds["lumped"]
    assert full_runs + kinds["lumped"] * result.lumping.share <= result.runs <= 8
    assert result.best.npv > 1.2 * result.initial.npv
    assert opm_wellopt.evaluate(out / "best.toml").npv == pytest.approx(result.best.npv, rel=1e-6)
    assert result.lumping.agreement[0].npv == result.initial.npv

    # As a kill leaves it: the last runs are missing, and the continuation has not ended.
    killed = tmp_path / "killed"
    killed.mkdir()
    shutil.copy(out / "runs.sqlite", killed)
    with closing(sqlite3.connect(killed / "runs.sqlite")) as database, database:
        database.execute("DELETE FROM runs WHERE id > ?", (result.simulations - 3,))
        ((search,),) = database.execute("SELECT DISTINCT search FROM requests")
    with closing(Journal(killed / "runs.sqlite")) as journal:
        write_continuations(
            journal, search, [replace(read_continuations(journal, search)[0], stop_reason=None)]
        )
    assert opm_wellopt.optimize(study, killed, jobs=2).model_dump() == result.model_dump()


@pytest.mark.usefixtures("without_base_case")
def test_a_lumped_model_that_misleads_gives_no_worse_answer_than_the_start(
    tmp_path, lumps_small_decks, monkeypatch
):
    true = LumpedModel.on_true_grid

    def reversed_derivatives(*arguments):
        found = true(*arguments)
        wrong = {well: {cell: -v for cell, v in cells.items()} for well, cells in found.connections.items()}
        return replace(found, connections=wrong)

    monkeypatch.setattr(LumpedModel, "on_true_grid", reversed_derivatives)
    result = opm_wellopt.optimize(study_of(tmp_path, max_runs=3), tmp_path / "out", jobs=1)
    assert result.history().npv.min() < result.initial.npv
    assert result.best == result.initial


def test_a_deck_that_cannot_be_lumped_says_so_and_small_ones_are_not_lumped(tmp_path, monkeypatch):
    study = study_of(tmp_path, steps="MULTX\n 200*0.5 /\n" + QUICK)
    assert opm_wellopt.check(study, simulate=False, jobs=1).warnings == []
    monkeypatch.setattr("opm_wellopt.evaluation.lumping_check.FEWEST_CELLS_TO_LUMP", 0)
    found = opm_wellopt.check(study, simulate=False, jobs=1)
    assert found.lumped_share is None
    assert "cannot carry MULTX in SCHEDULE" in found.warnings[0]


@pytest.mark.usefixtures("without_base_case")
def test_a_budget_is_called_too_small_only_if_it_leaves_no_lumped_steps_either(tmp_path, monkeypatch):
    study = study_of(tmp_path, realizations=2, max_runs=5)
    (warning,) = opm_wellopt.check(study, simulate=False, jobs=1).warnings
    assert "the start and the answer take 4 runs on 2 realizations. Raise it to at least 8." in warning
    monkeypatch.setattr("opm_wellopt.evaluation.lumping_check.FEWEST_CELLS_TO_LUMP", 0)
    assert opm_wellopt.check(study, simulate=False, jobs=1).warnings == []


def test_only_the_start_the_base_case_and_the_answer_run_on_every_realization(tmp_path):
    result = opm_wellopt.optimize(study_of(tmp_path, 5, max_runs=24), tmp_path / "out", jobs=1)
    history = result.history()
    assert list(history.kind[history.kind != "sample"]) == ["real", "base", "real"]
    assert len(set(history.realizations.dropna().str.split().sum())) == 5
    assert result.best.npv == pytest.approx(np.mean(list(result.best.realizations.values())))
    assert len(result.best.realizations) == 5
    assert result.best.npv > 1.2 * result.initial.npv


def test_check_gives_what_the_ensemble_costs_and_what_would_use_the_workers(tmp_path):
    found = opm_wellopt.check(study_of(tmp_path, 3, max_runs=10), simulate=False, jobs=16)
    assert found.fixed_runs == 9
    assert "Raise it to at least 13" in found.warnings[0]
    assert "batch = 16" in found.warnings[1]


def test_a_batch_runs_at_once_and_its_answer_does_not_depend_on_jobs(tmp_path, monkeypatch):
    monkeypatch.setattr("opm_wellopt.search.tuning.FEWEST_ROUNDS_OF_A_BATCH", 2)
    study = study_of(tmp_path, max_runs=13, batch=5)
    one, two = (opm_wellopt.optimize(study, tmp_path / f"out-{jobs}", jobs=jobs) for jobs in (1, 3))
    assert one.model_dump() == two.model_dump()
    assert one.history().query("kind == 'smooth'")["NEW.x"].nunique() >= 5
    assert one.best.npv > one.initial.npv


def test_draws_are_even_for_the_mean_and_follow_the_tail_for_cvar():
    npvs, rng = {str(n): float(n) for n in range(10)}, np.random.default_rng(0)
    for_mean, for_tail = Draws(npvs, 1.0, rng), Draws(npvs, 0.2, rng)
    assert Counter(label for _ in range(10) for label in for_mean.next(3)) == dict.fromkeys(npvs, 3)
    drawn = Counter(label for _ in range(50) for label in for_tail.next(1))
    assert drawn["0"] + drawn["1"] + drawn["2"] == 40
    assert len(drawn) == 10
    for _ in range(5):
        for_tail.learn({"0": 0.0, "1": 1.0, "9": -20.0})
    assert for_tail.worst[0] == "9"


@pytest.mark.parametrize(
    ("realizations", "lumping", "max_runs"), [(0, "auto", 8), (4, "auto", 22), (4, "off", 36)]
)
@pytest.mark.usefixtures("without_base_case")
def test_an_interrupted_search_hands_back_its_leader_as_unconfirmed(
    tmp_path, lumps_small_decks, monkeypatch, realizations, lumping, max_runs
):
    study, out = study_of(tmp_path, realizations, max_runs=max_runs, lumping=lumping), tmp_path / "out"
    seen = []

    def interrupt_before_any_is_confirmed(*_, **__):
        seen.append(opm_wellopt.status(out))
        raise KeyboardInterrupt

    step = "search.finish.answer.run_finalists" if lumping == "off" else "search.checks.confirm_leader"
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as caught:
        patch.setattr(f"opm_wellopt.{step}", interrupt_before_any_is_confirmed)
        opm_wellopt.optimize(study, out, jobs=1)
    stopped = caught.value.result
    assert stopped.best.npv == stopped.initial.npv
    assert (out / "leader.toml").read_text().startswith("# NOT CONFIRMED")
    true_gain = opm_wellopt.evaluate(out / "leader.toml").npv - stopped.initial.npv
    # The search has profited from the errors of blocks and smoothing, which are large on 200 cells.
    assert stopped.leader.estimated_gain == pytest.approx(true_gain, rel=0.5)
    assert true_gain > 0.2 * stopped.initial.npv
    for status in (*seen, opm_wellopt.status(out)):
        assert status.estimated_gain == pytest.approx(stopped.leader.estimated_gain)
    assert "not yet confirmed" in write_report(out).read_text()

    if not realizations:
        assert opm_wellopt.optimize(study, out, jobs=1).leader is None
        assert not (out / "leader.toml").exists()
