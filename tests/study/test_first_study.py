"""The study that init writes, and the schema that editors complete it from."""

import json
import re
import tomllib
from pathlib import Path
from urllib.parse import unquote, urlparse

from models import array, corner_point, deck_text, rough

import opm_wellopt
from opm_wellopt.study.json_schema import SHIPPED, schema_text


def test_the_shipped_schema_is_current():
    """Renew it with: opm-wellopt schema > opm_wellopt/study/study.schema.json"""
    assert SHIPPED.read_text() == schema_text()


def test_every_key_in_a_comment_works_and_is_in_the_schema(tmp_path):
    for n in range(3):
        (tmp_path / f"realization-{n}").mkdir()
        text = deck_text(wells="").replace(array("PERMX", rough()), array("PERMX", rough(seed=n)))
        (tmp_path / f"realization-{n}/CASE.DATA").write_text(text)
    study = opm_wellopt.init(tmp_path / "realization-0/CASE.DATA", tmp_path / "study.toml")
    text = re.sub(r"(?m)^deck = .*\n|^# (?=\[|\w+ = )", "", study.read_text())
    study.write_text(text.replace("control = { bhp", "control = { rate = 100.0, bhp"))
    found = opm_wellopt.check(study, simulate=False)
    (well,) = opm_wellopt.load_study(study).wells
    assert (found.realizations, well.platform, well.periods, well.optional) == (1, "ALPHA", 3, True)

    schema = json.loads(Path(unquote(urlparse(text.split()[1]).path)).read_text())
    given = tomllib.loads(text)
    assert given.keys() <= schema["properties"].keys()
    assert given["wells"][0].keys() <= schema["$defs"]["Well"]["properties"].keys()


def test_a_field_without_wells_gets_producers_in_the_oil_and_injectors_lower_down(tmp_path):
    shape = (50, 50, 4)
    dome = corner_point(shape, depth=lambda x, y: 8000 + ((x - 5000) ** 2 + (y - 5000) ** 2) / 1e5)
    text = deck_text(shape, dome, perm=100.0, wells="", solution="EQUIL\n 8000 3500 8120 0 7000 0 /\n")
    (tmp_path / "FIELD.DATA").write_text(text)
    study = opm_wellopt.load_study(opm_wellopt.init(tmp_path / "FIELD.DATA", tmp_path / "study.toml"))
    tops = {"producer": [], "injector": []}
    for well in study.wells:
        tops[well.type].append(8000 + sum((200 * (n - 25.5)) ** 2 for n in well.cell) / 1e5)
    assert (len(tops["producer"]), len(tops["injector"])) == (4, 2)
    assert max(tops["producer"]) < min(tops["injector"]) <= max(tops["injector"]) < 8120
    assert study.drilling.standoff == 4  # a twentieth of the thickness
