"""The rules of resuming, over random sequences of budgets, changed settings and interrupts."""

import json
import sqlite3
from contextlib import closing, suppress
from datetime import date

import numpy as np
import pandas
import pytest
from models import NEW, WELLS, keyword, three_phase, write_study

import opm_wellopt
from opm_wellopt.evaluation.evaluator import Evaluator

pytestmark = pytest.mark.usefixtures("without_report")
DATES = keyword("DATES", "1 JUL 2030", "1 JAN 2031", "1 JAN 2032")
DECK = three_phase(wells=WELLS, steps=DATES)
WELL = NEW | {"open_date": date(2031, 1, 1)}


def optimized(folder, out="out", method="gradient", runs=8, decision=None, **tables):
    optimizer = {"method": method, "max_runs": runs, "ga": {"population": 4}}
    schedule = decision and {"decision_date": decision}
    study = write_study(folder, [WELL], DECK, optimizer=optimizer, schedule=schedule, **tables)
    return opm_wellopt.optimize(study, folder / out, jobs=1)


def stored_runs(out):
    with closing(sqlite3.connect(out / "runs.sqlite")) as journal:
        return journal.execute("SELECT id, key FROM runs ORDER BY id").fetchall()


def interrupted_after(monkeypatch, batches):
    run, count = Evaluator.run, iter(range(batches, -1, -1))

    def run_or_interrupt(evaluator, prepared):
        if not next(count, 0):
            raise KeyboardInterrupt
        return run(evaluator, prepared)

    monkeypatch.setattr(Evaluator, "run", run_or_interrupt)


@pytest.mark.parametrize("seed", range(4))
def test_no_sequence_of_calls_loses_a_run_a_row_or_the_answer(tmp_path, monkeypatch, seed):
    rng, out = np.random.default_rng(seed), tmp_path / "out"
    method = ("gradient", "ga", "auto", "bobyqa")[seed]
    searches = [{}, {"well_model": {"epsilon": 1e-4}}]
    if seed % 2 == 0:
        searches = [{"decision": date(2030, 7, 1)}, {"decision": date(2031, 1, 1)}]
    last, most_runs, journal = {}, {}, []
    for _ in range(6):
        search, runs = int(rng.random() < 0.25), int(rng.choice([3, 7, 11, 14]))
        with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
            interrupted_after(patch, int(rng.choice([3, 6, 1000, 1000])))
            optimized(tmp_path, method=method, runs=runs, **searches[search])
        result = json.loads((out / "result.json").read_text())
        rows = set(
            pandas.read_csv(out / "history.csv").drop(columns="run").astype(str).itertuples(index=False)
        )
        most_runs[search] = max(runs, most_runs.get(search, 0))
        npv_before, rows_before = last.get(search, (-np.inf, set()))
        assert result["best"]["npv"] >= npv_before
        assert rows >= rows_before
        assert len(rows) == result["runs"] <= most_runs[search]
        assert result["failed_runs"] == []
        for warning in result["warnings"]:
            assert warning.startswith("The answer is still the start")
            assert (result["stop_reason"], result["best"]) == ("interrupted", result["initial"])
        assert stored_runs(out)[: len(journal)] == journal
        last[search], journal = (result["best"]["npv"], rows), stored_runs(out)


def test_a_slightly_larger_budget_goes_on_with_the_fidelity_that_was_chosen(tmp_path):
    def smooth_npvs(out, runs):
        return list(optimized(tmp_path, out, "ga", runs).history().smooth_npv.dropna())

    before, continued, fresh = smooth_npvs("out", 10), smooth_npvs("out", 14), smooth_npvs("fresh", 14)
    assert len(before) < len(continued)
    assert continued == fresh[: len(continued)]


def test_giving_epsilon_its_default_is_another_search(tmp_path):
    optimized(tmp_path, runs=5)
    changed, fresh = (
        optimized(tmp_path, out, runs=5, well_model={"epsilon": 1e-4}) for out in ("out", "fresh")
    )
    assert changed.model_dump() == fresh.model_dump()


def test_another_decision_date_restarts_from_its_own_state(tmp_path):
    optimized(tmp_path, runs=5, decision=date(2030, 7, 1))
    changed, fresh = (optimized(tmp_path, out, runs=5, decision=date(2031, 1, 1)) for out in ("out", "fresh"))
    assert (changed.model_dump(), changed.warnings) == (fresh.model_dump(), [])
