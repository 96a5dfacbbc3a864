"""The starts that `auto` explores from. No simulation is needed."""

from types import SimpleNamespace

import numpy as np
import pytest
from models import NEW, deck_text, write_study

from opm_wellopt import load_study
from opm_wellopt.problem.problem import Problem
from opm_wellopt.search.setup import SearchSetup
from opm_wellopt.search.starts.distances import is_apart
from opm_wellopt.search.starts.layouts import Layouts

SLANTED = NEW | {
    "shape": "directional",
    "cell": [2, 2, 1],
    "length": 250.0,
    "azimuth": 90.0,
    "inclination": 90.0,
}


@pytest.mark.parametrize(("bhp", "expected"), [(3000.0, False), (2500.0, True)])
def test_wells_that_are_alike_may_change_places(tmp_path, bhp, expected):
    wells = [NEW | {"cell": [2, 5]}, NEW | {"name": "OTHER", "cell": [6, 5], "control": {"bhp": bhp}}]
    space = SearchSetup.of(Problem.of(load_study(write_study(tmp_path, wells)))).space
    swapped = space.start[[2, 3, 0, 1]] + [0, 1, 0, 0]
    assert is_apart(space, space.start, [swapped]) == expected  # one cell apart, or four


def first_starts(study, count):
    """The space of a study, and the starts that `auto` would explore from without an opportunity map."""
    problem = Problem.of(load_study(study))
    setup = SearchSetup.of(problem)
    run = SimpleNamespace(
        stage=SimpleNamespace(is_coarse=False), problem=problem, space=setup.space, repair=setup.repair
    )
    return setup.space, Layouts(run, setup.start, None, np.random.default_rng(0)).starts(count)


def test_no_two_starts_are_one_pattern_in_another_order(tmp_path):
    wells = [NEW | {"name": f"P{n}", "cell": [n, 1]} for n in (1, 2, 3, 4)]
    _, starts = first_starts(write_study(tmp_path, wells, deck_text((12, 12, 1), perm=50, wells="")), 6)
    assert len({frozenset(map(tuple, u.reshape(4, 2).round())) for u in starts}) == 6


def test_the_first_other_start_slants_from_top_to_base(tmp_path):
    well, text = SLANTED | {"bounds": {"length": [50.0, 350.0]}}, deck_text((12, 12, 2), perm=50, wells="")
    space, starts = first_starts(write_study(tmp_path, [well], text), 2)
    (well,) = space.design(starts[1])
    assert [well.geometry.length, *sorted(well.geometry.ends[:, 2])] == pytest.approx([300, 8000, 8040])
