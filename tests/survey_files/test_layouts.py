"""A random path, written in each layout, is read back. Damaged copies never give a traceback."""

import csv
import io
import warnings

import numpy as np
import pytest

from opm_wellopt import InputError
from opm_wellopt.survey_files import read_survey

FOOT = 0.3048


def random_well(rng):
    """Columns in metres, with positions by integrating a direction that turns evenly between stations."""
    count, rkb = int(rng.integers(8, 25)), round(rng.uniform(10, 60), 2)
    md = np.append(0, np.cumsum(rng.uniform(10, 30, count))).round(2)
    inc = np.append([0, 0], np.cumsum(rng.uniform(0, 4, count - 1))).round(2)
    azi = ((rng.uniform(0, 360) + np.cumsum(rng.uniform(-4, 4, count + 1))) % 360).round(2)
    i, a = np.radians(inc), np.radians(azi)
    ways = np.column_stack([np.sin(i) * np.sin(a), np.sin(i) * np.cos(a), np.cos(i)])
    shares = (np.arange(50)[:, None, None] + 0.5) / 50
    between = (1 - shares) * ways[:-1] + shares * ways[1:]
    steps = (between / np.linalg.norm(between, axis=2, keepdims=True)).mean(axis=0) * np.diff(md)[:, None]
    dx, dy, tvd = np.vstack([np.zeros(3), np.cumsum(steps, axis=0)]).T
    x, y = rng.uniform([4e5, 6e6], [5e5, 7e6]).round(2)
    names = ("md", "inc", "azi", "dx", "dy", "tvd", "x", "y", "z", "rkb")
    return dict(zip(names, (md, inc, azi, dx, dy, tvd, x + dx, y + dy, tvd - rkb, rkb), strict=True))


def spaced(*columns):
    return "".join(" ".join(f"{value:.4f}" for value in row) + "\n" for row in zip(*columns, strict=True))


def table(rng, columns, title=(), units=None, delimiter=",", form="{:.4f}".format, **options):
    """With its columns in a random order, and one of text."""
    count = len(next(iter(columns.values())))
    columns = columns | {"Remarks": rng.choice(["", 'a 9 5/8" shoe, set', "two\nlines; here"], count)}
    names, out = rng.permutation(list(columns)).tolist(), io.StringIO()
    rows = [
        [v if isinstance(v, str) else form(v) for v in row]
        for row in zip(*map(columns.get, names), strict=True)
    ]
    below = [[units.get(name, "") for name in names]] if units else []
    csv.writer(out, delimiter=delimiter, **options).writerows([*title, names, *below, *rows])
    return out.getvalue()


def layouts(rng):
    """The true rows, and by name each layout's text and what the study must add."""
    w, other = random_well(rng), random_well(rng)
    x, y, z, md, rkb = (w[name] for name in ("x", "y", "z", "md", "rkb"))
    head = (x[0], y[0], -rkb)
    plain = {"X": x, "Y": y, "TVD": z, "MD": md}
    angles = {"MD": md, "Inc (deg)": w["inc"], "Azimuth": w["azi"]}
    feet = {name: w[name] / FOOT for name in ("md", "z", "tvd")}

    def dev(each):
        return spaced(each["x"], each["y"], each["z"], each["md"])

    def rms(name, each, logs):
        start = f"1.0\nUnknown\n{name} {each['x'][0]} {each['y'][0]} {each['rkb']}\n{1 + len(logs)}\n"
        start += "Zone DISC 1 Upper 2 Lower\n" + "MDepth UNK lin\n" * len(logs)
        return start + spaced(each["x"], each["y"], each["z"], 0 * each["z"] - 999, *logs)

    petrel = (
        f"# WELL TRACE FROM PETREL\n# WELL NAME:  A1\n# WELL HEAD X-COORDINATE: {x[0]} (m)\n"
        f"# WELL HEAD Y-COORDINATE: {y[0]} (m)\n"
        f"# WELL DATUM (KB, Kelly bushing, from MSL): {rkb / FOOT} (ft)\n"
        "# MD AND TVD ARE REFERENCED (=0) AT WELL DATUM AND INCREASE DOWNWARDS\n"
        "# DX DY ARE GIVEN IN GRID NORTH IN m-UNITS\n# DEPTH (Z, tvd_z) GIVEN IN ft-UNITS\n#=====\n"
    )
    both = {
        name: np.append(other[key], w[key]) for name, key in zip(plain, ("x", "y", "z", "md"), strict=True)
    }
    texts = {
        "ResInsight": f"WELLNAME: 'B'\n{dev(other)}-999\n\nname A1\n# X Y TVDMSL MDRKB\n{dev(w)}-999\n",
        "bare names": f"B 1\n{dev(other)}\na1\n-- planned\n{dev(w)}",
        "no header": dev(w).replace(" ", ", "),
        "RMS": rms("B", other, [other["md"]]) + rms("A1", w, [md]),
        "RMS without MD": rms("A1", w, []),
        "Petrel": f"{petrel} MD X Y Z TVD\n#====\n" + spaced(feet["md"], x, y, -feet["z"], feet["tvd"]),
        "Petrel offsets": f"{petrel} MD DX DY TVD\n" + spaced(feet["md"], w["dx"], w["dy"], feet["tvd"]),
        "Petrel angles": f"{petrel} MD INCL AZIM_GN\n" + spaced(feet["md"], w["inc"], w["azi"]),
        "names with spaces": "MD (ft) X (m) Y (m) TVD RKB TVD MSL\n"
        + spaced(feet["md"], x, y, feet["tvd"], feet["z"]),
        "CSV": table(rng, plain, title=[["Plan 3, as of 2024"], [], ["Rev", "2", "7"]]),
        "quoted": table(rng, plain, quoting=csv.QUOTE_ALL, form="{:,.3f}".format),
        "tabs": table(
            rng, {"Northing": y, "Easting": x, "Elevation": -z, "Measured depth": md}, delimiter="\t"
        ),
        "decimal commas": table(rng, plain, delimiter=";", form=lambda v: f"{v:.3f}".replace(".", ",")),
        "units row": table(
            rng,
            plain | {"TVD": -feet["z"], "MD": feet["md"]},
            units={"X": "m", "Y": "m", "MD": "ft", "TVD": "[ft]"},
        ),
        "rig floor": table(rng, plain | {"TVD": w["tvd"]}, title=[["RKB elevation (m)", rkb]]),
        "column of wells": table(rng, both | {"Well": ["B"] * len(other["x"]) + ["A1"] * len(x)}),
    }
    given = {name: (text, {}) for name, text in texts.items()} | {
        "angles and wellhead": (table(rng, angles), {"wellhead": head}),
        "angles and platform": (table(rng, angles), {"platform": head}),
        "offsets": (
            table(rng, {"MD": md, "+N/-S": w["dy"], "+E/-W": w["dx"], "TVD": w["tvd"]}),
            {"platform": head},
        ),
    }
    return np.column_stack([x, y, z, md]), given


@pytest.mark.parametrize("seed", range(6))
def test_each_layout_gives_the_same_well(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rows, given = layouts(rng)
    metres = (1.0, FOOT)[seed % 2]
    for name, (text, study) in given.items():
        (tmp_path / "path").write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
        unit = metres if name.startswith(("Petrel", "units", "names")) else 1.0  # the others state no units
        path = read_survey(tmp_path / "path", "A1", unit, **study)
        slack = 0.1 if name == "RMS without MD" else 2e-3  # its chords are shorter than the arcs
        assert path.rows * unit == pytest.approx(rows, abs=slack), name
        assert (path.assumed_md, path.warnings) == (None, ()), name


def damaged(rng, text):
    lines = text.splitlines(keepends=True)
    n, at = rng.integers(len(lines)), rng.integers(len(text))
    junk = rng.choice(
        ['"', ",", ";", " ", "\n", "-", "e99", "e999", "x", "#", "-999", "nan", "\t", "é", "²", "'"]
    )
    return [
        text[:at],
        text[at:],
        text[:at] + junk + text[at:],
        text[:at] + junk + text[at + rng.integers(1, 12) :],
        "".join(lines[:n] + lines[n + 1 :]),
        "".join(lines[: n + 1] + lines[n:]),
        "".join(rng.permutation(lines)),
    ][rng.integers(7)]


def test_a_damaged_copy_gives_a_path_or_an_error_that_names_the_file(tmp_path):
    rng, file, outcomes = np.random.default_rng(0), tmp_path / "path", set()
    for text, study in list(layouts(rng)[1].values()) * 20:
        file.write_text(damaged(rng, text), encoding="utf-8")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                rows = read_survey(file, "A1", **study).rows
        except InputError as error:
            outcomes.add("refused")
            assert str(error).startswith(str(file))
        else:
            outcomes.add("read")
            assert len(rows) >= 2 and np.isfinite(rows).all() and (np.diff(rows[:, 3]) > 0).all()
    assert outcomes == {"read", "refused"}
