from dataclasses import replace

import numpy as np
import pytest
from drilled import BRANCH, CURVED, dome, dome_study
from models import NEW, WELLS

from opm_wellopt import load_study
from opm_wellopt.outputs.best_study import best_study
from opm_wellopt.problem.design import UNDRILLED
from opm_wellopt.problem.problem import Problem
from opm_wellopt.problem.wells.editing import well_edits
from opm_wellopt.search.setup import SearchSetup

LEVEL = {"x": 900.0, "y": 600.0, "z": 8030.0, "length": 900.0, "inclination": 90.0}


def test_every_kind_of_well_is_written_as_the_design_has_it(tmp_path):
    folder = tmp_path / "a [study]"
    wells = [
        {"name": "INJ", "control": {"rate": 500.0}, "vary": ["rate"]},
        {"name": "pro1", "shape": "curved", "platform": "ALPHA", **LEVEL, "y": 300.0},
        NEW | {"platform": "alpha", "multisegment": True},
        CURVED | {"platform": None, "points": None, "survey": "planned.dev", "perforations": [[8700, 9300]]},
        NEW | LEVEL | {"name": "FORK", "shape": "horizontal", "cell": None, "branches": [BRANCH]},
        CURVED
        | {"name": "CUT", "perforations": [[9700, 9900], [10100, 10500]], "vary": ["perforations", "z3"]},
    ]
    study = dome_study(folder, wells, dome(wells=WELLS), deck=None, ensemble={"decks": "CAS*.DATA"})
    (folder / "planned.dev").write_text("0 900 7000 7500\n300 900 8030 8600\n1300 1000 8040 9606\n")
    problem = Problem.of(load_study(study))
    setup = SearchSetup.of(problem)
    u = setup.start + np.random.default_rng(0).uniform(-0.3, 0.3, len(setup.start))
    design = (UNDRILLED, *setup.repair(u, setup.start)[1][1:])
    assert all(well != before for well, before in zip(design, problem.start, strict=True))
    (tmp_path / "best.toml").write_text(best_study(problem, design))

    again = Problem.of(load_study(tmp_path / "best.toml"))
    assert again.drilling_cost(again.start) == pytest.approx(problem.drilling_cost(design))
    written, expected = (
        well_edits(each.wells, wells, each.realizations[0])
        for each, wells in ((again, again.start), (problem, design))
    )
    for ours, theirs in zip(written, expected, strict=True):
        assert replace(ours, completions=None) == replace(theirs, completions=None)
        factors = [{each.cell: each.cf for each in edit.completions or ()} for edit in (ours, theirs)]
        assert factors[0] == pytest.approx(factors[1], rel=1e-5)
