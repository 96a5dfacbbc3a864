"""The Flow that runs is the one that the study asks for, with the options that it gives."""

import hashlib
import importlib.metadata
import os
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
from models import needs_flow, write_study

import opm_wellopt
from opm_wellopt import api, load_study
from opm_wellopt.deck import read_deck
from opm_wellopt.errors import InputError, SimulationError
from opm_wellopt.evaluation.simulator_record import SimulatorRecord
from opm_wellopt.flow.process import Children
from opm_wellopt.flow.simulator import LOG, Simulator
from opm_wellopt.outputs.best_study import best_study
from opm_wellopt.problem.problem import Problem
from opm_wellopt.simulation import machine
from opm_wellopt.store.journal import Journal

FLOW = shutil.which("flow")


def script(path, body):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """A folder on PATH, with launchers that only start their last words. The study's folder is current."""
    for name in ("mpirun", "srun"):
        script(tmp_path / "bin" / name, 'while [ "${1##*/}" != flow ]; do shift; done; exec "$@"')
    script(tmp_path / "bin/flow", 'echo "flow 2025.04"')
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    monkeypatch.delenv("SLURM_NTASKS", raising=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "bin"


def find(command, *arguments):
    return Simulator.find(command.split(), arguments, Path())


def printed(simulator, folder, **options):
    deck = read_deck(write_study(folder).with_name("CASE.DATA"))
    (folder / "run").mkdir()
    simulator.run(deck, folder / "run", Children(), **options)
    return (folder / "run" / LOG).read_text().split()


@pytest.mark.parametrize(
    ("command", "is_own"),
    [
        ("./flow", True),
        ("mpirun -np 2 ./flow", True),
        ("sh flow", True),
        ("flow", False),
        ("nice flow", False),
    ],
)
def test_a_path_is_beside_the_study_and_a_name_is_on_path(tmp_path, programs, command, is_own):
    script(tmp_path / "flow", "echo own")
    assert (printed(find(command), tmp_path) == ["own"]) == is_own


@needs_flow
def test_the_best_study_has_full_paths(tmp_path, programs):
    script(tmp_path / "flow", f'exec {FLOW} "$@"')
    (tmp_path / "flow.ini").write_text("EnableTuning = true\n")
    write_study(tmp_path, simulator={"command": "nice ./flow", "arguments": ["--parameter-file=flow.ini"]})
    problem = Problem.of(load_study("study.toml"))
    assert tomllib.loads(best_study(problem, problem.start))["simulator"] == {
        "command": ["nice", str(tmp_path / "flow")],
        "arguments": [f"--parameter-file={tmp_path / 'flow.ini'}"],
    }


@pytest.mark.parametrize(
    ("command", "arguments", "expected"),
    [
        ("flow", [], ["--tolerance-mb=1e-4"]),
        ("flow", ["--toleranceMb=1e-7"], ["--toleranceMb=1e-7"]),
        ("flow --Tolerance-Mb=1e-7", [], ["--Tolerance-Mb=1e-7"]),
        ("flow --tolerance-mb=1e-6", ["--ToleranceMb=1e-7"], ["--ToleranceMb=1e-7"]),
        ("flow", ["--parameter-file=flow.ini"], []),
        ("./wrapper", [], ["--tolerance-mb=1e-8"]),
    ],
)
def test_an_option_is_given_once_with_the_users_value(tmp_path, programs, command, arguments, expected):
    script(programs / "flow", 'echo "$@"')
    script(tmp_path / "wrapper", 'exec flow "$@" --tolerance-mb=1e-8')
    (tmp_path / "flow.ini").write_text("ToleranceMb = 1e-7 # tight\n")
    words = printed(replace(find(command, *arguments), release=2022), tmp_path, loose=True)
    assert [word for word in words if "mb=" in word.lower()] == expected
    assert "--tolerance-cnv=0.1" in words


@pytest.mark.parametrize("command", [None, pytest.param("flow", marks=needs_flow)])
@pytest.mark.parametrize(
    ("option", "complaint"), [("--enable-tuning", "missing a value"), ("--no-such=1", "NoSuch")]
)
def test_flows_complaint_about_an_option_is_quoted(tmp_path, command, option, complaint):
    simulator = {"arguments": [option]} | ({"command": command} if command else {})
    with pytest.raises(SimulationError, match=complaint):
        opm_wellopt.check(write_study(tmp_path, simulator=simulator), simulate=False)


def test_an_output_folder_of_the_users_is_refused(programs):
    with pytest.raises(InputError, match="Remove --output-dir"):
        find("flow", "--output-dir=results")


@pytest.mark.parametrize(
    ("command", "arguments", "threads", "jobs"),
    [
        ("flow", [], 1, 16),
        ("mpirun -np 4 flow", [], 1, 4),
        ("nice -n 5 mpirun flow", [], 1, 1),
        ("srun --ntasks=2 flow", ["--threads-per-process=4"], 4, 2),
        ("srun -n8 flow", [], 1, 2),
        ("env OMP_NUM_THREADS=2 flow", [], 2, 8),
    ],
)
def test_ranks_and_threads(tmp_path, programs, monkeypatch, command, arguments, threads, jobs):
    script(programs / "flow", "echo $OMP_NUM_THREADS")
    simulator = find(command, *arguments)
    assert printed(simulator, tmp_path) == [str(threads)]
    monkeypatch.setattr(machine, "core_count", lambda: 16)
    monkeypatch.setattr(machine, "free_memory", lambda: 1e12)
    assert machine.default_jobs(1000, simulator.ranks or 16, simulator.threads) == jobs


def test_the_default_jobs_of_a_study_allow_for_threads(tmp_path, monkeypatch):
    for module in (machine, api):
        monkeypatch.setattr(module, "core_count", lambda: 6)
    monkeypatch.setattr(machine, "free_memory", lambda: 1e12)
    study = load_study(write_study(tmp_path, simulator={"arguments": ["--threads-per-process=2"]}))
    assert api._jobs(None, Problem.of(study)) == 3


def test_fingerprints_are_those_of_the_releases(programs):
    def released(command, *files):
        return hashlib.sha256(repr(((), 0, command)).encode() + b"".join(f.read_bytes() for f in files))

    flow, mpirun = programs / "flow", programs / "mpirun"
    assert find("").fingerprint() == released(importlib.metadata.version("opm-simulators")).hexdigest()
    assert find("flow").fingerprint() == released((str(flow),), flow).hexdigest()
    assert find("mpirun flow").fingerprint() == released((str(mpirun), "flow"), mpirun).hexdigest()


@pytest.mark.parametrize("command", ["nice flow", "srun -n 2 flow", "env X=1 flow", "./wrapper"])
def test_a_changed_flow_gets_other_keys_and_the_first_keeps_the_plain_ones(tmp_path, programs, command):
    script(tmp_path / "wrapper", 'exec flow "$@"')
    journal, simulator = Journal(), find(command)

    def key(body):
        script(programs / "flow", body)
        return SimulatorRecord(journal).keyed(simulator).fingerprint()

    first, rebuilt = key('echo "flow 2025.04"'), key('echo "flow 2025.04" # rebuilt')
    assert simulator.identity().version == "2025.04"
    assert first == simulator.fingerprint() != rebuilt
    assert key('echo "flow 2025.04"') == first


def test_the_version_tells_where_no_binary_can_be_found(tmp_path, programs, monkeypatch):
    script(tmp_path / "container", 'echo "flow $RELEASE"')
    found = []
    for release in ("2025.04", "2025.10"):
        monkeypatch.setenv("RELEASE", release)
        found.append(find("./container").identity())
    assert not found[0].matches(found[1])


@needs_flow
def test_a_search_begins_anew_when_the_flow_behind_a_launcher_changes(tmp_path, programs, without_report):
    study = write_study(tmp_path, simulator={"command": "nice flow"}, optimizer={"max_runs": 1})
    npvs = []
    for option in ("", "--solver-max-time-step-in-days=10"):
        script(programs / "flow", f'exec {FLOW} "$@" {option}')
        npvs.append(opm_wellopt.optimize(study, tmp_path / "out", jobs=1).initial.npv)
    assert npvs[0] != npvs[1] == opm_wellopt.evaluate(study, jobs=1).npv
