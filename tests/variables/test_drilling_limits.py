import numpy as np
import pytest
import wellpathpy
from drilled import ALPHA, BRANCH, CURVED, dome_study, survey_columns, top
from scipy.spatial.distance import cdist

from opm_wellopt import InputError, load_study
from opm_wellopt.outputs.surveys import survey_tables
from opm_wellopt.problem.problem import Problem
from opm_wellopt.problem.wells.landing import landed_designs
from opm_wellopt.search.setup import SearchSetup

LIMITS = {"max_dogleg": 5.0, "max_inclination": 94.0, "max_md": 11500.0, "standoff": 8.0}
STRAIGHT = {
    "name": "S",
    "type": "producer",
    "platform": "ALPHA",
    "x": 900.0,
    "y": 200.0,
    "length": 500.0,
    "inclination": 88.0,
    "control": {"bhp": 3000.0},
}


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    branched = CURVED | {"branches": [BRANCH], "bounds": {"length": [400.0, 1400.0]}}
    study = dome_study(
        tmp_path_factory.mktemp("limits"),
        [branched, STRAIGHT],
        platforms=[ALPHA | {"vary": ["x", "y"]}],
        drilling=LIMITS | {"lateral_error": 30.0, "vertical_error": 5.0},
        constraints={"min_spacing": 150.0},
    )
    return Problem.of(load_study(study))


@pytest.fixture(scope="module")
def setup(problem):
    return SearchSetup.of(problem)


def holes_by_wellpathpy(problem, design):
    """Each wellbore's points every 10 ft, inclinations and doglegs, from its survey table's angles alone."""
    for name, text in survey_tables(problem.drilled(design, problem.realizations[0]).values()):
        table = survey_columns(text)
        log = wellpathpy.deviation(table["md"], table["inclination"], table["azimuth"]).minimum_curvature(100)
        dense = log.resample(np.arange(0, table["md"][-1], 10.0))
        head = [table[axis][0] for axis in ("x", "y", "tvd")]
        yield name, table, log.dls, np.column_stack([dense.easting, dense.northing, dense.depth]) + head


@pytest.mark.parametrize("seed", range(4))
def test_random_designs_keep_every_limit(problem, setup, seed):
    rng, space = np.random.default_rng(seed), setup.space
    u = setup.repair.random(rng) if seed % 2 else setup.start + 1.5 * rng.standard_normal(len(space))
    repaired, design = setup.repair(u, setup.start)
    assert problem.violations(design) == []
    assert (repaired != setup.start).mean() > 0.5
    lower = {}
    for name, table, doglegs, points in holes_by_wellpathpy(problem, design):
        assert doglegs.max() <= LIMITS["max_dogleg"] + 1e-3
        assert table["inclination"].max() <= LIMITS["max_inclination"] + 1e-3
        assert table["md"][-1] <= LIMITS["max_md"] + 1e-3
        assert np.diff(table["md"]).max() <= 100
        assert (table["inclination"][table["tvd"] <= ALPHA["kickoff"]] < 1e-3).all()
        well = design[name[0] == "S"].geometry
        x, y, below = table["x"], table["y"], table["tvd"] - top(table["x"], table["y"])
        is_level = (table["inclination"] > 80) & (table["md"] >= well.heel_md)
        is_over_rock = (x > 0) & (x < 2000) & (y > 0) & (y < 1400)
        # The grid's flat faces lie up to a foot below the dome that they stand for.
        assert (np.abs(below - 30.5)[is_level & is_over_rock] <= 30.6 - LIMITS["standoff"]).all()
        lower[name] = points[int(well.heel_md / 10) + 1 :]
    assert cdist(lower["S"], np.vstack([lower["C"], lower["C-B1"]])).min() >= 150 - 1
    assert 400 - 1e-6 <= design[0].geometry.lower.length <= 1400 + 1e-6
    assert design[0].geometry.wellhead == design[1].geometry.wellhead


def test_a_trajectory_maps_back_to_its_vector(setup):
    space = setup.space
    u = np.clip(space.start + np.random.default_rng(0).uniform(-0.5, 0.5, len(space)), 0, space.upper)
    assert len(space) == 9 + 7 + 2 + 6
    assert space.vector(space.design(u)) == pytest.approx(u, abs=1e-6)


def test_a_curved_well_follows_the_structure_as_it_shifts(setup):
    space, u = setup.space, setup.space.start.copy()
    u[space.indices(0, "x", "y")] += [1.5, -1.5]
    before, after = (np.array(space.design(v)[0].geometry.points) for v in (space.start, u))
    assert (after - before)[:, :2] == pytest.approx(np.tile([300, -300], (3, 1)))
    assert after[:, 2] - top(*after[:, :2].T) == pytest.approx(before[:, 2] - top(*before[:, :2].T), abs=1)


def test_a_point_changes_the_shape_of_its_well_and_not_its_place(setup):
    space, u = setup.space, setup.space.start.copy()
    u[space.indices(0, "y1", "y3")] += 0.3
    before, after = (space.design(v)[0].geometry for v in (space.start, u))
    moves = np.subtract(after.points, before.points)[:, 1]
    assert moves[[0, 2]] - moves[1] == pytest.approx([60, 60])
    # The chords are nearly equal, so each end stands for a quarter of the well.
    assert moves @ [0.25, 0.5, 0.25] == pytest.approx(0, abs=0.5)


def test_one_step_of_every_point_leaves_a_short_well_short(tmp_path):
    points = [[930.0, 660.0, 8015.0], [960.0, 660.0, 8021.0], [990.0, 660.0, 8027.0]]
    short = CURVED | {"points": points, "bounds": {"length": [20.0, 1400.0]}}
    space = SearchSetup.of(Problem.of(load_study(dome_study(tmp_path, [short])))).space
    steps, rng = space.cell_steps(space.start), np.random.default_rng(0)
    assert steps[space.indices(0, "x", "y")].tolist() == [1, 1]
    for _ in range(20):
        (well,) = space.design(space.start + steps * rng.choice([-1, 1], len(space)))
        heel, _, toe = np.array(well.geometry.points)[:, :2]
        assert 30 < np.linalg.norm(toe - heel) < 100  # from 60 ft, in cells of 200


def test_the_wells_of_a_platform_must_share_its_place(problem, setup):
    space, u = setup.space, setup.start.copy()
    u[space.indices(0, "platform_x")] += 0.1
    moved, stayed = space.design(u)[0], space.design(setup.start)[1]
    assert "S does not start where ALPHA is" in problem.violations((moved, stayed))
    assert moved.geometry.wellhead == space.design(u)[1].geometry.wellhead


def test_wells_land_with_the_errors_of_the_study(problem):
    designs = landed_designs(problem, problem.start, 400)
    errors = np.array([np.subtract(d[0].geometry.points, problem.start[0].geometry.points) for d in designs])
    assert errors == pytest.approx(errors[:, :1] * np.ones((1, 3, 1)))
    assert errors[:, 0].mean(axis=0) == pytest.approx(0, abs=1e-9)
    assert errors[:, 0].std(axis=0) == pytest.approx([30, 30, 5], rel=0.15)
    assert {d[1].geometry.wellhead for d in designs} == {problem.start[1].geometry.wellhead}
    assert landed_designs(problem, problem.start, 4) == designs[:4]


def test_a_limit_that_cannot_be_met_is_named_with_its_well_and_the_excess(tmp_path):
    upright = STRAIGHT | {
        "x": 1000.0,
        "y": 700.0,
        "z": 8030.0,
        "length": 40.0,
        "inclination": 0.0,
        "vary": ["z"],
    }
    above = ALPHA | {"x": 1000.0, "y": 700.0}
    study = dome_study(tmp_path, [upright], platforms=[above], drilling={"max_md": 7900.0})
    with pytest.raises(InputError, match=r"S exceeds max_md, by 20[01](\.\d)? ft"):
        SearchSetup.of(Problem.of(load_study(study)))
