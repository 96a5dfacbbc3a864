"""A search as another terminal sees it, and the command's own options."""

import importlib.metadata
import json
import signal
import subprocess
import time

import pytest
from models import COMMAND, QUICK, deck_text, write_study
from typer.testing import CliRunner

import opm_wellopt
from opm_wellopt.cli import app, terminal
from opm_wellopt.simulation import flow_progress


def cli(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert done.exit_code == 0, done.output
    return done


def test_status_and_report_follow_a_search_through_a_kill_to_its_end(tmp_path, without_report):
    study = write_study(tmp_path, text=deck_text(steps=QUICK), optimizer={"method": "ga", "max_runs": 500})
    out = tmp_path / "out"
    with pytest.raises(opm_wellopt.InputError, match="holds no search"):
        opm_wellopt.status(out)
    with subprocess.Popen([*COMMAND, "optimize", study, "-o", out, "-j", "1"]) as search:
        try:
            while not (out / "runs.sqlite").exists() or opm_wellopt.status(out).best_npv is None:
                assert search.poll() is None
                time.sleep(0.1)
            search.send_signal(signal.SIGSTOP)  # it keeps its lock, and leaves the core to the test
            running = opm_wellopt.status(out)
        finally:
            search.kill()
    assert (running.state, running.max_runs, running.seconds_left > 0) == ("running", 500, True)
    assert running.initial_npv == pytest.approx(opm_wellopt.evaluate(study).npv)

    said = cli("status", out).stdout
    causes = "its process was killed, its machine went down, or its disk was full"
    assert said.startswith(f"Stopped: {causes}. {running.runs} of 500")
    assert f"To go on: opm-wellopt optimize {study} -o {out}" in said
    study.write_text("The search has its own copy of this.")
    before = {path.name for path in out.iterdir()} - {"runs.sqlite-journal"}  # of a write that was cut short
    page = opm_wellopt.report(out).read_text()
    assert f"{running.initial_npv / 1e6:.1f} million" in page
    assert "This is the best design so far" in page
    assert {path.name for path in out.iterdir()} - {"runs.sqlite-journal"} == before | {"report.html"}

    result = opm_wellopt.optimize(write_study(tmp_path, optimizer={"method": "ga", "max_runs": 1}), out)
    ended = opm_wellopt.status(out)
    assert (ended.state, ended.runs, ended.best_npv) == ("finished", result.runs, result.best.npv)


def test_status_tells_why_a_search_failed(tmp_path):
    study = write_study(tmp_path, text=deck_text(steps=QUICK))
    with pytest.MonkeyPatch.context() as patch, pytest.raises(opm_wellopt.SimulationError):
        patch.setattr("opm_wellopt.flow.log.ended_by_exit", lambda log: _fail())
        opm_wellopt.optimize(study, tmp_path / "out")
    status = json.loads(cli("status", tmp_path / "out", "--json").stdout)
    assert (status["state"], status["stop_reason"]) == ("stopped", "failed")
    assert "without a summary" in status["error"]
    with pytest.raises(opm_wellopt.InputError, match="has nothing to report"):
        opm_wellopt.report(tmp_path / "out")


def _fail():
    raise opm_wellopt.SimulationError("without a summary")


def test_a_long_run_shows_how_far_flow_has_come(tmp_path, monkeypatch, capsys):
    """The run is Flow's own, and its log is then read as it stood half way."""
    logs = []
    monkeypatch.setattr("opm_wellopt.flow.log.shut_wells", lambda log: logs.append(log) or [])
    opm_wellopt.evaluate(write_study(tmp_path, text=deck_text(steps="TSTEP\n 100 300 /\n")))
    (tmp_path / "flow.log").write_text(logs[0][: logs[0].index("\n", logs[0].index("at day 100/400"))])

    monkeypatch.setattr(terminal, "_SECONDS_BEFORE_FLOW_IS_SHOWN", 0)
    with terminal.live_progress(), flow_progress.WatchedChildren().start(["cat"], cwd=tmp_path):
        time.sleep(1.5)
    assert capsys.readouterr().err == "Flow is 25% through a run\n"
    assert flow_progress.own_runs() == []


def test_version_and_short_help():
    version = cli("--version")
    assert version.stdout.startswith(f"opm-wellopt {importlib.metadata.version('opm-wellopt')}\n")
    assert f"OPM Flow {importlib.metadata.version('opm-simulators')} (built in)" in version.stdout
    assert "--jobs" in cli("optimize", "-h").stdout
