import json
import math
import shutil

import numpy as np
import pytest
from drilled import ALPHA, BRANCH, COSTS, CURVED, SHAPE, dev_rows, dome, dome_study, survey_columns
from models import NEW, cartesian, deck_text, flow_npv, needs_flow, rough, run_flow, write_study

import opm_wellopt
from opm_wellopt import InputError, load_study

LEVEL = {
    "name": "L",
    "type": "producer",
    "x": 600.0,
    "y": 500.0,
    "z": 8010.0,
    "length": 1000.0,
    "inclination": 90.0,
    "control": {"bhp": 3000.0},
}


@pytest.fixture(scope="module")
def answer(tmp_path_factory):
    """A short search for a curved, a branched and a multisegment well from one platform."""
    folder = tmp_path_factory.mktemp("drilling")
    branched = CURVED | {"branches": [BRANCH], "perforations": [[8900.0, 9200.0], [9400.0, 9850.0]]}
    pipe = CURVED | {"name": "M", "points": [[300, 150, 8060], [700, 170, 8040], [1100, 150, 8035]]}
    study = dome_study(
        folder,
        [branched, pipe | {"multisegment": {"diameter": 0.2}}],
        platforms=[ALPHA | {"vary": ["x", "y"]}],
        drilling={"max_dogleg": 6.0},
        optimizer={"method": "gradient", "max_runs": 9},
        simulator={"shortcuts": False},
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("opm_wellopt.api.write_report", lambda folder: None)
        return opm_wellopt.optimize(study, folder / "out", jobs=1), folder / "out"


def test_best_toml_gives_the_reported_npv(answer, tmp_path):
    result, out = answer
    assert result.best.npv > result.initial.npv
    again = opm_wellopt.evaluate(shutil.copy(out / "best.toml", tmp_path), jobs=1)
    assert again.npv == pytest.approx(result.best.npv, rel=1e-6)
    assert [well.md for well in again.wells] == pytest.approx([well.md for well in result.best.wells])


@needs_flow
def test_the_flow_program_gives_the_reported_npv_less_the_holes_in_wells_dev(answer, tmp_path):
    result, out = answer
    shutil.copytree(out / "best", tmp_path / "best")
    holes = dev_rows((out / "wells.dev").read_text())
    shared = max(set(holes["C"][:, 3]) & set(holes["C-B1"][:, 3]))
    junction = holes["C-B1"][
        np.linalg.norm(holes["C-B1"][:, :3] - result.best.wells[0].branches[0].points[0], axis=1).argmin()
    ]
    assert 0 <= junction[3] - shared < 100
    drilled = sum(rows[-1, 3] for rows in holes.values()) - junction[3]
    npv = flow_npv(run_flow(tmp_path / "best" / "CASE.DATA", program=True)) - COSTS["cost_per_md"] * drilled
    assert npv == pytest.approx(result.best.npv, rel=5e-3)


def test_the_answer_gives_whole_holes(answer):
    _, out = answer
    well = json.loads((out / "result.json").read_text())["best"]["wells"][1]
    rows = dev_rows((out / "wells.dev").read_text())["M"]
    table = survey_columns((out / "surveys" / "M.csv").read_text())
    assert rows[0] == pytest.approx([*well["wellhead"], 0], abs=1e-3)
    assert rows[-1] == pytest.approx([*well["points"][-1], well["md"]], abs=1e-3)
    assert np.diff(rows[:, 3]).max() <= 100
    assert np.column_stack([table[name] for name in ("x", "y", "tvd", "md")]) == pytest.approx(rows, abs=1e-3)
    assert table["dogleg"].max() == pytest.approx(well["max_dogleg"], rel=1e-3)
    assert well["max_dogleg"] <= 6
    assert (well["open_date"], well["controls"][0]["bhp"]) == ("2030-01-01", 3000)


def test_derivatives_for_points_and_platform_match_differences_through_flow(tmp_path):
    def smooth_npv(by_point, by_platform):
        well = CURVED | {"points": (np.array(CURVED["points"]) + by_point).tolist(), "datum": 8040.0}
        return dome_study(tmp_path, [well], platforms=[ALPHA | {"x": ALPHA["x"] + by_platform}])

    found = opm_wellopt.gradient(smooth_npv(0.0, 0.0), jobs=1).wells["C"]
    for name, step in (("x3", 10.0), ("y2", 10.0), ("z1", 1.0), ("platform_x", 20.0)):
        by_point = np.array([[step * (name == f"{axis}{n}") for axis in "xyz"] for n in (1, 2, 3)])
        ahead, behind = (
            opm_wellopt.evaluate(
                smooth_npv(side * by_point, side * step * (name == "platform_x")), smooth=True, jobs=1
            ).npv
            for side in (1, -1)
        )
        assert found[name] == pytest.approx((ahead - behind) / (2 * step), rel=0.1)


def test_perforations_open_what_they_name(tmp_path):
    heel = 8010.0  # without a platform, its measured depth is its true depth
    column = NEW | {"cell": [2, 2]}
    wells = [
        LEVEL,
        LEVEL | {"name": "MD", "perforations": [[heel + 50, heel + 100], [heel + 500, heel + 800]]},
        LEVEL | {"name": "PERM", "perforate": {"min": {"permx": 80.0}}},
        column | {"name": "LAYERS", "perforate": {"layers": [[1, 1], [3, 4]]}},
        column | {"name": "OIL", "perforate": {"min": {"soil": 0.5}, "max": {"poro": 0.2}}},
    ]
    shape = (6, 6, 4)
    text = deck_text(shape, cartesian(shape), solution="EQUIL\n 8000 3500 8040 0 7000 0 /\n", wells="")
    found = opm_wellopt.connections(write_study(tmp_path, wells, text)).wells
    whole = {c.i: c.cf for c in found["L"]}
    assert {c.i: c.cf for c in found["MD"]} == pytest.approx(
        {1: whole[1] / 2, 4: whole[4], 5: whole[5] / 2}, rel=1e-5
    )
    assert [c.i for c in found["PERM"]] == (np.flatnonzero(rough(shape)[:, 2, 0] >= 80) + 1).tolist()
    assert [c.k for c in found["LAYERS"]] == [1, 3, 4]
    assert [c.k for c in found["OIL"]] == [1, 2]


def test_the_answers_own_path_can_be_a_survey(answer, tmp_path):
    result, out = answer
    given = {key: CURVED[key] for key in ("type", "control")} | {"name": "M", "vary": []}
    by_file = given | {"survey": str(out / "wells.dev")}
    points = [list(point) for point in result.best.wells[1].points]
    wells = [by_file, given | {"name": "P", "points": points}]
    found = opm_wellopt.connections(dome_study(tmp_path, wells)).wells
    ours, expected = ({(c.i, c.j, c.k): c.cf for c in found[name]} for name in "MP")
    past_the_heel = list(expected)[1:]  # the file's path is open from where it enters the rock
    assert [ours[cell] for cell in past_the_heel] == pytest.approx(
        [expected[cell] for cell in past_the_heel], abs=0.02 * max(expected.values())
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"platform": "BETA"}, "drilled from 'BETA', which is not listed"),
        ({"x": 1.0, "y": 2.0}, "both points and x, y"),
        ({"shape": "vertical"}, "a vertical well is straight"),
        ({"points": [[1, 2, 3], [1, 2, 3]]}, "points 1 and 2 are the same"),
        ({"points": [[1, 2, math.inf], [1, 2, 3]]}, "NaN or infinite"),
        ({"vary": ["azimuth"]}, "a curved well cannot vary azimuth"),
        ({"vary": ["pionts"]}, "Did you mean 'points'"),
        ({"vary": ["branches"]}, "varies branches but has none"),
        ({"perforations": [[9500, 9400]]}, "do not rise"),
        ({"perforate": {"min": {"sol": 0.3}}}, "Did you mean 'soil'"),
        ({"branches": [{"point": []}]}, "Did you mean 'points'"),
    ],
)
def test_a_faulty_path_is_refused_with_its_cause(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        load_study(dome_study(tmp_path, [CURVED | change]))


def test_paths_that_do_not_fit_the_deck_are_refused_together(tmp_path):
    wells = [
        CURVED | {"name": "A", "perforations": [[100, 200]]},
        CURVED | {"name": "B", "vary": ["x7"]},
        CURVED | {"name": "C", "points": [[0, 0, 3000], [500, 500, 8030]]},
        CURVED | {"name": "D", "points": None, "survey": "absent.dev"},
        CURVED | {"name": "E", "perforate": {"min": {"permx": 1e6}}},
        CURVED | {"name": "F", "perforate": {"layers": [[1, SHAPE[2] + 1]]}},
        {"name": "INJ", "branches": [BRANCH]},
    ]
    with pytest.raises(InputError) as caught:
        opm_wellopt.check(dome_study(tmp_path, wells, dome()), simulate=False)
    causes = [
        "the heel is at a",
        "has no x7",
        "not below the kick-off",
        "absent.dev",
        "that perforate allows",
        "only 4 layers",
        "Remove branches",
    ]
    assert [cause in problem for cause, problem in zip(causes, caught.value.problems, strict=True)] == [
        True
    ] * 7


def test_a_well_on_the_base_lands_once_in_the_rock_and_once_dry(tmp_path, without_report):
    """The errors come in opposite pairs. Higher up in the same layer, a level well has the same cells."""
    study = write_study(
        tmp_path,
        [LEVEL | {"z": 8039.99, "vary": ["y"]}],
        deck_text(wells="", steps="TSTEP\n 30 /\n"),
        economics=COSTS | {"cost_per_md": 0.0, "well_cost": 1e5},
        drilling={"vertical_error": 3.0},
        optimizer={"max_runs": 6},
    )
    result = opm_wellopt.optimize(study, tmp_path / "out", jobs=1)
    assert result.best.npv > 0
    assert sorted(result.landed_npvs) == pytest.approx([-1e5, result.best.npv])
