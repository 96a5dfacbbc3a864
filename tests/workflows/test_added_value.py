"""What an optional well adds, against a study without it and in the folders of an earlier release."""

import json
import subprocess
import sys

import pytest
import tomlkit
from models import NEW, PRICES, ROOT, deck_text, write_study

import opm_wellopt

pytestmark = pytest.mark.usefixtures("without_report")
REBOOKING_RELEASE = "7102fda"


def study_of(folder):
    """The optional well is drilled first, so the other could move up without it."""
    first = {
        "name": "FIRST",
        "type": "injector",
        "control": {"bhp": 4500.0},
        "cell": [6, 1],
        "optional": True,
    }
    wells = [NEW | {"vary": [], "drill_days": 60} | well for well in (first, {"name": "NEXT"})]
    tables = {"economics": PRICES | {"discount_rate": 0.1}, "optimizer": {"max_runs": 3, "method": "bobyqa"}}
    return write_study(folder, wells, deck_text(steps="TSTEP\n 4*60 /\n"), rigs=[{"name": "RIG"}], **tables)


def test_the_answers_study_without_a_well_repeats_what_that_adds(tmp_path):
    best = opm_wellopt.optimize(study_of(tmp_path), tmp_path / "out", jobs=1).best
    table = tomlkit.parse((tmp_path / "out/best.toml").read_text())
    del table["wells"][0]
    (tmp_path / "without.toml").write_text(tomlkit.dumps(table))
    without = opm_wellopt.evaluate(tmp_path / "without.toml", jobs=1)
    assert best.added_value == {"FIRST": pytest.approx(best.npv - without.npv, rel=1e-6)}


def test_a_folder_whose_wells_moved_up_without_a_well_keeps_its_added_value(tmp_path):
    command = ["git", "archive", REBOOKING_RELEASE, "opm_wellopt"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip("this copy lacks the project's git history")
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=tmp_path, check=True)
    study = study_of(tmp_path)
    script = (
        f"import opm_wellopt as w, opm_wellopt.api as api; assert w.__file__.startswith({str(tmp_path)!r})\n"
        "api.write_report = lambda folder: None; w.optimize('study.toml', 'out', jobs=1)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    stored = json.loads((tmp_path / "out/result.json").read_text())
    reopened = opm_wellopt.optimize(study, tmp_path / "out", jobs=1)
    assert reopened.best.added_value == {"FIRST": pytest.approx(stored["best"]["added_value"]["FIRST"])}
    assert reopened.runs == stored["runs"]
