"""The manual, the examples and the command. Run this file itself to renew the study-file reference."""

import json
import os
import pty
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
import typing

import pytest
from models import COMMAND, ROOT, SHARED, cli, flow_npv, run_flow, write_study

import opm_wellopt
from opm_wellopt.starting import examples
from opm_wellopt.study.loading import nested_tables

REFERENCE = ROOT / "docs/study-file.md"
MARK = "<!-- The rest is written by tests/test_docs.py. -->\n"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def reference(model=opm_wellopt.Study, path="", title="Top level", done=None):
    done, rows, later = done or set(), [], []
    for key, field in sorted(
        model.model_fields.items(), key=lambda item: item[0] not in model.__annotations__
    ):
        inner, many = (
            next(nested_tables(field.annotation), None),
            typing.get_origin(field.annotation) is tuple,
        )
        if inner and inner not in done:
            done.add(inner)
            later.append((inner, f"{path}{key}.", f"`{'[' * (1 + many)}{path}{key}{']' * (1 + many)}`", done))
        if field.description:
            plain = isinstance(field.default, bool | int | float | str)
            default = "required" if field.is_required() else f"`{json.dumps(field.default)}`" if plain else ""
            choices = (
                re.findall(r"Literal\[(.*?)\]", str(field.annotation))
                if key not in ("vary", "bounds", "intervals")
                else []
            )
            listed = f" One of {choices[0].replace(chr(39), '`')}." if choices else ""
            rows.append(f"| `{key}` | {default} | {field.description}{listed} |\n")
    return (
        (f"\n## {title}\n\n| Key | Default | Meaning |\n|---|---|---|\n")
        + "".join(rows)
        + "".join(reference(*table) for table in later)
    )


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text())


def test_the_reference_is_current():
    assert REFERENCE.read_text().partition(MARK)[2] == reference()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_study_fragments_are_valid(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        assert not anchor or re.search(
            rf"(?im)^#+ {anchor.replace('-', '.')}$", (page.parent / target).read_text()
        )
    for block in blocks(page, "toml"):
        opm_wellopt.Study.model_validate(
            {"deck": "A.DATA", "economics": {"oil_price": 1.0}} | tomllib.loads(block)
        )


def test_the_tutorial_runs(tmp_path):
    study = tmp_path / "study.toml"
    for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines():
        done = cli(*shlex.split(line)[1:], cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        if " init " in line:
            study.write_text(
                re.sub(r"max_runs = \d+", "max_runs = 5", study.read_text())
                + "".join(blocks("docs/tutorial.md", "toml"))
            )
        if " optimize " in line:
            assert re.search(r"(?m)^run \d/5, best NPV [\d,]+, up to \d:\d\d:\d\d left$", done.stderr)
            assert re.search(r"NEW-1 +producer", done.stdout)
    written = {path.name for path in (tmp_path / "look").glob("[!.]*")}
    assert written == {"opportunity.csv", "opportunity.png", "scan.csv", "scan.png", "runs.sqlite"}


def test_the_guide_takes_a_history_deck_to_ranked_targets(tmp_path):
    study = tmp_path / "study.toml"
    for line in blocks("docs/producing-fields.md", "sh")[0].splitlines():
        done = cli(*shlex.split(line)[1:], cwd=tmp_path)
        assert (done.returncode, "warning" in done.stderr) == (0, False), done.stderr
        if " init " in line:
            study.write_text(re.sub(r"max_runs = \d+", "max_runs = 26", study.read_text()))
    assert re.search(r"(?m)^1 +\+[\d,]+ .*\n2 .*\n3 ", done.stdout)
    assert {"report.html", "targets.csv", "target-3.toml"} <= {
        p.name for p in (tmp_path / "study-targets").iterdir()
    }


def test_the_pipeline_runs(tmp_path):
    printed = subprocess.check_output(
        [sys.executable, "-c", blocks("docs/api.md", "python")[0]], cwd=tmp_path, text=True
    )
    cheap, dear = (float(line.split()[1]) for line in printed.splitlines())
    assert dear > 1.8 * cheap > 0


@pytest.mark.parametrize("name", examples())
def test_an_example_is_ready_to_run(tmp_path, name):
    study = opm_wellopt.example(name, tmp_path)
    if name.startswith("punq"):
        if not SHARED.is_dir():
            pytest.skip("PUNQ-S3 is not in ../shared/decks")
        for file in (SHARED / "punqs3").iterdir():
            (tmp_path / file.name).symlink_to(file)
    warnings = opm_wellopt.check(study, simulate=False).warnings
    # The dissertation puts PUNQ-S3's wells on BHP in place of the deck's well tests, which is rightly said.
    assert [text for text in warnings if not (name.startswith("punq") and "its control" in text)] == []


def test_the_bundled_decks_are_what_their_script_writes(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "decks")
    for name, text in runpy.run_path(str(ROOT / "decks/build.py"))["FILES"].items():
        assert (ROOT / "decks" / name).read_text() == text(), name


def test_a_three_phase_dome_gains_and_its_best_deck_confirms_it(tmp_path):
    study = opm_wellopt.load_study(opm_wellopt.example("dome", tmp_path), optimizer={"max_runs": 6})
    result = opm_wellopt.optimize(study, tmp_path / "out")
    assert result.best.npv > 1.02 * result.initial.npv
    found = flow_npv(run_flow(tmp_path / "out/best/DOME.DATA"), study.economics.model_dump())
    assert found - result.best.drilling_cost == pytest.approx(result.best.npv, rel=1e-5)


def test_an_example_does_not_overwrite_a_users_file(tmp_path):
    (tmp_path / "study.toml").write_text("mine")
    done = cli("example", "demo", tmp_path)
    assert (done.returncode, (tmp_path / "study.toml").read_text()) == (2, "mine")
    assert "Cost: " in cli("example").stdout


def test_json_is_one_object_with_the_promised_keys(tmp_path):
    study = write_study(tmp_path)
    connections, evaluation, gradient = (
        json.loads(cli(verb, study, "--json").stdout) for verb in ("connections", "evaluate", "gradient")
    )
    assert list(connections["wells"]["NEW"][0]) == ["i", "j", "k", "cf", "kh"]
    assert {"npv", "oil", "water_produced", "water_injected"} <= evaluation.keys()
    assert (gradient["source"], gradient["wells"]["NEW"].keys()) == ("adjoint", {"x", "y", "rate", "bhp"})


def test_progress_on_a_terminal_is_one_live_line(tmp_path):
    ours, theirs = pty.openpty()
    study = write_study(tmp_path, optimizer={"max_runs": 3})
    subprocess.run(
        [*COMMAND, "optimize", study],
        stderr=theirs,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"TERM": "xterm"},
        check=True,
    )
    shown = os.read(ours, 100_000).decode(errors="replace")
    assert "best NPV" in shown
    assert "\x1b[2K" in shown


def test_the_wheel_holds_the_examples_and_the_report(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site", "zip")
    script = (
        "import opm_wellopt as w; assert 'site' in w.__file__.split('/')\n"
        "w.optimize(w.load_study(w.example('demo', 'demo'), optimizer={'max_runs': 3}), 'out')"
    )
    subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        check=True,
    )
    assert "Wells to drill" in (tmp_path / "out/report.html").read_text()


if __name__ == "__main__":
    REFERENCE.write_text(REFERENCE.read_text().partition(MARK)[0] + MARK + reference())
