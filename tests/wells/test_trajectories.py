import json
import math
from dataclasses import replace

import numpy as np
import pytest
import wellpathpy
from drilled import CELL, SHAPE, top
from hypothesis import given, settings
from hypothesis import strategies as st
from models import corner_point, deck_text, memory_grid, rough
from opm.io.ecl_state import EclipseState
from opm.io.parser import Parser
from opm.io.schedule import Schedule

from opm_wellopt.grid.surfaces import reservoir_depths, smooth_depths
from opm_wellopt.wells.approach import Wellhead
from opm_wellopt.wells.curved import Branch, CurvedWell, as_points
from opm_wellopt.wells.distributed import distributed_connections
from opm_wellopt.wells.exact import crossed_cells, exact_connections
from opm_wellopt.wells.factors import Wellbore
from opm_wellopt.wells.geometry import geometry_from_json, geometry_to_json
from opm_wellopt.wells.straight import StraightWell
from opm_wellopt.wells.trajectory import Trajectory

BORE = Wellbore(0.5)
DOME = memory_grid(SHAPE, CELL, depth=top)
FLAT = memory_grid(SHAPE, CELL)
RADIUS = 100 / math.radians(4)
HEAD = Wellhead("A", 0.0, 0.0, -80.0, 3000.0, RADIUS)
POINTS = ((430.0, 520.0, 8046.0), (960.0, 660.0, 8021.0), (1530.0, 690.0, 8043.0))
BRANCHED = Trajectory(
    CurvedWell(POINTS), 100.0, HEAD, (Branch(0.3, ((1150.0, 850.0, 8030.0), (1500.0, 1130.0, 8050.0))),)
)
FIELD_CF = 1e-3 * 0.158987294928 / 86400 / 6894.757293168


def curved(points, **more):
    return Trajectory(CurvedWell(as_points(points)), 100.0, **more)


@given(st.integers(0, 10**6))
def test_a_survey_leads_wellpathpy_through_the_points(seed):
    rng = np.random.default_rng(seed)
    bearings = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.uniform(-0.5, 0.5, rng.integers(1, 5)))
    steps = np.column_stack([np.sin(bearings), np.cos(bearings), rng.uniform(-0.1, 0.5, len(bearings))])
    heel = [*rng.uniform(-6000, 6000, 2), 8000]
    points = np.cumsum([heel, *steps * rng.uniform(200, 900, (len(steps), 1))], axis=0)
    well = curved(points, wellhead=HEAD)
    rows = well.bores[0].at(well.bores[0].every(80.0))
    theirs = wellpathpy.deviation(rows.md, rows.inclinations, rows.azimuths).minimum_curvature(100)
    reached = np.column_stack([theirs.easting, theirs.northing, theirs.depth + HEAD.z])
    assert reached == pytest.approx(rows.points, abs=0.01)
    assert np.linalg.norm(reached[:, None] - points, axis=2).min(axis=0).max() < 0.01
    assert theirs.dls[1:][np.diff(rows.md) > 1].max() == pytest.approx(well.max_dogleg, rel=1e-3)
    assert rows.inclinations[rows.points[:, 2] < HEAD.kickoff + 1e-6].max() < 1e-6
    assert rows.inclinations.max() - 1e-6 <= well.bores[0].max_inclination < rows.inclinations.max() + 0.2


def test_a_horizontal_well_a_radius_away_is_reached_by_one_quarter_circle():
    well = Trajectory(StraightWell(RADIUS + 500, 0, 8000, 1000, 90, 90), 100.0, HEAD)
    assert well.md == pytest.approx(8080 - RADIUS + RADIUS * math.pi / 2 + 1000)
    assert well.max_dogleg == pytest.approx(4)


def test_a_heel_too_near_the_kickoff_shows_the_dogleg_that_it_needs():
    well = Trajectory(StraightWell(1500, 0, 4000, 1000, 90, 90), 100.0, HEAD)
    assert well.max_dogleg == pytest.approx(math.degrees(100 / 1000), rel=2e-3)


def test_three_points_give_their_circle():
    angles = np.radians([0, 10, 45])
    well = curved(np.column_stack([900 * np.cos(angles), 900 * np.sin(angles), [8000] * 3]))
    assert well.open_length == pytest.approx(900 * math.pi / 4)
    assert well.max_dogleg == pytest.approx(math.degrees(100 / 900))


def test_a_branch_leaves_the_main_bore_in_its_direction():
    main, branch = BRANCHED.bores
    junction = main.at(branch.md[:1])
    assert branch.md[0] == pytest.approx(BRANCHED.heel_md + 0.3 * BRANCHED.lower.length)
    assert [*branch.points[0], *branch.directions[0]] == pytest.approx(
        [*junction.points[0], *junction.directions[0]]
    )
    assert BRANCHED.drilled_length == pytest.approx(BRANCHED.md + branch.length)


@pytest.mark.parametrize(
    "well", [StraightWell(1, 2, 3, 4, 5, 6), replace(BRANCHED, perforations=((0.1, 0.4),))]
)
def test_geometry_survives_json(well):
    assert geometry_from_json(json.loads(json.dumps(geometry_to_json(well)))) == well


@pytest.mark.parametrize("model", [exact_connections, distributed_connections])
@pytest.mark.parametrize("line", [(700, 630, 8035, 900, 70, 86), (700, 600, 8060, 900, 90, 90)])
def test_points_in_a_line_connect_as_the_straight_well(model, line):
    straight = StraightWell(*line)
    well = curved(np.linspace(*straight.ends, 3))
    path = well.path if model is exact_connections else well.coarse_path
    ours, expected = (model(FLAT, each, BORE) for each in (path, straight.path))
    assert ours.cells.tolist() == expected.cells.tolist()
    assert ours.cf == pytest.approx(expected.cf, rel=1e-2 if model is distributed_connections else 1e-6)


@pytest.mark.parametrize(
    "points",
    [
        [(330, 320, 8030), (700, 480, 8045), (1130, 890, 8062)],
        [(250, 250, 8052), (560, 470, 8057), (950, 560, 8049), (1450, 850, 8012)],
    ],
)
def test_curved_wells_match_comptraj(points):
    well = curved(points)
    rows = well.lower.at(well.lower.every(well.step))
    stations = "".join(
        f" 'W' 1* {x} {y} {z} {md} /\n" for (x, y, z), md in zip(rows.points, rows.md, strict=True)
    )
    wells = (
        f"WELSPECS\n 'W' 'G' 2* 1* OIL /\n/\nWELTRAJ\n{stations}/\n"
        f"COMPTRAJ\n 'W' 1* 0 {rows.md[-1]} 5* 0.5 /\n/\n"
    )
    deck = Parser().parse_string(deck_text(SHAPE, corner_point(SHAPE, CELL, top), perm=100, wells=wells))
    flows = {
        c.pos: c.cf / FIELD_CF for c in Schedule(deck, EclipseState(deck)).get_well("W", 0).connections()
    }
    grid = memory_grid(SHAPE, CELL, perm=(100, 50, 10), depth=top)
    found = exact_connections(grid, well.path, BORE)
    assert dict(zip(map(tuple, grid.ijk[found.cells].tolist()), found.cf, strict=True)) == pytest.approx(
        flows, rel=5e-3
    )


def test_a_cell_that_is_entered_twice_has_both_stretches():
    wide = memory_grid((1, 1, 2), (2000, 200, 20))
    radius, half = 5000.0, 400.0
    sag = radius - math.sqrt(radius**2 - half**2)
    well = curved([(600, 100, 8010), (1000, 100, 8010 + sag), (1400, 100, 8010)])
    below = 2 * radius * math.acos(1 - (sag - 10) / radius)
    crossed = crossed_cells(wide, well.path)
    assert crossed.cells.tolist() == [0, 1]
    assert crossed.lengths == pytest.approx([2 * radius * math.asin(half / radius) - below, below], rel=2e-2)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_connections_are_continuous_in_every_point(seed):
    """Halving toward the greatest change leaves a jump as large as it was, and shrinks anything else."""
    rng = np.random.default_rng(seed)
    grid = replace(DOME, permeability=DOME.permeability * rough(SHAPE).reshape(-1, 1) / 80)
    start = replace(BRANCHED, perforations=((0.0, 0.45), (0.6, 1.0)))
    names = [
        name for name in start.parameters if name not in ("x", "y", "z", "length") and "platform" not in name
    ]
    sizes = [{"x": 150, "y": 150, "z": 15}.get(name.split("_")[-1][0], 0.0) or 0.05 for name in names]
    way = rng.uniform(-1, 1, len(names)) * sizes

    def factors(share, is_smooth):
        well = start.having({n: start.parameters[n] + share * by for n, by in zip(names, way, strict=True)})
        model, path = (
            (distributed_connections, well.coarse_path) if is_smooth else (exact_connections, well.path)
        )
        found = model(grid, path, BORE)
        return np.bincount(found.cells, found.cf, len(grid.ijk))

    for is_smooth in (True, False):
        ends = [(share, factors(share, is_smooth)) for share in (0.0, 1.0)]
        for _ in range(16):
            middle = (ends[0][0] + ends[1][0]) / 2
            values = factors(middle, is_smooth)
            ends[int(np.argmin([np.abs(values - at_end).max() for _, at_end in ends]))] = middle, values
        assert np.abs(ends[0][1] - ends[1][1]).max() < 0.01 * ends[0][1].max()


def test_the_top_and_base_under_many_points_are_those_that_a_vertical_well_meets():
    grid = memory_grid(SHAPE, CELL, depth=top, throw=20.0, active=lambda i, j, k: (i < 9) & (k + j > 0))
    places = np.random.default_rng(0).uniform(0, [2000, 1400], (40, 2))
    expected = [grid.top_and_base(x, y) or (np.nan, np.nan) for x, y in places]
    assert reservoir_depths(grid, places) == pytest.approx(np.array(expected), abs=1e-3, nan_ok=True)
    smooth = np.array([smooth_depths(DOME, x, y) for x, y in places])
    assert smooth == pytest.approx(top(*places.T)[:, None] + [0, 60], abs=2.0)
