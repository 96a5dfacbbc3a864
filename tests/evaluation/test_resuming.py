"""Kills, interrupts, failing simulators and changed inputs, all with real processes."""

import json
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress

import psutil
import pytest
from models import COMMAND, NEW, PRICES, ROOT, cli, three_phase, write_study

import opm_wellopt
from opm_wellopt import InputError
from opm_wellopt.store.journal import Journal

STAND_IN = ROOT / "tests/stand_in.py"
DECK = three_phase(steps="TSTEP\n 2*365 /\n")
INJECTORS = [{"type": "injector", "every": 2, "control": {"rate": 300.0, "bhp": 5000.0}}]


def study(folder, method="bobyqa", runs=9, plan=None, text=DECK, timeout=None, wells=(NEW,), **tables):
    (folder / "calls").mkdir(parents=True, exist_ok=True)
    (folder / "calls/plan.json").write_text(json.dumps(plan or {}))
    simulator = {"command": [sys.executable, str(STAND_IN), str(folder / "calls")]} | (
        {"timeout": timeout} if timeout else {}
    )
    more = {"candidates": INJECTORS} if method == "elimination" else {}
    settings = {"method": method, "max_runs": runs, "ga": {"population": 4}}
    return write_study(
        folder, [] if more else wells, text, simulator=simulator, optimizer=settings, **more, **tables
    )


def calls(folder):
    """The digest of each deck that the simulator was started on."""
    return [path.read_text().partition(" ")[2] for path in (folder / "calls").glob("*.run")]


def recorded(folder):
    """The journal's runs. It is opened for writing, since a kill may leave a transaction to roll back."""
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"file:{folder / 'runs.sqlite'}?mode=rw", uri=True)) as journal,
    ):
        return journal.execute("SELECT id, key FROM runs ORDER BY id").fetchall()
    return []


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def running(path, out):
    arguments = [*COMMAND, "optimize", path, "-o", out, "--jobs", "2", "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize("method", ["auto", "bobyqa", "ga", "gradient", "elimination"])
@pytest.mark.usefixtures("without_report")
def test_a_killed_search_resumes_to_the_same_answer(tmp_path, method):
    path, out = study(tmp_path, method, 10), tmp_path / "out"
    with running(path, out) as process:
        wait_for(lambda: len(recorded(out)) >= 4)
        children = psutil.Process(process.pid).children(recursive=True)
    wait_for(lambda: not any(map(alive, children)), 5)
    kept, started = recorded(out), len(calls(tmp_path))
    resumed = opm_wellopt.optimize(path, out)
    assert recorded(out)[: len(kept)] == kept
    assert len(calls(tmp_path)) - started == resumed.runs - len(kept)
    assert resumed.model_dump() == opm_wellopt.optimize(path, tmp_path / "whole").model_dump()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_stops_everything_and_writes_the_best_so_far(tmp_path, ending):
    path, out = study(tmp_path, plan={"4": "hang", "5": "hang"}), tmp_path / "out"
    with running(path, out) as process:
        wait_for(lambda: len(list(tmp_path.glob("calls/*.child"))) == 2)
        children = psutil.Process(process.pid).children(recursive=True)
        with pytest.raises(InputError, match="another opm-wellopt is using it"):
            opm_wellopt.optimize(path, out)
        process.send_signal(ending)
        stdout, stderr = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in stderr) == (128 + ending, False)
    assert len(children) >= 4
    assert not any(map(alive, children))
    result = json.loads(stdout)
    assert result == json.loads((out / "result.json").read_text())
    assert (result["stop_reason"], result["runs"], result["failed_runs"]) == ("interrupted", 3, [])
    assert (out / "best/CASE.DATA").exists()
    assert (out / "report.html").exists()


@pytest.mark.parametrize("method", ["bobyqa", "auto"])
@pytest.mark.usefixtures("without_report")
def test_a_larger_budget_continues_the_search(tmp_path, method):
    out = tmp_path / "out"
    first = opm_wellopt.optimize(study(tmp_path, method, 6), out)
    second = opm_wellopt.optimize(study(tmp_path, method, 13), out)
    assert first.runs < second.runs == len(calls(tmp_path)) == len(set(calls(tmp_path))) <= 13
    assert second.best.npv >= first.best.npv
    for lower in (6, 4):
        assert opm_wellopt.optimize(study(tmp_path, method, lower), out).best.npv == second.best.npv
    assert opm_wellopt.optimize(study(tmp_path, method, 13), out).model_dump() == second.model_dump()
    assert len(calls(tmp_path)) == second.runs


def test_failed_runs_give_no_npv_and_the_search_goes_on(tmp_path):
    plan = {"4": "crash", "5": "hang", "6": "early", "7": "SIGSEGV", "8": "exit 1", "9": "teardown"}
    result = opm_wellopt.optimize(study(tmp_path, "ga", 14, plan, timeout=6), tmp_path / "out")
    causes = "\n".join(run.cause for run in result.failed_runs)
    assert (len(result.failed_runs), result.runs) == (5, 14)
    for words in (
        "killed by signal 6",
        "the stand-in crashed",
        "hung, and was stopped after 6 s",
        "on day 365 of 730",
    ):
        assert words in causes
    assert any(
        "the stand-in crashed" in (tmp_path / "out" / run.log).read_text() for run in result.failed_runs
    )
    failed = result.history().dropna(subset="error")
    assert len(failed) == 5
    assert failed[["npv", "quick_npv", "smooth_npv"]].isna().all(axis=None)
    assert not psutil.pid_exists(pid := int((tmp_path / "calls/5.child").read_text())) or not alive(
        psutil.Process(pid)
    )
    assert "the stand-in crashed" in (tmp_path / "out/report.html").read_text()


@pytest.mark.usefixtures("without_report")
def test_a_failed_start_shows_the_reason_and_is_tried_again(tmp_path):
    path = study(tmp_path, runs=1, plan={"1": "crash"})
    done = cli("optimize", path, "-o", tmp_path / "out")
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "the stand-in crashed" in done.stderr
    assert opm_wellopt.optimize(path, tmp_path / "out").failed_runs == []


@pytest.mark.usefixtures("without_report")
def test_changed_inputs_are_simulated_again_and_changed_prices_are_not(tmp_path):
    def npv_and_calls(path):
        return opm_wellopt.optimize(path, tmp_path / "out").initial.npv, len(calls(tmp_path))

    text = DECK.replace("PORO\n 72*0.2 /", "INCLUDE\n poro.inc /")
    (tmp_path / "poro.inc").write_text("PORO\n 72*0.2 /")
    first, _ = npv_and_calls(study(tmp_path, runs=1, text=text))
    doubled = {key: 2 * price for key, price in PRICES.items()}
    assert npv_and_calls(study(tmp_path, runs=1, text=text + "-- a note", economics=doubled)) == (
        pytest.approx(2 * first),
        1,
    )
    (tmp_path / "poro.inc").write_text("PORO\n 72*0.1 /")
    poorer, count = npv_and_calls(path := study(tmp_path, runs=1, text=text))
    assert (poorer < 0.9 * first, count) == (True, 2)
    (tmp_path / "copy.py").write_text(STAND_IN.read_text())
    path.write_text(path.read_text().replace(str(STAND_IN), "copy.py"))
    assert npv_and_calls(path)[1] == 3
    (tmp_path / "copy.py").write_text(STAND_IN.read_text() + "# a new version\n")
    assert npv_and_calls(path)[1] == 4


def test_other_files_in_the_folder_are_left_alone(tmp_path):
    path, out = write_study(tmp_path, optimizer={"max_runs": 1}), tmp_path / "out"
    (out / "best").mkdir(parents=True)
    with pytest.raises(InputError, match="best: is not from opm-wellopt"):
        opm_wellopt.optimize(path, out)
    (out / "best").rmdir()
    (out / "notes.txt").write_text("mine")
    opm_wellopt.optimize(path, out)
    (out / "best/notes.txt").write_text("mine too")
    (tmp_path / "CASE.DATA").rename(tmp_path / "OTHER.DATA")
    opm_wellopt.optimize(opm_wellopt.load_study(path, deck="OTHER.DATA"), out)
    assert sorted(file.name for file in (out / "best").iterdir()) == [
        "OTHER.DATA",
        "notes.txt",
        "perforations.csv",
        "wells.dev",
        "wells.inc",
    ]
    assert (out / "notes.txt").read_text() == "mine"
    with pytest.raises(InputError, match="would be overwritten by the answer"):
        opm_wellopt.optimize(opm_wellopt.load_study(path, deck="out/best/OTHER.DATA"), out)


@pytest.mark.usefixtures("without_report")
def test_a_run_leaves_a_few_kilobytes_and_no_folder(tmp_path):
    def size(runs):
        opm_wellopt.optimize(
            write_study(tmp_path, text=DECK, optimizer={"method": "ga", "max_runs": runs}), tmp_path / "out"
        )
        return sum(
            file.stat().st_size for file in (tmp_path / "out").rglob("*") if file.name != "report.html"
        )

    before = size(2)
    assert (size(18) - before) / 16 < 4000
    assert sorted(path.name for path in (tmp_path / "out").iterdir() if path.is_dir()) == [
        "best",
        "summary",
        "surveys",
    ]


def interrupt(*_, **__):
    raise KeyboardInterrupt


def test_interrupting_a_larger_budget_keeps_the_earlier_answer(tmp_path, monkeypatch):
    path = write_study(tmp_path, text=DECK, optimizer={"method": "bobyqa", "max_runs": 7})
    whole = opm_wellopt.optimize(path, tmp_path / "out")
    monkeypatch.setattr("opm_wellopt.search.strategy.run_bobyqa", interrupt)
    with pytest.raises(KeyboardInterrupt):
        opm_wellopt.optimize(opm_wellopt.load_study(path, optimizer={"max_runs": 12}), tmp_path / "out")
    stored = json.loads((tmp_path / "out/result.json").read_text())
    assert stored["best"]["npv"] == whole.best.npv > whole.initial.npv


@pytest.mark.usefixtures("without_report")
def test_auto_interrupted_after_exploring_has_an_answer(tmp_path, monkeypatch):
    path = write_study(
        tmp_path, [NEW, NEW | {"name": "OTHER", "cell": [2, 2]}], DECK, optimizer={"max_runs": 34}
    )
    monkeypatch.setattr("opm_wellopt.search.finish.answer.run_finalists", interrupt)
    with pytest.raises(KeyboardInterrupt):
        opm_wellopt.optimize(path, tmp_path / "out")
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert result["best"]["npv"] > result["initial"]["npv"]


@pytest.mark.parametrize("method", ["bobyqa", "ga"])
@pytest.mark.usefixtures("without_report")
def test_a_replay_that_strays_keeps_the_budget_and_the_answer(tmp_path, monkeypatch, method):
    def elsewhere(run):
        for share in (0.0, 0.2, 0.4, 0.6, 0.8):
            yield from run.evaluate([run.drillable(share * run.space.upper, run.start)[1]], run.smooth())

    path = study(tmp_path, method, 8)
    with monkeypatch.context() as at_the_very_end, pytest.raises(KeyboardInterrupt):
        at_the_very_end.setattr("opm_wellopt.evaluation.resuming.ResumeState.update", interrupt_the_ending)
        opm_wellopt.optimize(path, tmp_path / "out")
    whole = json.loads((tmp_path / "out/result.json").read_text())
    for name in ("bobyqa", "genetic"):
        monkeypatch.setattr(f"opm_wellopt.search.strategy.run_{name}", elsewhere)
    again = opm_wellopt.optimize(path, tmp_path / "out")
    assert again.runs == len(calls(tmp_path)) <= 8
    assert again.best.npv >= whole["best"]["npv"] > whole["initial"]["npv"]
    assert any("did not retrace" in warning for warning in again.warnings)


def interrupt_the_ending(state, **changes):
    if "stop_reason" in changes:
        raise KeyboardInterrupt


@pytest.mark.usefixtures("without_report")
def test_a_run_that_was_stopped_is_made_again_with_a_longer_timeout(tmp_path):
    first = opm_wellopt.optimize(study(tmp_path, "ga", 4, {"2": "hang"}, timeout=5), tmp_path / "out")
    second = opm_wellopt.optimize(study(tmp_path, "ga", 6, timeout=50), tmp_path / "out")
    assert (len(first.failed_runs), second.failed_runs) == (1, [])


@pytest.mark.usefixtures("without_report")
def test_a_search_that_a_release_without_stages_left_unfinished_keeps_its_leader(tmp_path, monkeypatch):
    def only_the_start(run):
        yield from run.evaluate(run.search.leaders[:1], run.smooth())

    path, out = study(tmp_path, "ga", 8), tmp_path / "out"
    with monkeypatch.context() as before_the_finalist, pytest.raises(KeyboardInterrupt) as caught:
        before_the_finalist.setattr("opm_wellopt.search.finish.answer.run_finalists", interrupt)
        opm_wellopt.optimize(path, out)
    with closing(sqlite3.connect(out / "runs.sqlite")) as database, database:
        ((search,),) = database.execute("SELECT DISTINCT search FROM requests")
    with closing(Journal(out / "runs.sqlite")) as journal:
        (stored,) = journal.note(f"stages {search}")
        del stored["stage_summaries"]
        journal.write_note(f"stages {search}", [stored])
    monkeypatch.setattr("opm_wellopt.search.strategy.run_genetic", only_the_start)
    result = opm_wellopt.optimize(path, out)
    assert result.best.wells == caught.value.result.leader.wells
    assert result.runs == len(calls(tmp_path)) == 8
