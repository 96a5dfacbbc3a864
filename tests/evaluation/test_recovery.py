"""Mending a journal makes few runs, and never lowers the answer."""

import datetime
import sqlite3
from concurrent.futures import Future
from contextlib import closing

import pytest
from models import NEW, QUICK, WELLS, action, deck_text, write_study

import opm_wellopt
from opm_wellopt.cli.watching import status_lines
from opm_wellopt.flow import faults
from opm_wellopt.results import Status
from opm_wellopt.simulation.retries import submit_with_retries


def test_mending_keeps_the_answer(tmp_path, without_report, monkeypatch):
    out = tmp_path / "out"

    def search(max_runs):
        optimizer = {"max_runs": max_runs, "method": "ga", "ga": {"population": 4}}
        study = write_study(tmp_path, text=deck_text(steps=QUICK), optimizer=optimizer)
        return opm_wellopt.optimize(study, out, jobs=1)

    def damage(query):
        with closing(sqlite3.connect(out / "runs.sqlite")) as db, db:
            db.execute(query)

    whole = search(8)
    assert whole.best.npv > whole.initial.npv
    monkeypatch.setattr("opm_wellopt.search.strategy._search", lambda *_: [])
    for max_runs in (3, 8):
        damage("UPDATE runs SET outcome = x'00' WHERE id = (SELECT max(id) FROM runs)")
        with pytest.raises(opm_wellopt.InputError, match=r"is damaged\. Run optimize"):
            opm_wellopt.report(out)
        mended = search(max_runs)
        assert (mended.best, mended.runs) == (whole.best, whole.runs)
    damage("UPDATE notes SET content = x'00' WHERE name LIKE 'stages%'")
    (out / "leader.toml").write_text(
        "# NOT CONFIRMED: this design led an interrupted search, and has not run on the full model.\n"
    )
    assert search(8).best == whole.best  # though this replay finds nothing
    assert not (out / "leader.toml").exists()


def test_output_that_is_missing_on_every_attempt_is_the_designs_failure(monkeypatch):
    class Silent:
        def submit(self, *_):
            (future := Future()).set_exception(faults.MissingOutput("CASE.SMSPEC is missing"))
            return future

    monkeypatch.setattr(faults, "RETRY_PAUSES", (0.0,))
    assert "left no results" in submit_with_retries(Silent(), None, None, False).result(10).error


def test_status_quotes_its_command(tmp_path):
    status = Status(state="stopped", stop_reason="killed", runs=1, study="a b.toml")
    assert [*status_lines(status, tmp_path / "c d")][-1].endswith(f"'a b.toml' -o '{tmp_path}/c d'")


def test_an_exit_before_the_decision_is_named(tmp_path):
    wells = WELLS + action("FOPT > 1", "EXIT\n 0 /\n")
    text = deck_text(runspec="ACTDIMS\n 4 /\n", wells=wells, steps="TSTEP\n 4*100 /\n")
    study = write_study(tmp_path, text=text, schedule={"decision_date": datetime.date(2030, 10, 28)})
    with pytest.raises(opm_wellopt.SimulationError, match=r"EXIT.*earlier schedule\.decision_date"):
        opm_wellopt.optimize(study, jobs=1)


def test_inches_are_warned_of_and_an_unset_scratch_is_bad_input(tmp_path, caplog):
    study = write_study(tmp_path, [NEW | {"diameter": 8.5}], simulator={"scratch": "$NO_SUCH_DISK/a"})
    with pytest.raises(opm_wellopt.InputError, match="NO_SUCH_DISK is not set"):
        opm_wellopt.optimize(study, jobs=1)
    assert "wider than any real wellbore" in caplog.text
