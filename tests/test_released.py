"""What users stored with a release still opens, and what they wrote against one still runs."""

import inspect
import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date

import pytest
from models import NEW, QUICK, ROOT, WELLS, array, deck_text, keyword, rough, three_phase, write_study

import opm_wellopt
from opm_wellopt.variables.chain_rule import adjoint_gradient

FIRST_RELEASE, SECOND_RELEASE = "e3799e7", "7102fda"


def stored_runs(out):
    with closing(sqlite3.connect(f"file:{out}/runs.sqlite?mode=ro", uri=True)) as journal:
        return journal.execute("SELECT id, key, seconds FROM runs ORDER BY id").fetchall()


@pytest.mark.parametrize("fixture", ["format-1", "format-2"])
def test_a_stored_study_and_output_open_whole(tmp_path, fixture):
    folder = shutil.copytree(ROOT / "tests" / fixture, tmp_path / "stored")
    out, runs = folder / "out", stored_runs(folder / "out")
    stored = json.loads((out / "result.json").read_text())
    assert opm_wellopt.Result.model_validate(stored).model_dump(mode="json") == stored
    assert f"{stored['best']['npv'] / 1e6:.1f} million" in opm_wellopt.report(out).read_text()
    resumed = opm_wellopt.optimize(folder / "study.toml", out)
    assert (resumed.best.npv, resumed.runs) == (
        pytest.approx(stored["best"]["npv"], rel=1e-12),
        stored["runs"],
    )
    assert (stored_runs(out), len(resumed.history())) == (runs, len(runs))
    larger = opm_wellopt.optimize(
        opm_wellopt.load_study(folder / "study.toml", optimizer={"max_runs": 8}), out
    )
    assert stored_runs(out)[: len(runs)] == runs
    assert len(runs) < larger.runs == len(stored_runs(out)) <= 8
    assert larger.best.npv >= resumed.best.npv


def test_a_stored_field_study_opens_whole(tmp_path):
    """It has lumped runs, an ensemble, a branched well from a platform, landings, periods and a rig."""
    folder = shutil.copytree(ROOT / "tests" / "format-2-field", tmp_path / "stored")
    out, runs = folder / "out", stored_runs(folder / "out")
    stored = json.loads((out / "result.json").read_text())
    assert opm_wellopt.Result.model_validate(stored).model_dump(mode="json") == stored
    assert f"{stored['best']['npv'] / 1e6:.1f} million" in opm_wellopt.report(out).read_text()

    resumed = opm_wellopt.optimize(folder / "study.toml", out)
    assert stored_runs(out) == runs
    assert (resumed.runs, resumed.simulations) == (stored["runs"], len(runs))
    assert resumed.lumping.simulations == stored["lumping"]["simulations"]
    assert resumed.landed_npvs == pytest.approx(stored["landed_npvs"])
    for field in ("npv", "held_out", "added_value"):
        assert getattr(resumed.best, field) == pytest.approx(stored["best"][field])
    for well, then in zip(
        resumed.model_dump(mode="json")["best"]["wells"], stored["best"]["wells"], strict=True
    ):
        assert (well["controls"], well["open_date"]) == (then["controls"], then["open_date"])
        assert well["md"] == pytest.approx(then["md"])


@pytest.mark.parametrize("fixture", ["format-1-ensemble", "format-2-ensemble", "format-1-ensemble-reopened"])
def test_a_stored_ensemble_keeps_its_start_and_its_answer(tmp_path, fixture, caplog):
    """The first release noted realizations in any order. The second, reopening that, replaced the start."""
    folder = shutil.copytree(ROOT / "tests" / fixture, tmp_path / "stored")
    out, runs = folder / "out", stored_runs(folder / "out")
    original = ROOT / "tests" / fixture.removesuffix("-reopened")
    right = json.loads((original / "out" / "result.json").read_text())

    status = opm_wellopt.status(out)
    assert (status.state, status.initial_npv) == ("finished", pytest.approx(right["initial"]["npv"]))
    assert f"NPV before<b>{right['initial']['npv'] / 1e6:.1f} million" in opm_wellopt.report(out).read_text()
    assert ("To repair it" in caplog.text) == fixture.endswith("reopened")

    resumed = opm_wellopt.optimize(folder / "study.toml", out)
    for design in ("initial", "best"):
        for field in ("npv", "realizations", "held_out"):
            assert getattr(getattr(resumed, design), field) == pytest.approx(right[design][field])
    assert (resumed.runs, stored_runs(out), resumed.history().kind[0]) == (right["runs"], runs, "real")
    caplog.clear()
    assert opm_wellopt.status(out).initial_npv == resumed.initial.npv
    assert not caplog.text


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    return release(FIRST_RELEASE, tmp_path_factory.mktemp("first-release"))


def release(commit, folder):
    """Runs a script with a release's package in place of this one."""
    archive = subprocess.run(
        ["git", "archive", commit, "opm_wellopt"], cwd=ROOT, capture_output=True, check=False
    )
    if archive.returncode:
        pytest.skip("this copy lacks the project's git history")
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)

    def run(script, cwd):
        head = f"import sys; sys.path.insert(0, {str(folder)!r}); import opm_wellopt as w\n"
        head += f"assert w.__file__.startswith({str(folder)!r})\n"
        return subprocess.check_output([sys.executable, "-c", head + script], cwd=cwd, text=True)

    return run


INTERRUPTED = """
from opm_wellopt.search.runner import Runner
run, calls = Runner.run, iter(range(5, -1, -1))
def run_or_interrupt(runner, requests):
    if next(calls, None) == 0:
        raise KeyboardInterrupt
    return run(runner, requests)
Runner.run = run_or_interrupt
try:
    w.optimize("study.toml", "out", jobs=1)
except KeyboardInterrupt:
    pass
"""


def old_study(folder, kind):
    settings = {"method": "gradient", "max_runs": 10}
    if kind == "deck wells":
        wells = [
            {"name": "PRO1", "shape": "vertical"},
            {"name": "INJ", "vary": [], "control": {"bhp": 4300.0}},
        ]
        return write_study(folder, wells, deck_text(steps=QUICK), optimizer=settings)
    if kind == "history":
        dates = {"decision_date": date(2031, 1, 1)}
        return write_study(folder, [NEW], three_phase(), optimizer=settings, schedule=dates)
    for n in range(3):
        (folder / f"perm-{n}.inc").write_text(array("PERMX", rough(seed=n)))
    text = deck_text(steps=QUICK).replace(array("PERMX", rough()), "INCLUDE\n perm.inc /\n")
    ensemble = {"include": "perm.inc", "files": "perm-*.inc", "hold_out": 1}
    return write_study(folder, [NEW], text, optimizer={"method": "bobyqa", "max_runs": 16}, ensemble=ensemble)


@pytest.mark.parametrize("kind", ["deck wells", "history", "ensemble"])
def test_a_search_that_the_first_release_left_unfinished_goes_on(tmp_path, first_release, kind):
    study, out = old_study(tmp_path, kind), tmp_path / "out"
    first_release(INTERRUPTED, tmp_path)
    runs = stored_runs(out)
    assert "The same command continues it" in opm_wellopt.report(out).read_text()
    resumed = opm_wellopt.optimize(study, out)
    assert stored_runs(out)[: len(runs)] == runs
    assert 2 < len(runs) < resumed.runs == len(stored_runs(out))
    # The old runs of the ensemble leave too few for a base case.
    expected = ["The base case"] if kind == "ensemble" else []
    assert ([text[:13] for text in resumed.warnings], resumed.stop_reason) == (expected, "max_runs")


KILLED = """
import importlib, os
journal = importlib.import_module("opm_wellopt.{package}.journal").Journal
record, calls = journal.record, iter(range(8, -1, -1))
journal.record = lambda *run: record(*run) if next(calls) else os._exit(0)
w.optimize("study.toml", "study-out", jobs=1)
"""


@pytest.mark.parametrize(("commit", "package"), [(FIRST_RELEASE, "search"), (SECOND_RELEASE, "store")])
def test_status_and_report_work_on_a_folder_that_was_killed_and_then_moved(tmp_path, commit, package):
    (tmp_path / "package").mkdir()
    (tmp_path / "before").mkdir()
    study = old_study(tmp_path / "before", "ensemble")
    release(commit, tmp_path / "package")(KILLED.format(package=package), study.parent)
    start = opm_wellopt.evaluate(study).npv
    after = study.parent.rename(tmp_path / "after")

    status = opm_wellopt.status(after / "study-out")
    assert (status.state, status.stop_reason, status.runs, status.max_runs) == ("stopped", "killed", 8, 16)
    assert (status.initial_npv, status.study) == (pytest.approx(start), str(after / "study.toml"))
    assert f"NPV before<b>{start / 1e6:.1f} million" in opm_wellopt.report(after / "study-out").read_text()

    apart = tmp_path / "far" / "away" / "out"
    apart.parent.mkdir(parents=True)
    (after / "study-out").rename(apart)
    assert opm_wellopt.status(apart).runs == 8
    with pytest.raises(opm_wellopt.InputError, match="name it with --study"):
        opm_wellopt.report(apart)
    assert "best design so far" in opm_wellopt.report(apart, study=after / "study.toml").read_text()


def test_a_run_of_the_first_release_is_made_again_if_its_deck_was_wrong(tmp_path, first_release):
    shut_off = keyword("WELOPEN", "PRO1 SHUT 0 0 2")
    well = {"name": "PRO1", "vary": [], "control": {"bhp": 3000.0}}
    study = write_study(tmp_path, [well], three_phase(wells=WELLS + shut_off))
    wrong = float(first_release('print(w.optimize("study.toml", "out").best.npv)', tmp_path))
    right = opm_wellopt.evaluate(write_study(tmp_path, [], name="deck.toml")).npv
    assert opm_wellopt.optimize(study, tmp_path / "out").best.npv == pytest.approx(right) != wrong
    assert len(stored_runs(tmp_path / "out")) == 2


def test_a_derivative_of_the_first_release_is_not_used_if_its_physics_was_missing(
    tmp_path, first_release, monkeypatch
):
    text = deck_text(wells=WELLS + keyword("WPIMULT", "PRO1 0.5"), steps=QUICK)
    study = write_study(tmp_path, [NEW], text, optimizer={"method": "gradient", "max_runs": 7})
    then = float(first_release('print(w.optimize("study.toml", "out").best.npv)', tmp_path))
    out, runs = tmp_path / "out", stored_runs(tmp_path / "out")
    assert (opm_wellopt.optimize(study, out).best.npv, stored_runs(out)) == (pytest.approx(then), runs)

    sweeps_used = []

    def noted(problem, space, u, trial):
        sweeps_used.extend(trial.keys)
        return adjoint_gradient(problem, space, u, trial)

    monkeypatch.setattr("opm_wellopt.variables.gradients.adjoint_gradient", noted)
    larger = opm_wellopt.load_study(study, optimizer={"method": "gradient", "max_runs": 12})
    assert opm_wellopt.optimize(larger, out).best.npv >= then
    assert stored_runs(out)[: len(runs)] == runs
    assert sweeps_used
    assert set(sweeps_used).isdisjoint(key for _, key, _ in runs)


def public_surface(package):
    """Each public name's arguments, or the fields of its type and of the types within it."""

    def fields(schema, prefix):
        tables = {"": schema, **schema.get("$defs", {})}
        return [
            f"{prefix}:{table}.{key}" for table, each in tables.items() for key in each.get("properties", ())
        ]

    found = []
    for name in package.__all__:
        thing = getattr(package, name)
        if hasattr(thing, "model_json_schema"):
            found += fields(thing.model_json_schema(), name)
        elif inspect.isfunction(thing):
            arguments = enumerate(inspect.signature(thing).parameters.values())
            found += [
                f"{name}({'*' if p.kind == p.KEYWORD_ONLY else n}, {p.name}={p.default!r})"
                for n, p in arguments
            ]
        found.append(name)
    return found


def test_every_public_name_argument_and_field_of_the_first_release_is_still_there(tmp_path, first_release):
    script = (
        f"import inspect, json\n{inspect.getsource(public_surface)}\nprint(json.dumps(public_surface(w)))"
    )
    released = json.loads(first_release(script, tmp_path))
    assert len(released) > 150
    assert set(released) - set(public_surface(opm_wellopt)) == set()


def test_a_program_for_the_first_release_gives_what_it_gave(tmp_path, first_release):
    program = (
        'study = w.load_study("study.toml", optimizer={"method": "bobyqa", "max_runs": 6})\n'
        "result = w.optimize(study, OUT, jobs=1)\n"
        'found = [w.check(study, simulate=False).variables, w.connections(study).wells["NEW"][0].cf]\n'
        'found += [w.evaluate(study).npv, w.gradient(study).wells["NEW"]["bhp"], result.best.wells[0].x]\n'
        'found += [*w.scan(study, "NEW", "x", points=2).npv, result.best.npv, len(result.history())]\n'
    )
    write_study(tmp_path, text=deck_text(steps=QUICK))
    then = json.loads(first_release(f"OUT = 'then'\n{program}print(found)", tmp_path))
    script = f"import opm_wellopt as w\nOUT = 'now'\n{program}print(found)"
    now = json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path))
    assert now == pytest.approx(then, rel=1e-3)
