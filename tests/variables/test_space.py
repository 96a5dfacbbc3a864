"""The search's variables and their repair. No simulation is needed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import NEW, corner_point, deck_text, write_study

from opm_wellopt import load_study
from opm_wellopt.problem.limits.spacing import distances
from opm_wellopt.problem.problem import Problem
from opm_wellopt.search.setup import SearchSetup

SLANTED = NEW | {
    "shape": "directional",
    "cell": [2, 2, 1],
    "length": 250.0,
    "azimuth": 90.0,
    "inclination": 90.0,
}
# The last two columns of i are inactive, and the one before them has only its upper layer.
EDGE = "EQUALS\n ACTNUM 0 5 6 1 6 1 2 /\n ACTNUM 0 4 4 1 6 2 2 /\n/\n"


def search_of(folder, well, text=None, **optimizer):
    return SearchSetup.of(
        Problem.of(load_study(write_study(folder, [well], text, optimizer={"method": "bobyqa"} | optimizer)))
    )


@pytest.fixture(scope="module")
def dipping(tmp_path_factory):
    text = deck_text(grid=corner_point(depth=lambda x, y: 8000 + 0.1 * x))
    return search_of(tmp_path_factory.mktemp("dip"), SLANTED, text)


def test_one_unit_is_one_cell_and_depth_follows_the_structure(dipping):
    space = dipping.space
    assert space.design(space.start) == space.base
    path = space.design(space.start + [2, 1, 0.5, 0, 0, 1])[0].geometry
    assert (path.x, path.y, path.z, path.inclination) == pytest.approx((700, 500, 8090, 99.2), abs=0.01)
    assert space.upper[2] == pytest.approx(2)


def test_angle_ranges_are_centred_on_the_start(dipping):
    assert dipping.space.start[4:] == pytest.approx(dipping.space.upper[4:] / 2)


@given(st.lists(st.floats(0.01, 0.99), min_size=6, max_size=6))
def test_every_vector_is_a_well_in_drilling_angles(dipping, shares):
    space = dipping.space
    u = shares * space.upper
    path = space.design(u)[0].geometry
    tilt, turn = np.radians((space.low + u * space.scale)[[5, 4]])
    assert abs(
        path.direction @ [np.sin(tilt) * np.sin(turn), np.sin(tilt) * np.cos(turn), np.cos(tilt)]
    ) == pytest.approx(1)
    assert 0 <= path.inclination <= 100
    assert 8000 + 0.1 * path.x <= path.z <= 8040 + 0.1 * path.x


@pytest.mark.parametrize(
    ("inactive", "feasible", "target", "expected"),
    [
        ("repair", "any", 1100, 800),
        ("repair", "all", 1100, 600),
        ("repair", "any", 700, 700),
        ("drop", "any", 700, 700),
        ("drop", "any", 1100, None),
        ("drop", "all", 700, None),
    ],
)
def test_a_well_in_inactive_cells_is_repaired_or_dropped(tmp_path, inactive, feasible, target, expected):
    well = NEW | {"cell": [1, 5], "bounds": {"x": [50.0, 1150.0]}}
    text = deck_text(rock=EDGE + "EQUALS\n ACTNUM 1 6 6 1 1 1 1 /\n/\n")
    search = search_of(tmp_path, well, text, inactive=inactive, feasible=feasible)
    (plan,) = search.repair(search.start + [(target - 100) / 200, 0], search.start)[1]
    if expected is None:
        assert plan.geometry is None
    else:
        assert expected - 5 < plan.geometry.x <= expected + 1e-6
        assert plan.geometry.y == 900


@given(st.lists(st.integers(-9, 9), min_size=12, max_size=12))
def test_the_distance_between_paths_is_the_least_between_their_points(numbers):
    a, b = np.reshape(numbers, (2, 2, 3)) + np.array([[0, 0, 0], [0, 0, 0.5]])
    sampled = np.linalg.norm(np.linspace(*a, 300)[:, None] - np.linspace(*b, 300), axis=2).min()
    assert sampled - 0.1 <= distances(a[None], b[None])[0, 0] <= sampled + 1e-9


@given(st.lists(st.floats(0.01, 0.99), min_size=6, max_size=6))
def test_a_design_maps_back_to_a_vector_for_the_same_well(dipping, shares):
    space = dipping.space
    (plan,) = design = space.design(shares * space.upper)
    (again,) = space.design(space.vector(design))
    assert np.sort(again.geometry.ends, axis=0) == pytest.approx(
        np.sort(plan.geometry.ends, axis=0), abs=1e-3
    )
