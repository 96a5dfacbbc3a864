"""Where a column that is only called TVD counts from."""

import pytest

from opm_wellopt import InputError
from opm_wellopt.survey_files import read_survey

TABLE = "MD (m),X,Y,TVD (m)\n0,500,700,0\n100,500,700,100\n"


def read(folder, above, **study):
    (folder / "a.csv").write_text(f"{above}\n{TABLE}")
    return read_survey(folder / "a.csv", "A", **study)


@pytest.mark.parametrize(
    ("above", "top"),
    [
        ("TVD Reference: RKB @ 30.00m\nMD Reference: RKB @ 30.00m\nNorth Reference: Grid", -30),
        ("MD Reference:,KB @ 98.4usft (Rig 12)", -29.992),
        ("Well: A   TVD Reference: WELL @ 30m (Original Well Elev)", -30),
        ("# Depth datum: RT 30 m above MSL\nGeo Datum: European Datum 1950", -30),
        ("TVD Reference: Mean Sea Level\nRKB: 30", 0),
    ],
)
def test_a_drillers_reference_is_read(tmp_path, above, top):
    path = read(tmp_path, above)
    assert path.rows[:, 2] == pytest.approx([top, top + 100], abs=1e-3)
    assert not path.warnings


@pytest.mark.parametrize(
    "above",
    [
        "TVD Reference: see the report",
        "TVD Reference: RKB @ 16 fathoms",
        "TVD Reference: RKB",
        "# The rig floor is thirty metres up",
        "RKB: 8 m above ground",
        "TVD Reference: RKB @ 30m\nMD Reference: RKB @ 25m",
    ],
)
def test_a_reference_in_doubt_is_refused(tmp_path, above):
    with pytest.raises(InputError, match=r"line \d: .*rig floor"):
        read(tmp_path, above)


def test_the_platform_is_the_rig_floor_of_a_survey_that_starts_at_it(tmp_path):
    path = read(tmp_path, "", platform=(500, 700, -30))
    assert (path.rows[0, 2], path.warnings) == (-30, ())


@pytest.mark.parametrize("platform", [None, (900, 700, -30)])
def test_an_unknown_rig_floor_gets_a_warning(tmp_path, platform):
    path = read(tmp_path, "", platform=platform)
    assert path.rows[0, 2] == 0
    assert "no rig floor is known" in path.warnings[0]
