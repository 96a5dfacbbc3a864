"""The report, as a browser shows it."""

import os
import re
import shutil
import subprocess

import pytest
from models import NEW, WELLS, deck_text, write_study

import opm_wellopt

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
PROBE = """<script>addEventListener("load", () => document.body.append(
  `[${[...document.images].filter(i => i.naturalWidth > 500).length} of ${document.images.length} pictures, `
  + `${performance.getEntriesByType("resource").length} requests, `
  + `${document.querySelectorAll("i").length} injected, `
  + `overflow ${document.documentElement.scrollWidth > innerWidth}]`))</script>"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    odd = "=<i>$x_$"
    text = deck_text(wells=WELLS.replace("PRO1", odd).replace("PRO*", odd))
    study = write_study(folder, [{"name": odd}, NEW], text, optimizer={"method": "gradient", "max_runs": 5})
    return opm_wellopt.optimize(study, folder / "out"), folder / "out"


def test_it_opens_with_the_answer(finished):
    result, out = finished
    text = re.sub(r"<[^>]+>", " ", (out / "report.html").read_text().partition("<body>")[2])
    before, after = (f"{design.npv / 1e6:.1f} million" for design in (result.initial, result.best))
    assert (
        text.index(before)
        < text.index(after)
        < text.index("Wells to drill")
        < text.index("BHP 3,000 psi")
        < text.index("On the map")
    )


def test_a_wells_name_stays_text_in_the_history(finished):
    assert ",'=<i>$x_$.x," in (finished[1] / "history.csv").read_text()


def test_it_is_written_again_from_the_folder_alone(finished, tmp_path):
    out = shutil.copytree(finished[1], tmp_path / "moved")
    (out / "report.html").unlink()
    assert opm_wellopt.report(out).read_text() == (finished[1] / "report.html").read_text()


@pytest.mark.skipif(not BROWSER, reason="no Chromium is on PATH")
def test_it_works_offline_in_a_browser(finished, tmp_path):
    page = tmp_path / "report.html"
    page.write_text((finished[1] / "report.html").read_text().replace("</head>", PROBE + "</head>"))
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run "
        "--disable-background-networking --disable-component-update --disable-sync"
    )
    command = [
        BROWSER,
        *flags.split(),
        *["--no-sandbox"] * (os.geteuid() == 0),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    shown = subprocess.run(
        [*command, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120, check=True
    )
    count = page.read_text().count("<img ")
    assert count >= 10
    assert f"[{count} of {count} pictures, 0 requests, 0 injected, overflow false]" in shown.stdout
