"""A fixed survey is the well: its rows, its dogleg and its measured depths."""

import json
import math
import re

import numpy as np
import pytest
from drilled import COSTS, dev_rows
from models import cartesian, deck_text, write_study

import opm_wellopt
from opm_wellopt import InputError, load_study
from opm_wellopt.outputs.best_study import best_study
from opm_wellopt.outputs.placed_wells import placed_wells
from opm_wellopt.outputs.surveys import survey_tables, well_paths
from opm_wellopt.problem.problem import Problem
from opm_wellopt.wells.geometry import geometry_from_json, geometry_to_json, shifted

SHAPE = (6, 6, 4)
WELL = {"name": "S", "type": "producer", "survey": "path.dev", "vary": [], "control": {"bhp": 3000.0}}
RADIUS = 100 / math.radians(3)
LANDED = 8030 + 80 - RADIUS + RADIUS * math.pi / 2
"""The measured depth at which `planned` is level, at x = 200 and z = 8030."""
PAD = {"name": "PAD", "x": 200 - RADIUS, "y": 500.0, "z": -80.0}


def planned(step=100.0):
    """From PAD straight down, an arc of 3° in 100 ft, and 800 ft level. Rows of x, y, z and md."""
    kickoff = LANDED - RADIUS * math.pi / 2
    md = np.append(0, np.arange(kickoff, LANDED + 801, step))
    angle = np.clip((md - kickoff) / RADIUS, 0, math.pi / 2)
    x = PAD["x"] + RADIUS * (1 - np.cos(angle)) + np.maximum(md - LANDED, 0)
    return np.column_stack([x, 500 + 0 * md, np.minimum(md, kickoff) - 80 + RADIUS * np.sin(angle), md])


def study(folder, rows, well=WELL, **tables):
    np.savetxt(folder / "path.dev", rows, "%.3f")
    text = deck_text(SHAPE, cartesian(SHAPE), wells="", steps="TSTEP\n 30 /\n")
    return write_study(folder, [well], text, **{"economics": COSTS, "platforms": [PAD]} | tables)


def as_drilled(problem):
    return problem.drilled(problem.start, problem.realizations[0]).values()


def loaded(folder, rows, **keys):
    problem = Problem.of(load_study(study(folder, rows, WELL | keys)))
    return problem, problem.start[0].geometry


def test_a_corner_opens_no_layer_below_it(tmp_path):
    rows = [[300, 500, 0, 0], [300, 500, 8039, 8039], [1100, 500, 8039, 8839]]
    found = opm_wellopt.connections(study(tmp_path, rows)).wells["S"]
    assert {(c.i, c.k) for c in found} == {(2, 1), *((i, 2) for i in range(2, 7))}
    assert loaded(tmp_path, rows)[1].max_dogleg > 30


@pytest.mark.parametrize("step", [1.0, 37.0, 50.0, 100.0, 300.0])
def test_an_arc_has_its_own_dogleg_however_it_is_sampled(tmp_path, step):
    _, well = loaded(tmp_path, planned(step))
    assert well.max_dogleg == pytest.approx(3.0)
    assert well.bores[0].max_inclination == pytest.approx(90, abs=0.01)
    assert len(well.bores[0].md) < 500


def test_the_rows_above_the_reservoir_are_limited_and_exported(tmp_path):
    rows = planned()
    problem, _ = loaded(tmp_path, rows)
    exported = dev_rows(well_paths(as_drilled(problem)))["S"]
    assert np.vstack([exported[0], exported[1 - len(rows) :]]) == pytest.approx(rows, abs=2e-3)
    opm_wellopt.check(study(tmp_path, rows, drilling={"max_dogleg": 3.0}), simulate=False)
    with pytest.raises(InputError, match="exceeds max_dogleg on the way to its heel"):
        opm_wellopt.optimize(study(tmp_path, rows, drilling={"max_dogleg": 2.9}), tmp_path / "out", jobs=1)


def test_our_own_table_is_read_by_its_positions_and_by_its_angles(tmp_path):
    problem, well = loaded(tmp_path, planned())
    ((_, text),) = survey_tables(as_drilled(problem))
    (tmp_path / "whole.csv").write_text(text)
    (tmp_path / "angles.csv").write_text("\n".join(",".join(row.split(",")[:3]) for row in text.splitlines()))
    for keys, slack in (({"survey": "whole.csv"}, 1e-4), ({"survey": "angles.csv", "platform": "PAD"}, 2.0)):
        again = loaded(tmp_path, planned(), **keys)[1]
        assert np.array(again.survey_rows) == pytest.approx(np.array(well.survey_rows), abs=slack)


def test_a_landing_error_leaves_the_wellhead(tmp_path):
    _, well = loaded(tmp_path, planned())
    moved = shifted(well, np.array([20.0, -10.0, 3.0]))
    assert moved.bores[0].points[0] == pytest.approx(well.bores[0].points[0])
    assert moved.lower.points == pytest.approx(well.lower.points + np.array([20, -10, 3]))
    assert moved.upper.points[-1] == pytest.approx(moved.lower.points[0])
    assert (moved.lower.length, moved.max_dogleg) == pytest.approx((well.lower.length, 3.0), abs=0.05)
    assert geometry_from_json(json.loads(json.dumps(geometry_to_json(moved)))) == moved


LEVEL = [[200, 500, 8030], [1000, 500, 8030]]


@pytest.mark.parametrize(
    ("rows", "keys", "landed", "warning"),
    [
        (planned(), {}, LANDED, None),
        (planned(), {"platform": "PAD"}, LANDED, None),
        (planned() + np.array([0, 0, 0, 25]), {"platform": "PAD"}, LANDED + 25, "count from z = -105"),
        (LEVEL, {}, 8030, "has no measured depths"),
        (LEVEL, {"heel_md": 9000.0}, 9000, None),
        (LEVEL, {"heel_md": 9000.0, "vary": None}, 9000, None),
        (LEVEL, {"platform": "PAD"}, LANDED, None),
        (np.column_stack([LEVEL, [9500, 10300]]), {"heel_md": 9000.0}, 9000, "heel_md replaces"),
        (np.column_stack([LEVEL, [9500, 10300]]), {"platform": "PAD"}, LANDED, "not the survey's 9500"),
    ],
)
def test_measured_depth_has_one_origin(tmp_path, rows, keys, landed, warning):
    """Also in best.toml, and in a result's well that is put back in a study."""
    asked = [landed + 100.0, landed + 300.0]
    problem, well = loaded(tmp_path, rows, perforations=[asked], **keys)
    notes = problem.wells[0].notes
    assert [warning in note for note in notes] == [True] * bool(warning)
    (placed,) = placed_wells(problem, [problem.drilled(problem.start, problem.realizations[0])])
    assert [*placed.perforations[0], placed.md] == pytest.approx([*asked, landed + 800], abs=0.5)
    assert well.path.ends[[0, -1], [0, 1], 0] == pytest.approx([300, 500], abs=0.5)
    assert dev_rows(well_paths(as_drilled(problem)))["S"][-1, 3] == pytest.approx(placed.md, abs=1e-3)
    assert problem.drilling_cost(problem.start) == pytest.approx(COSTS["cost_per_md"] * placed.md)

    (tmp_path / "path.dev").unlink()
    (tmp_path / "best.toml").write_text(best_study(problem, problem.start))
    from_result = placed.model_dump(mode="json") | {"open_date": None}
    put_back = write_study(tmp_path, [from_result | {"controls": None}], economics=COSTS, platforms=[PAD])
    for file in (tmp_path / "best.toml", put_back):
        again = Problem.of(load_study(file))
        assert again.start[0].geometry.path.ends == pytest.approx(well.path.ends, abs=1e-7)
        assert again.start[0].geometry.max_dogleg == pytest.approx(well.max_dogleg)
        assert again.drilling_cost(again.start) == pytest.approx(problem.drilling_cost(problem.start), 1e-12)


def test_best_toml_repeats_a_search_for_a_fixed_surveys_perforations(tmp_path, without_report):
    well = WELL | {"perforations": [[LANDED, LANDED + 300]], "vary": ["perforations"]}
    path = study(tmp_path, planned(), well, optimizer={"max_runs": 4})
    result = opm_wellopt.optimize(path, tmp_path / "out", jobs=1)
    assert result.best.wells[0].points == result.initial.wells[0].points
    assert opm_wellopt.evaluate(tmp_path / "out/best.toml", jobs=1).npv == pytest.approx(
        result.best.npv, 1e-9
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"heel_md": 1e8}, "no well is longer"),
        ({"heel_md": 500.0}, "wellbore above the heel. Remove heel_md"),
        ({"survey": None, "points": [[200, 500, 8030], [1e8, 500, 8030]]}, "no well is longer"),
        ({"survey": [[0, 0, 0, 0], [0, 0, 5, 1e12]]}, "survey, row 2: its measured depth"),
        ({"survey": [[0, 0, 0, 0], [0, 0, "deep", 5]]}, "survey"),
        ({"survey": None, "points": LEVEL, "wellhead": [0, 0, 0]}, "has a wellhead but no survey file"),
    ],
)
def test_keys_that_no_well_can_have_are_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        loaded(tmp_path, planned(), **keys)


def broken_rules(folder, rows, drilling, **keys):
    problem = Problem.of(load_study(study(folder, rows, WELL | keys, drilling=drilling)))
    margins = problem.constraints.margins(problem.wells, problem.start)
    return " ".join(margin.words for margin in margins if margin.value < 0)


@pytest.mark.parametrize("step", [15.0, 50.0, 100.0])
def test_limits_allow_for_rows_rounded_to_centimetres(tmp_path, step):
    rows = np.round(planned(step) * 0.3048, 2) / 0.3048
    assert not broken_rules(tmp_path, rows, {"max_dogleg": 3.0, "max_inclination": 90.0})
    words = broken_rules(tmp_path, rows, {"max_dogleg": 2.8, "max_inclination": 89.7})
    assert "max_dogleg" in words
    assert "max_inclination" in words


def test_the_remedy_for_a_standoff_works(tmp_path):
    words = broken_rules(tmp_path, planned(), {"standoff": 25.0})
    top, base = map(float, re.search(r"begin deeper.*?of (\d+) to (\d+)", words).groups())
    # Samples are 17 ft apart, and the lines between rows reach a depth up to 9 ft later than the arc.
    assert 0 <= top - (LANDED - RADIUS * math.acos(1 - 5 / RADIUS)) <= 27
    assert not broken_rules(tmp_path, planned(), {"standoff": 25.0}, perforations=[[top, base]])
