"""Sidetracks, and the surveys of existing wells."""

import math

import numpy as np
import pytest
from models import NEW, keyword
from producing import ECONOMICS, LATER, NEW_BY_HAND, npv_by_hand, study

import opm_wellopt

pytestmark = pytest.mark.usefixtures("without_report")
RADIUS = 100 / math.radians(10)
LEVEL = {
    "name": "S",
    "type": "producer",
    "parent": "P1",
    "window": [6000.0, 7900.0],
    "points": [[1100 - RADIUS - 5, 500, 8010], [200, 500, 8010]],
    "control": {"bhp": 3000.0},
    "vary": [],
}
"""P1 is vertical at x = 1100, y = 500, so one quarter circle and a few feet lead to this heel."""
SLANTED_SURVEY = [
    [100, 500, 0, 0],
    [100, 500, 6000, 6000],
    [1100, 500, 7000, 7414.22],
    [1100, 500, 8080, 8494.22],
]


def test_it_leaves_as_deep_as_the_dogleg_allows_and_pays_for_the_new_wellbore_alone(tmp_path):
    economics = ECONOMICS | {"well_cost": 1e9, "cost_per_md": 100.0}
    path = study(tmp_path, [LEVEL | {"cost": 1e6}], economics=economics, drilling={"max_dogleg": 10.0})
    found = opm_wellopt.evaluate(path)
    (well,) = found.wells
    new_length = math.pi / 2 * RADIUS + 900 - RADIUS
    assert well.kickoff == pytest.approx((1100, 500, 8010 - RADIUS, 8010 - RADIUS), abs=3)
    assert well.md - well.kickoff[3] == pytest.approx(new_length, abs=3)
    assert found.drilling_cost == pytest.approx(1e6 + 100 * (well.md - well.kickoff[3]))
    assert well.max_dogleg <= 10
    again = study(
        tmp_path,
        [well.model_dump(mode="json") | {"cost": 1e6}],
        economics=economics,
        drilling={"max_dogleg": 10.0},
    )
    assert opm_wellopt.evaluate(again).npv == pytest.approx(found.npv)


def test_a_window_that_is_too_deep_for_the_dogleg_breaks_that_limit(tmp_path):
    path = study(tmp_path, [LEVEL | {"window": [7800.0, 7900.0]}], drilling={"max_dogleg": 10.0})
    with pytest.raises(opm_wellopt.InputError, match="S exceeds max_dogleg on the way to its heel"):
        opm_wellopt.check(path, simulate=False)


@pytest.mark.parametrize("keep", [False, True])
def test_the_parent_is_plugged_on_the_opening_day_unless_it_is_kept(tmp_path, keep):
    well = NEW | {"parent": "P1", "keep_parent": keep, "open_date": LATER, "vary": []}
    path = study(tmp_path, [well], constraints={"min_spacing": 250.0}, simulator={"shortcuts": False})
    result = opm_wellopt.optimize(path, tmp_path / "out")
    events = NEW_BY_HAND + ("" if keep else keyword("WELOPEN", "P1 SHUT"))
    assert result.best.npv == pytest.approx(npv_by_hand(tmp_path, later=events), rel=2e-5)
    assert result.base.npv == pytest.approx(npv_by_hand(tmp_path), rel=2e-5)
    assert not any("min_spacing" in warning for warning in result.warnings)


def test_a_parents_survey_gives_the_kickoff_and_its_measured_depth(tmp_path):
    parent = {"name": "P1", "survey": SLANTED_SURVEY}
    found = opm_wellopt.evaluate(study(tmp_path, [parent, LEVEL | {"window": [6500.0, 6500.0]}]))
    assert found.wells[1].kickoff == pytest.approx((600, 500, 6500, 6000 + 500 * 2**0.5), abs=0.5)
    assert (found.wells[0].existing, found.wells[0].md) == (True, pytest.approx(8494.22))


def test_an_existing_wells_survey_counts_for_anti_collision(tmp_path):
    wells = [NEW | {"cell": [3, 3], "platform": "PAD", "vary": []}]
    tables = {"platforms": [{"name": "PAD", "x": 500, "y": 500}], "constraints": {"min_spacing": 100.0}}
    opm_wellopt.check(study(tmp_path, wells, **tables), simulate=False)
    with pytest.raises(opm_wellopt.InputError, match="NEW is closer to P1 than min_spacing"):
        opm_wellopt.check(
            study(tmp_path, [*wells, {"name": "P1", "survey": SLANTED_SURVEY}], **tables), simulate=False
        )


def test_a_search_moves_it_within_the_window_and_the_limits(tmp_path):
    well = LEVEL | {"vary": None, "bounds": {"length": [100.0, 600.0]}}
    limits = {"max_dogleg": 10.0, "max_inclination": 95.0, "max_md": 9500.0}
    path = study(tmp_path, [well], drilling=limits, optimizer={"max_runs": 10})
    result = opm_wellopt.optimize(path, tmp_path / "out")
    rows = np.loadtxt(tmp_path / "out/surveys/S.csv", delimiter=",", skiprows=1)
    assert result.best.npv > result.initial.npv
    assert rows[0, 0] == pytest.approx(rows[0, 3])  # the parent is vertical
    assert 6000 <= rows[0, 3] <= 7900
    assert (rows[:, [0, 1, 4]].max(axis=0) <= [9500, 95.01, 10.01]).all()
    assert opm_wellopt.evaluate(tmp_path / "out/best.toml").npv == pytest.approx(result.best.npv, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"parent": "P11"}, "parent: P11 is not a well of the deck. Did you mean 'P1'"),
        ({"window": [9000.0, 9100.0]}, "window: P1 runs from a true vertical depth of 0 to 8060"),
        ({"window": [8030.0, 8040.0]}, "is not below the top of its window"),
        ({"parent": None}, "has a window but is no sidetrack"),
    ],
)
def test_a_sidetrack_that_cannot_be_drilled_is_refused(tmp_path, keys, message):
    with pytest.raises(opm_wellopt.InputError, match=message):
        opm_wellopt.check(study(tmp_path, [LEVEL | keys]), simulate=False)
