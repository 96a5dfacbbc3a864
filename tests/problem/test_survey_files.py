import numpy as np
import pytest

from opm_wellopt import InputError
from opm_wellopt.problem.survey_files import read_survey

ROWS = np.array([[10.0, 20.0, -25.0, 0.0], [10.0, 20.0, 975.0, 1000.0], [310.0, 20.0, 1375.0, 1500.0]])


def lines(form):
    return "".join(form.format(x=x, y=y, z=z, md=md, height=-z, tvd=z + 25) + "\n" for x, y, z, md in ROWS)


FILES = {
    "ResInsight": "WELLNAME: 'B'\n0 0 0 0\n1 1 1 2\n-999\n\nWELLNAME: 'A 1'\n# X Y TVDMSL MDMSL\n"
    + lines("{x} {y} {z} {md}")
    + "-999\n",
    "RMS": "1.0\nUnknown\nA1 10 20 25\n2\nZone DISC 1 Upper 2 Lower\nMDepth UNK lin\n"
    + lines("{x} {y} {z} 1 {md}"),
    "RMS without MD": "1.0\nUnknown\nA1 10 20\n0\n" + lines("{x} {y} {z}"),
    "Petrel": "# WELL TRACE FROM PETREL\n# WELL NAME: A1\n#=====\n MD X Y Z TVD DX DY AZIM INCL DLS\n#=====\n"
    + lines(" {md} {x} {y} {height} {tvd} 0 0 0 0 0"),
    "survey table": "md,inclination,azimuth,tvd,dogleg,x,y\r\n" + lines("{md},0,0,{z},0,{x},{y}"),
}


@pytest.mark.parametrize("kind", FILES)
def test_each_format_gives_the_same_path(tmp_path, kind):
    (tmp_path / "path").write_text(FILES[kind])
    expected = ROWS - [0, 0, 0, 25 * (kind == "RMS without MD")]
    assert read_survey(tmp_path / "path", "a 1") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FILES["ResInsight"], "has no well 'C', only B, A 1"),
        ("0 0 0 0\n1 1 one 2\n", "line 2: does not start with 4 numbers"),
        ("0 0 0 5\n1 1 1 2\n", "does not rise after 5"),
        ("0 0 0 0\n", "fewer than two points"),
        ("", "has no rows"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(tmp_path, text, words):
    (tmp_path / "path.dev").write_text(text)
    with pytest.raises(InputError, match=rf"path.dev.*{words}"):
        read_survey(tmp_path / "path.dev", "C")
