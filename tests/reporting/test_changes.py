"""Everything that a search can change is put into words, in the report and at the terminal."""

from datetime import date
from pathlib import Path

import pytest
from models import NEW, PRICES, QUICK, deck_text, write_study

import opm_wellopt
from opm_wellopt.cli.printing import print_result
from opm_wellopt.reporting.changes import UNCHANGED, what_changed
from opm_wellopt.results import PlacedWell
from opm_wellopt.units import UNIT_SYSTEMS

FIRST, SECOND = ({"date": date(year, 1, 1), "rate": 300.0, "bhp": 100.0} for year in (2030, 2031))
WELL = {
    **{"name": "A", "type": "producer", "x": 100, "y": 0, "z": 2000, "length": 200, "md": 2500},
    **{"azimuth": 90, "inclination": 90, "platform": "PL", "wellhead": (50, 850, 0), "rig": "WEST"},
    "points": [(0, 0, 2000), (100, 0, 2000), (200, 0, 2000)],
    "branches": [{"points": [(50, 0, 2000), (150, 80, 2000)]}],
    "perforations": [(2300, 2400)],
    "open_date": date(2030, 1, 1),
    "control": {"rate": 300.0, "bhp": 100.0},
    "controls": [FIRST, SECOND],
}
AS_BEFORE = "in place of rate 300 Sm³/day, BHP limit 100 bar."
CHANGES = {
    "Its platform PL moved 1,131 m to the south-east, from (50, 850) to (850, 50).": {
        "wellhead": (850, 50, 0)
    },
    "Measured depth from 2,500 to 2,170 m.": {"md": 2170},
    "Moved 30 m to the east. Its path has another shape, with 3 points moved by up to 50 m.": {
        "x": 130,
        "points": [(30, 0, 2000), (130, 40, 2000), (230, 0, 2000)],
    },
    "The junction of branch 1 moved 20 m to the east.": {
        "branches": [{"points": [(70, 0, 2000), (150, 80, 2000)]}]
    },
    "Branch 1 has 1 point moved by 9 m.": {"branches": [{"points": [(50, 0, 2000), (150, 89, 2000)]}]},
    "Open at 2,350–2,400 m MD, in place of at 2,300–2,400 m MD.": {"perforations": [(2350, 2400)]},
    "Open from heel to toe, in place of at 2,300–2,400 m MD.": {"perforations": None},
    "Drilled by EAST in place of WEST.": {"rig": "EAST"},
    "Opens on 1 Feb 2031 in place of 1 Jan 2030.": {
        "open_date": date(2031, 2, 1),
        "controls": [SECOND | {"date": date(2031, 2, 1)}],
    },
    f"From 1 Jan 2031, rate 300 Sm³/day, BHP limit 90 bar, {AS_BEFORE}": {
        "controls": [FIRST, SECOND | {"bhp": 90}]
    },
    f"From 1 Jan 2030, shut, {AS_BEFORE}": {"controls": [FIRST | {"rate": 0}, SECOND]},
    f"Shut, {AS_BEFORE}": {"control": {"rate": 0.0}, "controls": None},
    "It differs from the start by too little to show here. result.json has the exact values.": {"x": 100.2},
    UNCHANGED: {"x": 100 + 1e-11},
}


@pytest.mark.parametrize("words", CHANGES)
def test_each_change_has_its_words(words):
    before, after = (PlacedWell.model_validate(well) for well in (WELL, WELL | CHANGES[words]))
    assert what_changed(before, after, UNIT_SYSTEMS["METRIC"]) == words


def test_a_platform_that_alone_moves_is_in_the_report_and_at_the_terminal(tmp_path, capsys):
    study = write_study(
        tmp_path,
        [NEW | {"platform": "PAD", "vary": []}],
        deck_text(steps=QUICK),
        economics=PRICES | {"cost_per_md": 5000.0},
        platforms=[{"name": "PAD", "x": 50.0, "y": 50.0, "vary": ["x", "y"]}],
        optimizer={"max_runs": 6},
    )
    result = opm_wellopt.optimize(study, tmp_path / "out")
    x, y, _ = result.best.wells[0].wellhead
    print_result(result, Path("out"))
    for text in (capsys.readouterr().out, (tmp_path / "out/report.html").read_text()):
        assert f"from (50, 50) to ({x:.0f}, {y:.0f})." in text
        assert UNCHANGED not in text
