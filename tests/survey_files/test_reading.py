import math

import numpy as np
import pytest

from opm_wellopt import InputError
from opm_wellopt.survey_files import read_survey


def read(tmp_path, text, **study):
    (tmp_path / "path.dev").write_text(text)
    return read_survey(tmp_path / "path.dev", "C", **study)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("B\n0 0 0 0\n0 0 1 1\nname 'A 1'\n0 0 0 0\n0 0 1 1\n", "has no well 'C', only B, A 1"),
        ("C\n0 0 0 0\n0 0 1 1\nC\n0 0 0 0\n0 0 1 1\n", "line 5: begins a second well"),
        ("0 0 0 0\n1 1 one 2\n", "line 2: 'one' in the column TVD is not a number"),
        ("0 0 0 5\n1 1 1 2\n", "line 2: the measured depth does not rise after 5"),
        ("0 0 900\n0 0 100\n", "line 2: the well ends far above"),
        ("0 0 0 0\n0 0 5\n0 0 9 9\n", "line 2: has 3 values"),
        ("md,x,y,tvd\n0,0,0,0\n#REF!,0,0,5\n9,0,0,9\n", "line 3: '#REF!'"),
        ("0 0 0 0\n", "fewer than two points"),
        ("", "has no rows"),
        ("Nord,Ost,Tiefe,MD\n0,0,0,0\n0,0,5,5\n", r"line 1: .*not understood \('Nord', 'Ost', 'Tiefe'\)"),
        ("# Y X Tiefe MD\n0 0 0 0\n0 0 5 5\n", "line 1: .*'Tiefe'"),
        ("x,y,tvd,md (rods)\n0,0,0,0\n0,0,5,1\n", r"line 1: .*'md \(rods\)'"),
        ("x,y,tvd,tvd,md\n0,0,0,1,0\n0,0,5,6,5\n", "two columns that mean 'tvd'"),
        ("x,y,tvd,md\n0,0,0,0\n0,,5,5\n", "line 3: has no value for y"),
        ("x,y,tvd,md\n0,0,0,0\n0,0,-999.25,5\n0,0,9,9\n", "line 3: has no value for tvd"),
        ("x,y,tvd,md\n0,0,0,0\n0,0,5,5,5\n", "line 3: has 5 cells"),
        ("x,y,tvd,md\n0,0,0,0\n0,0,5,5\nshoe\n0,0,9,9\n", "line 4: is text among the rows"),
        ("x;y;tvd;md\n0;0;0;0\n0;0;1,500;1,500\n", "line 3: the comma in '1,500'"),
        ("x,y,tvd,md\n0,0,0,0\n0,0,100,328\n", "line 3: it is 100 from the row before"),
        ("x,y,tvd rkb,md\n0,0,0,0\n0,0,5,5\n", "line 2: tvd rkb counts from the rig floor.*wellhead ="),
        ("# Depth unit: fathoms\n0 0 0 0\n0 0 5 5\n", "line 1: the unit 'fathoms'"),
        ("md,inc,azi\n0,0,0\n30,3,0\n", "starts at a wellhead.*wellhead ="),
        ("0 0 0 0\n0 0 5 1e12\n", r"line 2: its measured depth is 1e\+12"),
        ("0 0 0\n1e12 0 5\n", r"line 2: its x is 1e\+12"),
        ("0 0 0\n1e7 0 5\n", r"line 2: its measured depth is 1e\+07"),
        ("1.0\nUnknown\nC 0 0\n1\nGR UNK lin\n0 0 0 5\n0 0 9\n", "line 7: has 3 values"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"path.dev.*{words}"):
        read(tmp_path, text)


def test_a_measured_depth_that_is_not_in_the_file_is_told(tmp_path):
    path = read(tmp_path, "1.0\nUnknown\nC 0 0 30\n0\n0 0 100\n30 0 140\n")
    assert path.rows[:, 3].tolist() == [130, 180]
    assert "Line 5 is taken to be at 130, in a straight line from the rig floor" in path.assumed_md
    path = read(tmp_path, "x,y,tvd,md\n0,0,0,-999\n0,0,10,40\n0,0,20,\n0,0,30,60\n")
    assert path.rows[:, 3].tolist() == [30, 40, 50, 60]
    assert "no measured depth in line 2" in path.warnings[0]


def test_a_height_of_minus_999_on_the_path_is_a_value(tmp_path):
    assert read(tmp_path, "MD X Y Z\n0 5 5 1\n1000 5 5 -999\n1200 5 5 -1199\n").rows[1, 2] == 999


def test_a_long_arc_of_a_directional_survey_gets_rows_on_its_circle(tmp_path):
    text = f"md,inc,azi\n500,0,\n{500 + 200 * math.pi},90,90\n"
    x, y, z, md = read(tmp_path, text, wellhead=(10.0, 20.0, -30.0)).rows[1:].T
    assert np.diff(md).max() <= 31
    angles = (md - 500) / 400
    assert np.array([x, y, z]) == pytest.approx(
        np.array([410 - 400 * np.cos(angles), 20 + 0 * md, 470 + 400 * np.sin(angles)])
    )


def test_a_path_from_zero_hangs_from_its_platform(tmp_path):
    text = "Depths are in feet\n,measured_depth,northing,easting,tvd\n0,0,0,0,0\n1,100,0,0,100\n"
    rows = read(tmp_path, text, platform=(10.0, 20.0, -30.0)).rows
    assert rows[-1] == pytest.approx([10, 20, 0.48, 30.48])


def test_a_wellhead_does_not_move_map_coordinates(tmp_path):
    with pytest.raises(InputError, match="Correct wellhead"):
        read(tmp_path, "x,y,tvdss,md\n5,5,0,0\n5,5,9,9\n", wellhead=(100.0, 5.0, 0.0))
