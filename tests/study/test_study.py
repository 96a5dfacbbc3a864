"""Study files: however they were saved, and whatever is wrong with them."""

import re

import pytest
from models import NEW, cli, deck_text, write_study

import opm_wellopt
from opm_wellopt import InputError, load_study

CLEAN = """# Brønn
deck = "CASE.DATA"
[economics]
oil_price = 70.5
[[wells]]
name = "NEW"
type = "producer"
cell = [5, 2]
vary = ["x", "y"]
control = { bhp = 3000 }
bounds = { x = [10, 1000] }
[optimizer]
method = "bobyqa"
"""


def loaded(folder, text, encoding="utf-8"):
    (folder / "study.toml").write_bytes(text.encode(encoding))
    return load_study(folder / "study.toml")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace(" = ", "\t=\t"), "utf-8"),
        (CLEAN.upper(), "utf-8"),
    ],
    ids=range(7),
)
def test_a_study_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    assert loaded(tmp_path, text, encoding) == loaded(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "oil_price",
            "oil_prise",
            r"line 4: economics.oil_prise: is not a known key. Did you mean 'oil_price'",
        ),
        ("[optimizer]", "[optimiser]", r"line 12: optimiser.*Did you mean 'optimizer'"),
        ("{ bhp", "{ bph", r"line 10: wells\[NEW\].control.bph.*Did you mean 'bhp'"),
        ('"bobyqa"', '"bobyka"', r"line 13: .*Did you mean 'bobyqa'"),
        ("70.5", "70,5", r"line 4: '70,5' has a decimal comma"),
        ("70.5", '"70,5"', r"line 4: .*decimal comma"),
        ("bhp = 3000", "bhp = 3000,5", r"line 10: '3000,5' has a decimal comma"),
        ("70.5", "nan", r"line 4: .*NaN"),
        ("70.5", "true", r"line 4: .*number"),
        ("[10, 1000]", "[1000, 10]", r"wells\[NEW\]: the bounds on x are crossed"),
        ("CASE.DATA", "model\\CASE.DATA", r"line 2: .*with / in place of"),
        ("[[wells]]", "[wells]", r"Write \[\[wells\]\]"),
        ('deck = "CASE.DATA"', "", r"deck is missing"),
        ('"bobyqa"', '"elimination"', r"Add \[\[candidates\]\]"),
        ("[optimizer]", '[[wells]]\nname = "new"\n[optimizer]', r"listed twice"),
        (
            "[optimizer]",
            "".join(f'[[wells]]\nname = "W{n}"\n' for n in range(1000)) + "[optimizer]",
            r"limit of 1000",
        ),
    ],
    ids=range(16),
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"study.toml.*{message}"):
        loaded(tmp_path, CLEAN.replace(old, new))


def test_check_finds_everything_in_one_pass(tmp_path):
    wells = [
        NEW | {"name": "OUTSIDE", "cell": None, "x": -500.0, "y": 10.0},
        NEW | {"name": "DEEP", "cell": [2, 2], "z": 9000.0, "length": 10.0},
        NEW | {"name": "CROSSED", "bounds": {"x": [900.0, 100.0]}},
        NEW | {"name": "MUCH TOO LONG"},
        NEW | {"name": "NAN", "diameter": float("nan")},
        NEW | {"name": "INCHES", "diameter": 850.0},
        NEW | {"name": "TYPO", "lenght": 5.0},
        {"name": "PRO2"},
    ]
    study = write_study(tmp_path, wells, deck_text(units="METRIC"))
    study.write_text(study.read_text().replace("= 5.0, water_inj", "= 5,5, water_inj"))
    done = cli("check", study)
    assert (done.returncode, done.stdout) == (2, "")
    expected = [
        "decimal comma",
        r"OUTSIDE.*outside the reservoir",
        r"DEEP.*8000 to 8040",
        r"CROSSED.*crossed",
        "Eclipse cannot hold the name 'MUCH",
        r"NAN.*NaN",
        r"INCHES.*unit of the diameter",
        r"lenght.*'length'",
        r"PRO2.*Did you mean 'PRO1'",
        r"looks like a price per barrel.*440",
    ]
    assert [pattern for pattern in expected if not re.search(pattern, done.stderr)] == []
    assert "Traceback" not in done.stderr


def test_a_bad_price_does_not_hide_a_doubtful_one(tmp_path, caplog):
    study = write_study(
        tmp_path, text=deck_text(units="METRIC"), economics={"oil_price": 70.0, "gas_prize": 1.0}
    )
    with pytest.raises(InputError, match="gas_prize"):
        opm_wellopt.check(study)
    assert "per barrel" in caplog.text


def test_changes_replace_single_keys(tmp_path):
    loaded(tmp_path, CLEAN)
    settings = load_study(tmp_path / "study.toml", optimizer={"max_runs": 7}).optimizer
    assert (settings.method, settings.max_runs) == ("bobyqa", 7)


def test_too_many_candidates_are_refused(tmp_path):
    candidates = [{"type": "injector", "cells": [[1, 1]] * 5001, "control": {"rate": 1.0}}]
    with pytest.raises(InputError, match="limit of 5000"):
        load_study(write_study(tmp_path, [], candidates=candidates))
