"""Connection factors against the dissertation, closed forms and Flow's own."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import array, cartesian, corner_point, deck_text, memory_grid, rough, write_study
from opm.io.ecl_state import EclipseState
from opm.io.parser import Parser
from opm.io.schedule import Schedule

import opm_wellopt
from opm_wellopt.variables.ranges import angle_scales
from opm_wellopt.wells.distributed import distributed_connections
from opm_wellopt.wells.exact import exact_connections
from opm_wellopt.wells.factors import Wellbore
from opm_wellopt.wells.in_reservoir import length_in_reservoir
from opm_wellopt.wells.path import Leg, WellPath
from opm_wellopt.wells.pseudo import pseudo_wells
from opm_wellopt.wells.straight import StraightWell

BOX = memory_grid((20, 20, 10), (50, 50, 20))
BORE = Wellbore(0.5)
SHAPE = (8, 8, 4)
FOOT, MILLIDARCY = 0.3048, 9.869232667160130e-16
FIELD_CF = 1e-3 * 0.158987294928 / 86400 / 6894.757293168


def centred(length, azimuth, inclination):
    return StraightWell(475, 475, 8090, length, azimuth, inclination)


def test_a_cell_crossed_along_x():
    found = exact_connections(BOX, centred(50, 90, 90).path, BORE)
    assert (*found.cf, *found.kh) == pytest.approx((3.7365, 1659.27), rel=1e-3)


@pytest.mark.parametrize(("theta", "phi", "kh"), [(90, 90, 2347), (113.8, 90.4, 2458), (67.5, 89.5, 2446)])
def test_kh_through_the_centre_of_a_cell(theta, phi, kh):
    found = exact_connections(BOX, centred(300, 90 - theta, phi).path, BORE)
    assert found.kh[found.cells == BOX.cell(9, 9, 4)] == pytest.approx([kh], rel=1e-3)


def test_the_multipliers_of_a_well_through_five_cells_sum_to_five():
    assert distributed_connections(BOX, centred(250, 90, 90).path, BORE).cf.sum() / 3.7365 == pytest.approx(
        5, rel=1e-3
    )


def test_the_angle_scales():
    assert angle_scales(250, np.array([50, 50, 20])) == pytest.approx((34.5, 9.2), abs=0.1)


@pytest.mark.parametrize("alpha", [0.5, 1.0])
def test_shares_fall_as_a_gaussian_of_the_stretched_distance(alpha):
    found = distributed_connections(BOX, centred(250, 90, 90).path, BORE, alpha, 1e-9)
    cf = dict(zip(map(tuple, BOX.ijk[found.cells]), found.cf, strict=True))
    expected = {
        (11, 9, 4): 0,
        (9, 10, 4): 1,
        (9, 9, 5): 1,
        (9, 10, 5): 2,
        (12, 9, 4): 0.25,
        (13, 10, 4): 3.25,
    }
    for cell, squared in expected.items():
        assert cf[cell] / cf[9, 9, 4] == pytest.approx(np.exp(-squared / alpha**2), rel=1e-3)


def test_epsilon_drops_weak_connections():
    many, few = (distributed_connections(BOX, centred(250, 90, 90).path, BORE, 1, e) for e in (1e-6, 0.05))
    assert len(few.cells) < len(many.cells) / 4
    assert few.cf.sum() == pytest.approx(many.cf.sum())


def test_length_outside_the_reservoir_adds_no_productivity():
    through, beyond = (
        distributed_connections(BOX, StraightWell(475, 475, 8100, n, 0, 0).path, BORE) for n in (200, 500)
    )
    assert beyond.cf.sum() == pytest.approx(through.cf.sum(), rel=2e-3)
    assert length_in_reservoir(BOX, StraightWell(0, 475, 8090, 400, 90, 90).path) == pytest.approx(
        200, rel=2e-3
    )


@pytest.mark.parametrize(("direction", "across"), [((90, 90), (1, 2)), ((0, 90), (0, 2)), ((0, 0), (0, 1))])
def test_alvestad_reduces_to_peaceman_along_each_axis(direction, across):
    (k1, k2), (d1, d2) = (np.array(values)[list(across)] for values in ((148.41, 74.21, 14.84), (50, 50, 20)))
    radius = (
        0.28
        * np.sqrt((k2 / k1) ** 0.5 * d1**2 + (k1 / k2) ** 0.5 * d2**2)
        / ((k2 / k1) ** 0.25 + (k1 / k2) ** 0.25)
    )
    peaceman = 0.001127116 * 2 * np.pi * np.sqrt(k1 * k2) * 10 / (np.log(radius / 0.25) + 2)
    found = exact_connections(BOX, centred(10, *direction).path, Wellbore(0.5, 2.0, "alvestad"))
    assert found.cf == pytest.approx([peaceman], rel=1e-6)


def test_alvestad_on_the_diagonal_of_an_isotropic_cube():
    cube = memory_grid((3, 3, 3), (30, 30, 30), perm=(100, 100, 100))
    found = exact_connections(
        cube, StraightWell(45, 45, 8045, 20, 45, 54.7356).path, Wellbore(0.5, formula="alvestad")
    )
    assert found.cf == pytest.approx(
        [0.001127116 * 2 * np.pi * 2000 / np.log(0.14 * 30 * 2**0.5 / 0.25)], rel=1e-6
    )


@pytest.mark.parametrize(
    "path",
    [
        StraightWell(500, 500, 8100, 200, 0, 0),
        StraightWell(500, 0, 8000, 300, 90, 90),
        StraightWell(1000, 500, 8200, 300, 0, 90),
    ],
)
def test_a_well_in_a_face_or_an_edge_is_connected_once(path):
    assert path.path.legs[0].passage(BOX).length == pytest.approx(path.length)


def dome(x, y):
    return 8000 + 2e-4 * ((x - 300) ** 2 + (y - 260) ** 2)


UNTIDY = {
    "box": memory_grid((6, 6, 3), (100, 100, 20), active=lambda i, j, k: (i < 4) | (j + k < 4)),
    "dome": memory_grid(
        (6, 6, 3), (100, 100, 20), depth=dome, throw=13, lean=0.1, active=lambda i, j, k: i + j > 1
    ),
}
on_faces = st.sampled_from([0.0, 100.0, 300.0, 400.0, 600.0]) | st.floats(0, 600)


@given(
    st.sampled_from(list(UNTIDY)),
    st.builds(
        StraightWell,
        on_faces,
        on_faces,
        st.sampled_from([8000.0, 8020.0, 8060.0]) | st.floats(8000, 8070),
        st.floats(30, 400),
        st.sampled_from([0.0, 90.0]) | st.floats(0, 360),
        st.sampled_from([0.0, 90.0]) | st.floats(0, 180),
    ),
)
def test_distributed_factors_are_continuous_in_all_six_parameters(name, path):
    grid = UNTIDY[name]

    def factors(parameter, change):
        found = distributed_connections(
            grid, replace(path, **{parameter: getattr(path, parameter) + change}).path, BORE
        )
        return np.bincount(found.cells, found.cf, len(grid.ijk))

    whole = (
        exact_connections(BOX, replace(centred(path.length, 0, 0), length=1).path, BORE).cf.sum()
        * path.length
    )
    for parameter in ("x", "y", "z", "length", "azimuth", "inclination"):
        assert np.abs(factors(parameter, 1e-4) - factors(parameter, -1e-4)).sum() < 3e-3 * whole


@pytest.mark.parametrize(
    ("path", "parameter"),
    [
        (StraightWell(600, 150, 8030, 60, 0, 0), "x"),
        (StraightWell(250, 250, 8000, 200, 90, 90), "z"),
        (StraightWell(400, 350, 8030, 60, 0, 0), "x"),
    ],
)
def test_a_well_that_slides_out_of_the_reservoir_fades(path, parameter):
    offsets = np.linspace(-0.4, 0.4, 81) * (20 if parameter == "z" else 100)
    moved = (replace(path, **{parameter: getattr(path, parameter) + offset}) for offset in offsets)
    totals = np.array([distributed_connections(UNTIDY["box"], other.path, BORE).cf.sum() for other in moved])
    assert totals.min() < 0.4 * totals.max()
    assert np.abs(np.diff(totals)).max() < 0.05 * totals.max()


def flows_connections(text, scale=(FIELD_CF, MILLIDARCY * FOOT)):
    deck = Parser().parse_string(text)
    found = Schedule(deck, EclipseState(deck)).get_well("W", 0).connections()
    return {(c.i + 1, c.j + 1, c.k + 1): (c.cf / scale[0], c.kh / scale[1]) for c in found}


def our_connections(folder, text, path, **more):
    well = {
        "name": "N",
        "type": "producer",
        "control": {"bhp": 100.0},
        "diameter": 0.5,
        **vars(replace(path)),
        **more,
    }
    found = opm_wellopt.connections(write_study(folder, [well], text)).wells["N"]
    return {(c.i, c.j, c.k): (c.cf, c.kh) for c in found}


GRIDS = {
    "cartesian": cartesian(SHAPE, (100, 80, 20)),
    "dipping": corner_point(SHAPE, (100, 80, 20), lambda x, y: 7980 + 0.05 * x + 0.02 * y),
    "faulted dome": corner_point(SHAPE, (100, 80, 20), lambda x, y: dome(x, y) - 5, throw=13, lean=0.1),
}
NTG = array("NTG", np.random.default_rng(1).uniform(0.4, 1, SHAPE))


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize(("azimuth", "inclination", "length"), [(63, 84, 420), (205, 35, 60)])
def test_slanted_wells_match_comptraj(tmp_path, grid, azimuth, inclination, length):
    path = StraightWell(371.0, 303.0, 8047.0, length, azimuth, inclination)
    points = "".join(
        f" 'W' 1* {x} {y} {z} {md} /\n" for (x, y, z), md in zip(path.ends, (0, length), strict=True)
    )
    wells = (
        f"WELSPECS\n 'W' 'G' 2* 1* OIL /\n/\nWELTRAJ\n{points}/\nCOMPTRAJ\n"
        f" 'W' 1* 0 {length} 5* 0.5 1* 1.5 /\n/\n"
    )
    expected = flows_connections(deck_text(SHAPE, GRIDS[grid], rock=NTG, wells=wells))
    found = our_connections(tmp_path, deck_text(SHAPE, GRIDS[grid], rock=NTG, wells=""), path, skin=1.5)
    assert list(found) == list(expected)
    assert np.array(list(found.values())) == pytest.approx(np.array(list(expected.values())), rel=5e-3)


@pytest.mark.parametrize(
    ("units", "scale"),
    [
        ("FIELD", (FIELD_CF, MILLIDARCY * FOOT)),
        ("METRIC", (1e-3 / 86400 / 1e5, MILLIDARCY)),
        ("LAB", (1e-9 / 3600 / 101325, MILLIDARCY / 100)),
    ],
)
@pytest.mark.parametrize(("axis", "path"), [("X", (100, 90, 90)), ("Y", (80, 0, 90)), ("Z", (20, 0, 0))])
def test_wells_along_an_axis_match_default_compdat(tmp_path, units, scale, axis, path):
    wells = f"WELSPECS\n 'W' 'G' 3 4 1* OIL /\n/\nCOMPDAT\n 'W' 3 4 2 2 OPEN 2* 0.5 3* {axis} /\n/\n"
    text = deck_text(SHAPE, GRIDS["cartesian"], rock=NTG, wells=wells, units=units)
    found = our_connections(tmp_path, text, StraightWell(250, 280, 8030, *path))
    assert list(found) == [(3, 4, 2)]
    assert found[3, 4, 2] == pytest.approx(flows_connections(text, scale)[3, 4, 2], rel=1e-5)


def test_a_vertical_well_in_steep_layers_matches_default_compdat(tmp_path):
    wells = "WELSPECS\n 'W' 'G' 3 4 1* OIL /\n/\nCOMPDAT\n 'W' 3 4 1 4 OPEN 2* 0.5 /\n/\n"
    text = deck_text(SHAPE, corner_point(SHAPE, (100, 80, 20), lambda x, y: 7950 + 0.2 * x), wells=wells)
    found, expected = (
        our_connections(tmp_path, text, StraightWell(250, 280, 8040, 200, 0, 0)),
        flows_connections(text),
    )
    assert np.array(list(found.values())) == pytest.approx(np.array(list(expected.values())), rel=1e-4)


def test_a_left_handed_grid_gives_the_mirror_image():
    grids = [
        memory_grid(SHAPE, (100, 80, 20), depth=lambda x, y: 7980 + 0.05 * x, flip=flip)
        for flip in (False, True)
    ]
    right, left = (
        exact_connections(grid, StraightWell(371, 303, 8047, 420, 63, 84).path, BORE) for grid in grids
    )
    assert left.cf == pytest.approx(right.cf)
    assert (grids[1].ijk[left.cells, 1] == 7 - grids[0].ijk[right.cells, 1]).all()


@pytest.mark.parametrize("model", [exact_connections, distributed_connections])
def test_a_path_in_two_legs_is_connected_as_the_same_line_in_one(model):
    well = StraightWell(471, 463, 8087, 300, 63, 84)
    halves = (
        Leg(well.centre + side * 75 * well.direction, well.direction, 150, start)
        for side, start in ((-1, 0), (1, 150))
    )
    whole, joined = model(BOX, well.path, BORE), model(BOX, WellPath(tuple(halves)), BORE)
    assert joined.cells.tolist() == whole.cells.tolist()
    assert (joined.cf, joined.spans) == (pytest.approx(whole.cf), pytest.approx(whole.spans))


class TestPseudoWells:
    perm = rough((5, 5, 2))
    grid = memory_grid((5, 5, 2), (50, 50, 20), perm=np.repeat(perm.ravel(order="F")[:, None], 3, axis=1))
    path = StraightWell(135, 120, 8015, 30, 0, 0).path
    beta = np.exp(
        -((np.array([75, 125, 175])[:, None] - 135) ** 2 + (np.array([75, 125, 175]) - 120) ** 2) / 50**2
    )
    beta /= beta.sum()

    def test_weights_are_gaussian(self):
        weights = {
            tuple(self.grid.ijk[c.cells[0], :2] - 1): b for b, c in pseudo_wells(self.grid, self.path, BORE)
        }
        assert weights == pytest.approx(dict(np.ndenumerate(self.beta)))

    @pytest.mark.parametrize("average", ["geometric", "weighted-arithmetic", "weighted-geometric", "none"])
    def test_kh_is_averaged_in_each_layer_and_cut_by_partial_penetration(self, average):
        kh, beta = self.perm[1:4, 1:4] * [20, 10], self.beta[..., None]
        expected = {
            "geometric": kh.prod(axis=(0, 1)) ** (1 / 9),
            "weighted-arithmetic": (beta * kh).sum(axis=(0, 1)),
            "weighted-geometric": (kh**beta).prod(axis=(0, 1)),
            "none": kh[1, 1],
        }
        assert pseudo_wells(self.grid, self.path, BORE, average)[0][1].kh == pytest.approx(expected[average])

    @pytest.mark.parametrize(("azimuth", "axis"), [(90, 0), (0, 1)])
    def test_horizontal_wells_in_the_top_layer_have_six(self, azimuth, axis):
        wells = pseudo_wells(self.grid, StraightWell(125, 125, 8010, 150, azimuth, 90).path, BORE)
        assert [sorted(self.grid.ijk[c.cells, axis]) for _, c in wells] == [[1, 2, 3]] * 6
        assert sum(beta for beta, _ in wells) == pytest.approx(1)


def test_thin_shales_do_not_narrow_the_smooth_well():
    sand = BOX.ijk[:, 2] % 2 == 0
    corners = BOX.corners.copy()
    corners[..., 2] = np.interp(corners[..., 2], 8000 + 20 * np.arange(11), np.cumsum([8000] + [20, 2] * 5))
    grid = replace(BOX, corners=corners, permeability=np.where(sand[:, None], BOX.permeability, 1e-4))
    found = distributed_connections(grid, StraightWell(475, 475, 8054, 250, 90, 90).path, BORE)
    by_layer = np.bincount(grid.ijk[found.cells, 2], found.cf)
    assert by_layer[6] / by_layer[4] == pytest.approx(np.exp(-((22 / 20) ** 2)), rel=0.01)
