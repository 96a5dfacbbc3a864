"""Full disks, signals, lack of memory and damaged journals never change what a search finds."""

import errno
import json
import os
import random
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import Future
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
import resfo
from models import NEW, ROOT, three_phase, write_study

import opm_wellopt
from opm_wellopt import InputError
from opm_wellopt.deck import read_deck
from opm_wellopt.errors import MachineError
from opm_wellopt.flow import faults
from opm_wellopt.flow.process import Children
from opm_wellopt.flow.run_folders import run_folder
from opm_wellopt.flow.simulator import Simulator
from opm_wellopt.lumping import read_cells
from opm_wellopt.simulation import workers
from opm_wellopt.simulation.flow_progress import shares_done
from opm_wellopt.simulation.requests import BaseDeck, Outcome, RunRequest
from opm_wellopt.simulation.retries import submit_with_retries
from opm_wellopt.simulation.running import simulate
from opm_wellopt.store.folder import claimed
from opm_wellopt.store.journal import Journal

DECK = three_phase(steps="TSTEP\n 2*365 /\n")
STAND_IN = [sys.executable, str(ROOT / "tests/stand_in.py")]
FAULTS = [
    "SIGKILL",
    "SIGTERM",
    "SIGXCPU",
    "exit 137",
    "no memory",
    "full disk",
    "short .UNSMRY",
    "lost .UNSMRY",
]


@pytest.fixture(autouse=True)
def quick(monkeypatch, without_report):
    monkeypatch.setattr(faults, "RETRY_PAUSES", (0.0,))


@pytest.fixture
def deck(tmp_path):
    (tmp_path / "CASE.DATA").write_text(DECK)
    return read_deck(tmp_path / "CASE.DATA")


def shell(script):
    return Simulator(("/bin/sh", "-c", script))


def run(deck, simulator, **request):
    return simulate(BaseDeck(deck, {}, simulator, 0.0), RunRequest((), **request), Children(), None)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        *((f"kill -{name} $$", f"SIG{name}") for name in ("KILL", "TERM", "HUP", "XCPU", "USR2")),
        ("exit 126", "could not be started"),
        ("/no/such/flow", "could not be started"),
        ("kill -INT $PPID; sleep 60", "SIGINT"),
        ("exit 137", "SIGKILL"),
        ("exit 143", "SIGTERM"),
        ("exit 153", "SIGXFSZ"),
        ("echo 'what(): std::bad_alloc'; kill -ABRT $$", "out of memory"),
        ("echo MemoryError; exit 1", "out of memory"),
        ("echo 'Error: Disk quota exceeded'; exit 1", "quota"),
        ("touch CASE.UNRST; exit 1", "CASE.UNRST was cut short"),
        ("head -c 4096 /dev/zero; exit 1", "flow.log was cut short"),
        ("exit 0", "SMSPEC is missing"),
    ],
)
def test_the_machines_failures_are_no_outcome(deck, script, cause):
    with pytest.raises(MachineError, match=cause):
        run(deck, shell(script))


@pytest.mark.parametrize("script", ["kill -SEGV $$", "kill -FPE $$", "touch CASE.UNRST; exit 134", "exit 1"])
def test_flows_own_crash_is_the_designs_outcome(deck, script):
    assert "without a readable summary" in run(deck, shell(script)).error


@pytest.mark.parametrize(("fault", "cause"), [("short", "was cut short"), ("lost", "is missing")])
def test_a_run_without_its_whole_state_is_not_kept(deck, tmp_path, fault, cause):
    (tmp_path / "plan.json").write_text(json.dumps({"*": f"{fault} .UNRST"}))
    base = BaseDeck(deck, {}, Simulator((*STAND_IN, str(tmp_path))), 365.0)
    with pytest.raises(MachineError, match=f"UNRST {cause}"):
        simulate(base, RunRequest((), keep_state=True), Children(), None)


def test_a_file_cut_anywhere_inside_an_array_is_noticed(tmp_path):
    path = tmp_path / "CASE.UNRST"
    resfo.write(path, [("ONE     ", np.arange(3, dtype=np.int32)), ("TWO     ", np.ones(1001, np.float32))])
    content, whole = path.read_bytes(), []
    for size in (*range(100), *range(len(content) - 40, len(content) + 1)):
        path.write_bytes(content[:size])
        whole += [size] if faults.is_whole(path) else []
    assert whole == [24 + 8 + 3 * 4, len(content)]  # a header, two markers and three numbers


def test_probes_meet_the_same_faults(deck, tmp_path):
    with pytest.raises(MachineError, match="SIGKILL"):
        read_cells(deck, shell("kill -KILL $$"), Children())
    path = write_study(tmp_path, simulator={"command": ["/bin/sh", "-c", "exit 137"]})
    with pytest.raises(MachineError, match=r"SIGKILL.*tried 2 times"):
        opm_wellopt.optimize(path, tmp_path / "out")


def test_the_machine_is_no_reason_to_give_up_coarse_models(tmp_path, monkeypatch):
    def full_disk(*_):
        raise MachineError("No space left on device.")

    monkeypatch.setattr("opm_wellopt.evaluation.lumping_check.FEWEST_CELLS_TO_LUMP", 1)
    monkeypatch.setattr("opm_wellopt.evaluation.base_decks.read_cells", full_disk)
    with pytest.raises(MachineError, match="No space left"):
        opm_wellopt.optimize(write_study(tmp_path, optimizer={"max_runs": 8}), tmp_path / "out", jobs=1)


def test_a_timeout_during_a_suspension_is_no_outcome(deck):
    script = (
        "import os, sys, pathlib; from opm_wellopt.deck import read_deck\n"
        "from opm_wellopt.flow import faults\n"
        "stop = f'sleep 0.2; kill -STOP {os.getpid()}; sleep 2.5; kill -CONT {os.getpid()}; sleep 60'\n"
        "case, simulator = pathlib.Path(sys.argv[1]), faults.Simulator(('/bin/sh', '-c', stop))\n"
        "faults.checked_run(simulator, read_deck(case), case.parent, faults.Children(), timeout=2)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, deck.path], capture_output=True, text=True, check=False
    )
    assert "MachineError: A run passed its timeout while the machine was suspended" in done.stderr


@pytest.mark.parametrize(("is_default", "expected"), [(True, None), (False, 60.0)])
def test_only_a_default_timeout_must_pass_twice(is_default, expected):
    outcomes = [Outcome(), Outcome(stopped_after=60.0)]

    class Stalling:
        def submit(self, *_):
            (future := Future()).set_result(outcomes.pop())
            return future

    assert submit_with_retries(Stalling(), None, None, is_default).result(10).stopped_after == expected


def test_a_killed_adjoint_is_tried_again(tmp_path, monkeypatch, caplog):
    start, killed = Children.start, []

    def start_and_kill(self, command, **options):
        if "cwd" not in options and not killed:
            killed.append(command := ["/bin/sh", "-c", "kill -KILL $$"])
        return start(self, command, **options)

    monkeypatch.setattr(Children, "start", start_and_kill)
    assert opm_wellopt.gradient(write_study(tmp_path, text=DECK), jobs=1).source == "adjoint"
    assert "The adjoint's process was ended from outside" in caplog.text


@pytest.mark.skipif(sys.platform != "linux", reason="needs a subreaper")
def test_no_process_is_left_for_a_subreaper(deck):
    script = (
        "import ctypes, os, sys, pathlib; from opm_wellopt.deck import read_deck\n"
        "from opm_wellopt.flow.simulator import Children, Simulator\n"
        "ctypes.CDLL(None).prctl(36, 1, 0, 0, 0); case = pathlib.Path(sys.argv[1]); deck = read_deck(case)\n"
        "for script in ('true', 'sleep 60 & exit 1', 'sleep 60 & sleep 60', 'setsid sleep 60 & sleep 0.1'):\n"
        "    Simulator(('/bin/sh', '-c', script)).run(deck, case.parent, Children(), timeout=0.7)\n"
        "print(os.waitpid(-1, os.WNOHANG))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, deck.path], capture_output=True, text=True, check=False
    )
    assert "ChildProcessError" in done.stderr


def test_scratch_is_expanded_linked_and_cleared_of_leftovers_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("LOCAL_DISK", str(disk := tmp_path / "disk"))
    (links := tmp_path / "links").mkdir()
    with run_folder(links, "$LOCAL_DISK/runs") as busy:
        (busy / "flow.log").write_text("Report step 0 at day 0/8,\nReport step 1 at day 2/8,\n")
        assert (busy.parent, shares_done(links.glob("*/"))) == (disk / "runs", [0.25])
        leftover = Path(shutil.copytree(busy, f"{busy}x"))  # a copy is not locked, as after a kill
        (users := Path(f"{busy}-notes")).mkdir()
        with run_folder(None, "${LOCAL_DISK}/runs"):
            assert (leftover.exists(), busy.exists()) == (False, True)
    assert (list((disk / "runs").iterdir()), list(links.iterdir())) == ([users], [])
    with pytest.raises(MachineError, match=r"\$NO_SUCH_DISK is not set"), run_folder(None, "$NO_SUCH_DISK/a"):
        pass


@pytest.mark.parametrize(
    ("lock", "code"), [("flock", "ENOSYS"), ("flock", "EOPNOTSUPP"), ("lockf", "ENOLCK")]
)
def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch, lock, code):
    def refuse(*_):
        raise OSError(getattr(errno, code), os.strerror(getattr(errno, code)))

    monkeypatch.setattr(f"fcntl.{lock}", refuse)
    with pytest.raises(InputError, match=r"has no locks.*another disk with -o"), claimed(tmp_path, []):
        pass


@pytest.mark.parametrize("damage", ["page", "end", "blob", "header"])
def test_the_readable_runs_of_a_damaged_journal_are_salvaged(tmp_path, damage):
    path, rng = tmp_path / "runs.sqlite", random.Random(1)
    outcomes = {f"run {n}": Outcome(float(n), shut_wells=[rng.randbytes(700).hex()]) for n in range(60)}
    with closing(Journal(path)) as journal:
        for key, outcome in outcomes.items():
            journal.record(key, "", "quick", {}, outcome)
    with closing(sqlite3.connect(path)) as db:
        blobs = dict(db.execute("SELECT key, outcome FROM runs"))
    content = bytearray(path.read_bytes())
    middle = len(content) // 8192 * 4096 + 2 * 4096
    start, size = {"page": (middle, 4096), "blob": (middle + 3700, 8), "header": (0, 4096)}.get(
        damage, (0, 0)
    )
    content[start : start + size] = bytes(size)
    path.write_bytes(content := content[: middle + 4096 + 100] if damage == "end" else content)
    with claimed(tmp_path, []) as journal:
        kept = {key: journal.outcome(key) for key in journal.order()}
    assert kept == {key: outcomes[key] for key, blob in blobs.items() if blob in content}
    assert len(kept) >= 20
    assert (tmp_path / "runs.damaged-1.sqlite").read_bytes() == content


def search(folder, out, **simulator):
    simulator["command"] = [*STAND_IN, str(folder / "calls")]
    path = write_study(
        folder, [NEW], DECK, simulator=simulator, optimizer={"method": "gradient", "max_runs": 6}
    )
    return opm_wellopt.optimize(path, out, jobs=1)


def plan(folder, faults_from_now):
    made = len(list(folder.glob("calls/*.run")))
    by_number = {made + n: fault for n, fault in faults_from_now.items()}
    (folder / "calls/plan.json").write_text(json.dumps(by_number))
    return made


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "calls").mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("opm_wellopt.api.write_report", lambda folder: None)
        result = search(folder, folder / "whole")
    assert result.best.npv > result.initial.npv
    return folder, result.model_dump()


def test_faults_at_random_points_leave_the_answer_of_an_unbroken_run(unbroken, tmp_path, caplog):
    (folder, expected), rng, out = unbroken, random.Random(24), tmp_path / "out"
    # Each fault strikes once. Two in a row use up the attempts, and stop the search.
    numbers = sorted(rng.sample(range(1, 13), len(FAULTS)))
    made = plan(folder, dict(zip(numbers, rng.sample(FAULTS, len(FAULTS)), strict=True)))
    stops, result = 0, None
    while result is None and stops <= len(FAULTS):
        with suppress(MachineError):
            result = search(folder, out, scratch=f"local-{stops}")
        stops += result is None
    assert (stops > 0, "is tried again" in caplog.text) == (True, True)
    assert result.model_dump() == expected
    assert plan(folder, {}) - made == expected["simulations"] + len(FAULTS)  # no finished run was lost
    assert (list((folder / "local-0").iterdir()), psutil.Process().children()) == ([], [])

    with (out / "runs.sqlite").open("r+b") as journal:
        journal.truncate(round(rng.uniform(0.6, 0.9) * journal.seek(0, 2)))
    assert search(folder, out).model_dump() == expected
    assert "was damaged" in caplog.text


def test_failures_that_an_earlier_release_stored_are_run_again(unbroken, tmp_path, monkeypatch):
    (folder, expected), out, calls = unbroken, tmp_path / "out", []
    errors = [
        "Flow ended with exit code 0, without a readable summary.",
        "Flow was killed by signal 9, without a readable summary.",
        "The run could not be written or started: [Errno 28] No space left on device",
    ]

    def as_it_was(*arguments):
        calls.append(None)
        return simulate(*arguments) if len(calls) == 1 else Outcome(error=errors[len(calls) % len(errors)])

    plan(folder, {})
    with monkeypatch.context() as earlier:
        earlier.setattr(workers, "simulate", as_it_was)
        earlier.setattr("opm_wellopt.evaluation.evaluator.is_machine_failure", lambda outcome: False)
        assert search(folder, out).stop_reason == "stalled"
    assert search(folder, out).model_dump() == expected
