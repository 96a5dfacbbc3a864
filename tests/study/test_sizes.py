"""Sizes that no one means are refused by name, and large ones cost no more than they must."""

import os
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from models import NEW, deck_text, write_study

import opm_wellopt
from opm_wellopt import load_study
from opm_wellopt.errors import InputError
from opm_wellopt.problem.problem import Problem
from opm_wellopt.search.setup import SearchSetup
from opm_wellopt.search.starts.layouts import random_starts

CURVED = NEW | {"shape": "curved", "cell": None}
HEEL = [[300, 300, 8010], [500, 300, 8020]]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"optimizer": {"max_runs": 10**12}}, "max_runs.*limit is 1,000,000,000"),
        ({"optimizer": {"starts": 10**9}}, "starts.*limit is 1,000"),
        ({"optimizer": {"ga": {"population": 10**9}}}, "population.*limit is 5,000"),
        ({"optimizer": {"ga": {"intervals": {"x": 10**30}}}}, "intervals.*limit is 1,048,576"),
        ({"schedule": {"end_date": "9999-12-31"}}, "end_date.*limit is the year 3100"),
        ({"economics": {"oil_price": 1e300}}, r"oil_price.*limit is 1e\+30"),
        ({"drilling": {"lateral_error": 1e12}}, "lateral_error.*limit is 100,000"),
        ({"rigs": [{"name": f"R{n}"} for n in range(1001)]}, "rigs.*limit of 1000"),
        ({"platforms": [{"name": "A", "x": -1e12, "y": 0}]}, r"platforms\[A\].x.*limit is -1,000,000,000"),
        (
            {"wells": [CURVED | {"points": [*HEEL, [600, 5932453000, 8020]]}]},
            "points.*limit is 1,000,000,000",
        ),
    ],
)
def test_a_key_past_its_limit_is_named(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        load_study(write_study(tmp_path, **tables))


def test_every_number_and_list_of_the_study_has_a_limit():
    def unlimited(schema):
        if isinstance(schema, dict):
            limit = {"number": "maximum", "integer": "maximum", "array": "maxItems"}.get(
                str(schema.get("type"))
            )
            return bool(limit and limit not in schema) or unlimited(list(schema.values()))
        return isinstance(schema, list) and any(map(unlimited, schema))

    tables = opm_wellopt.Study.model_json_schema()["$defs"]
    found = {key for table in tables.values() for key, each in table["properties"].items() if unlimited(each)}
    # No work grows with these. The number of realizations bounds hold_out.
    assert found <= {"seed", "hold_out", "max_wait", "command", "arguments", "vary"}


def test_files_and_arguments_past_their_limits(tmp_path):
    study = write_study(tmp_path, [CURVED | {"survey": "path.dev"}])
    (tmp_path / "path.dev").touch()
    os.truncate(tmp_path / "path.dev", 60_000_000)
    with pytest.raises(InputError, match=r"path.dev.*limit for such a file is 50,000,000"):
        opm_wellopt.check(study, simulate=False)
    with pytest.raises(InputError, match="limit for such a file is 20,000,000"):
        load_study(tmp_path / "path.dev")
    with pytest.raises(InputError, match=r"jobs.*limit of 4,096"):
        opm_wellopt.check(study, jobs=10**9)
    with pytest.raises(InputError, match="limits for length"):
        opm_wellopt.scan(write_study(tmp_path), parameter="length", low=1, high=1e12)
    study.write_text("deck = " + "[" * 5000)
    with pytest.raises(InputError, match="nested"):
        load_study(study)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"length": 1e8}, "no well is longer"),
        ({"length": 30.0, "bounds": {"length": [1, 1e12]}}, "bounds on length.*limit"),
    ],
)
def test_an_absurd_straight_well_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        opm_wellopt.check(write_study(tmp_path, [NEW | keys]), simulate=False)


def test_what_is_far_off_the_grid_is_named(tmp_path):
    study = write_study(
        tmp_path,
        [CURVED | {"points": [*HEEL, [11_200, 300, 8020]], "vary": []}],
        platforms=[{"name": "FAR", "x": 101_200, "y": 0}, {"name": "NEAR", "x": 5000, "y": 0}],
        constraints={"no_go": [[[0, 51_200], [100, 51_200], [0, 52_000]]]},
    )
    well, platform, polygon = (w for w in opm_wellopt.check(study, simulate=False).warnings if "off the" in w)
    assert "x = 11200, y = 300, z = 8020 is 10,000 ft off" in well
    assert "platforms[FAR]: x = 101200, y = 0 is 100,000 ft off" in platform
    assert "no_go[1]: the outline is 50,000 ft off" in polygon


def test_fewer_random_starts_are_the_first_of_more(tmp_path):
    wells = [NEW | {"name": f"P{n}", "cell": [n, 1]} for n in (1, 2, 3)]
    setup = SearchSetup.of(Problem.of(load_study(write_study(tmp_path, wells))))
    run = SimpleNamespace(rng=lambda _: np.random.default_rng(0), repair=setup.repair, start=setup.start)
    assert np.array_equal(random_starts(run, 10), random_starts(run, 20)[:10])


def test_the_estimate_of_memory_covers_what_realizations_hold(tmp_path):
    text, estimates = deck_text((20, 20, 2)), []
    study = write_study(tmp_path, deck=None, text=text, ensemble={"decks": "R*.DATA"})
    for n in range(2):
        (tmp_path / f"R{n}.DATA").write_text(text)
        estimates.append(opm_wellopt.check(study, simulate=False, jobs=1).estimated_memory)
    tracemalloc.start()
    problem = Problem.of(load_study(study))
    held = tracemalloc.get_traced_memory()[0] / len(problem.realizations)
    tracemalloc.stop()
    assert held / 2 < estimates[1] - estimates[0] < 3 * held
