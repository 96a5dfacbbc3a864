"""Decks as people have them: each kind gives the clean deck's result, or is refused with the cause."""

import logging
import re
from datetime import date

import numpy as np
import pytest
import resfo
from hypothesis import given
from hypothesis import strategies as st
from models import (
    GAS,
    NEW,
    OIL_WATER,
    PRICES,
    STEPS,
    WELLS,
    action,
    array,
    cartesian,
    corner_point,
    deck_text,
    flow_npv,
    keyword,
    needs_flow,
    pillars,
    rough,
    run_flow,
    three_phase,
    write_study,
)

import opm_wellopt
from opm_wellopt import InputError, SimulationError
from opm_wellopt.deck import read_deck
from opm_wellopt.deck.keywords import Keyword, Record

CLEAN = deck_text()
PERM = array("PERMX", rough())
STILL = {"name": "PRO1", "vary": []}


def parsed(folder, text, encoding="utf-8", **files):
    for name, content in {"CASE.DATA": text, **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode(encoding))
    return read_deck(folder / "CASE.DATA").text()


def npv(folder, text, wells=(NEW,), **tables):
    return opm_wellopt.evaluate(write_study(folder, wells, text, **tables)).npv


@pytest.fixture(scope="module")
def clean_npv(tmp_path_factory):
    return npv(tmp_path_factory.mktemp("clean"), CLEAN)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("-- Brønn ½\n" + CLEAN, "utf-8-sig"),
        ("-- Brønn ½\n" + CLEAN, "utf-16"),
        (CLEAN, "utf-16-le"),
        ("-- Brønn – “x”\n" + CLEAN, "cp1252"),
        (CLEAN.replace("\n", "\r\n") + "\x1a", "ascii"),
        (CLEAN.replace("\n", "\r"), "ascii"),
        (CLEAN.replace(" ", "\t"), "ascii"),
        (CLEAN.replace(" ", "\u00a0"), "utf-8"),
        (re.sub(r"(?m)^[A-Z]+$", lambda m: m[0].lower(), CLEAN), "ascii"),
        (re.sub(r"OPEN|BHP|OIL|WATER|PERM.|JAN", lambda m: m[0].lower(), CLEAN), "ascii"),
        (CLEAN + "Notes: INCLUDE\n 'gone' /\n", "ascii"),
        (CLEAN.replace("PROPS\n", "SKIP\nINCLUDE\n 'gone' /\nEND\nENDSKIP\nPROPS\n"), "ascii"),
        (CLEAN.replace("'INJ'", "'INJ     '"), "ascii"),
    ],
    ids=range(13),
)
def test_a_deck_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    assert parsed(tmp_path / "a", text, encoding) == parsed(tmp_path / "b", CLEAN)


@pytest.mark.parametrize(
    ("include", "files"),
    [
        ("INCLUDE\n 'sub dir/perm.inc' / the rock\n", {"sub dir/perm.inc": PERM}),
        ("include\n-- which?\n sub/perm.inc\n/\n", {"sub/perm.inc": PERM}),
        ("INCLUDE\n 'SUB\\Perm.INC' /\n", {"sub/perm.inc": PERM + "ENDINC\nwords"}),
        (
            "INCLUDE\n '../other/a.inc' /\n",
            {"../other/a.inc": "INCLUDE\n '../other/b' /", "../other/b": PERM},
        ),
        ("INCLUDE\n 'sub/a.inc' /\n", {"sub/a.inc": "INCLUDE\n 'b.inc' /\n", "sub/b.inc": PERM}),
        ("PATHS\n 'ROCK' 'x\\y' /\n/\nINCLUDE\n '$ROCK/perm.inc' /\n", {"x/y/perm.inc": PERM}),
    ],
)
def test_includes_are_found(tmp_path, include, files):
    assert parsed(tmp_path / "a", CLEAN.replace(PERM, include), **files) == parsed(tmp_path / "b", CLEAN)


def test_defaults_at_the_end_of_an_array_are_kept(tmp_path):
    assert "0.1 0.1 70* /" in parsed(tmp_path, CLEAN.replace("PROPS\n", "PORO\n 2*0.1 70* /\nPROPS\n"))


@given(
    st.lists(
        st.none()
        | st.integers(0, 10**6)
        | st.text("AB c/-*", min_size=1, max_size=8).map(str.strip).filter(bool),
        min_size=1,
        max_size=60,
    )
)
def test_records_survive_writing_and_reading(values):
    written = Keyword.of("X", [Record.of(*values)] * 2)
    assert written.records == [Record.of(*values)] * 2
    assert max(map(len, str(written).split("\n"))) <= 132


@pytest.mark.parametrize(
    ("text", "files", "message"),
    [
        (
            CLEAN.replace(PERM, "INCLUDE\n gone.inc /\n"),
            {},
            r"CASE.DATA, line 27: INCLUDE names 'gone.inc'.*Correct",
        ),
        (
            CLEAN.replace(PERM, "INCLUDE\n a /\n"),
            {"a": "INCLUDE\n b /\n", "b": "\nINCLUDE\n a /\n"},
            r"b, line 2: .*cycle",
        ),
        (
            CLEAN.replace(PERM, "INCLUDE\n 0 /\n"),
            {str(n): f"INCLUDE\n {n + 1} /\n" for n in range(60)},
            r"nested 50 deep",
        ),
        (
            CLEAN.replace(PERM, "INCLUDE\n a /\n"),
            {"a": "\n\nPERMX\n 72*x /\n"},
            r"/a, line 3: PERMX cannot be read",
        ),
        (CLEAN.replace("72*0.2", "71*0.2 NaN"), {}, r"CASE.DATA, line 25: PORO holds NaN"),
        (
            CLEAN.replace("RUNSPEC\n", "RUNSPEC\n My model\n= NDIVIX NDIVIY\n 6 6 /\n"),
            {},
            r"line 2: .*fixed-format",
        ),
        (CLEAN.replace(STEPS, "DATES\n 1 JAN 2031 /\n 1 JUN 2030 /\n/\n"), {}, r"line \d+: DATES goes back"),
        (
            CLEAN.replace("EQUIL\n", "RESTART\n BASE 3 /\nEQUIL\n"),
            {},
            r"line \d+: RESTART needs BASE.UNRST.*Run BASE.DATA",
        ),
        (PERM, {}, "has no RUNSPEC section"),
    ],
    ids=range(9),
)
def test_a_bad_deck_is_refused_with_its_file_and_line(tmp_path, text, files, message):
    with pytest.raises(InputError, match=message):
        parsed(tmp_path, text, **files)


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"(?s)SUMMARY.*?SCHEDULE", "SCHEDULE", CLEAN)
        .replace("TABDIMS\n/\n", "")
        .replace("WELLDIMS\n 5 10 2 5 /\n", ""),
        CLEAN.replace("UNIFOUT\n", "FMTOUT\nNOSIM\nTITLE\nEND of / it's\n").replace(
            "SUMMARY\n", "SUMMARY\nRPTONLY\nFNOPE\n"
        ),
        CLEAN.replace(" 5 10 2 5 /", " 2 2 1 2 /"),
    ],
    ids=["missing keywords", "output options", "full WELLDIMS"],
)
def test_dimensions_and_output_options_do_not_matter(tmp_path, clean_npv, text):
    folder = tmp_path / "my model (it's old)"
    study = write_study(folder, text=text)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    folder.chmod(0o555)
    assert opm_wellopt.evaluate(study).npv == pytest.approx(clean_npv, rel=1e-9)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_import_and_gdfile(tmp_path, clean_npv):
    coord, zcorn = (values.astype(np.float32) for values in pillars())
    head = np.array([1, 6, 6, 2, *[0] * 96], dtype=np.int32)
    resfo.write(tmp_path / "grid.EGRID", [("GRIDHEAD", head), ("COORD   ", coord), ("ZCORN   ", zcorn)])
    resfo.write(tmp_path / "perm.bin", [("PERMX   ", rough().ravel(order="F"))])
    text = deck_text(grid="GDFILE\n 'GRID' /\n").replace(PERM, "IMPORT\n 'PERM.bin' /\n")
    assert npv(tmp_path, text) == pytest.approx(clean_npv, rel=1e-5)


SECOND_FAMILY = OIL_WATER.partition("SWOF")[0] + (
    "SWFN\n .2 0 0\n .4 .07 0\n .6 .27 0\n .8 .6 0\n 1 1 0 /\nSOF2\n 0 0\n .2 0\n .4 .06\n .6 .33\n .8 .9 /\n"
)
OIL_GAS = (
    OIL_WATER.partition("PVTW")[0]
    + "DENSITY\n 52 63 0.06 /\nROCK\n 3500 4E-6 /\n"
    + GAS.replace("0.8 1 0 0", "1 1 0 0")
)
GAS_WATER = (
    "PVTW"
    + OIL_WATER.partition("PVTW")[2].partition("SWOF")[0]
    + GAS.partition("SGOF")[0]
    + "SWFN\n .2 0 0\n 1 1 0 /\nSGFN\n 0 0 0\n .8 1 0 /\n"
)
PRODUCER = "".join(
    line
    for line in WELLS.replace("WCONINJE\n 'INJ' WATER OPEN BHP 2* 4200 /\n/\n", "").splitlines(True)
    if "INJ" not in line
)
PHASES = {
    "second family": deck_text(props=SECOND_FAMILY),
    "given state": deck_text(solution="PRESSURE\n 72*3500 /\nSWAT\n 72*0.3 /\n"),
    "two regions": deck_text(
        props=OIL_WATER + " 0.3 0 0.7 0\n 0.7 0.4 0 0\n 1 1 0 0 /\nREGIONS\nSATNUM\n 36*1 36*2 /\n"
    ).replace("TABDIMS\n/", "TABDIMS\n 2 /"),
    "scaled end points": deck_text(
        runspec="ENDSCALE\n/\n", props=OIL_WATER + "SWL\n 72*0.25 /\nSWCR\n 72*0.25 /\n"
    ),
    "oil-gas": deck_text(
        phases="OIL\nGAS\n", props=OIL_GAS, wells=PRODUCER, solution="EQUIL\n 8000 3500 9000 0 7000 0 /\n"
    ),
}


@needs_flow
@pytest.mark.parametrize("kind", PHASES)
def test_two_phase_decks_match_the_flow_program(tmp_path, kind):
    found = npv(tmp_path, PHASES[kind], [STILL], economics={"oil_price": 1.0})
    assert found == pytest.approx(run_flow(tmp_path / "CASE.DATA", program=True).last_value("FOPT"), rel=1e-2)


def test_a_gas_water_deck_puts_a_new_well_on_gas_rate(tmp_path):
    text = deck_text(phases="GAS\nWATER\n", props=GAS_WATER, wells="")
    well = NEW | {"control": {"rate": 500.0, "bhp": 200.0}}
    assert npv(tmp_path, text, [well], economics={"oil_price": 0.0, "gas_price": 3.0}) == pytest.approx(
        3 * 500 * 730, rel=1e-5
    )


def test_only_a_deck_with_oil_needs_an_oil_price(tmp_path):
    text, prices = deck_text(phases="GAS\nWATER\n", props=GAS_WATER, wells=""), {"gas_price": 3.0}
    well = NEW | {"control": {"rate": 500.0, "bhp": 200.0}, "vary": []}
    result = opm_wellopt.optimize(write_study(tmp_path, [well], text, economics=prices), tmp_path / "out")
    assert result.best.npv == pytest.approx(3 * 500 * 730, rel=1e-5)
    assert opm_wellopt.load_study(tmp_path / "out" / "best.toml").economics.oil_price is None
    with pytest.raises(opm_wellopt.InputError, match=r"oil_price is missing, and CASE\.DATA has oil"):
        opm_wellopt.check(write_study(tmp_path, economics=prices, text=deck_text()), simulate=False)


def test_lab_units_count_in_hours(tmp_path):
    text = deck_text(units="LAB", grid=cartesian(cell=(20, 20, 10)), wells="", steps="TSTEP\n 24 48 /\n")
    well, prices = (
        NEW | {"control": {"rate": 2.0, "bhp": 200.0}, "diameter": 0.5},
        {"oil_price": 1.0, "discount_rate": 1.0},
    )
    found = opm_wellopt.evaluate(
        write_study(tmp_path, [well], text, economics=prices, schedule={"end_date": date(2030, 1, 2)})
    )
    assert found.oil + found.water_produced == pytest.approx(2 * 24, rel=1e-4)
    assert found.npv == pytest.approx(found.oil * 2 ** (-1 / 365), rel=1e-4)


def test_physics_of_the_flow_program_says_how_to_use_it(tmp_path):
    with pytest.raises(InputError, match=r'line \d+: the built-in Flow has no POLYMER.*command = "flow"'):
        npv(tmp_path, deck_text(runspec="POLYMER\n"))


@pytest.mark.usefixtures("without_base_case")
def test_keywords_that_flow_lacks_are_listed_only_if_they_matter(tmp_path, caplog):
    text = deck_text(
        runspec="NOECHO\nNSTACK\n 20 /\nFOOBAR\n 1 2 /\n",
        wells=WELLS + "WCUTBACK\n PRO1 0.5 3* 0.75 OIL /\n/\n",
    )
    with caplog.at_level(logging.WARNING):
        result = opm_wellopt.optimize(
            write_study(tmp_path, text=text, optimizer={"max_runs": 1}), tmp_path / "out"
        )
    assert result.warnings == caplog.messages
    lines = text.split("\n")
    assert len(result.warnings) == 2
    for warning, name in zip(result.warnings, ("FOOBAR", "WCUTBACK"), strict=True):
        assert re.search(rf"CASE.DATA, line {lines.index(name) + 1}: .*{name}", warning)
    assert "WCUTBACK" in (tmp_path / "out/best/CASE.DATA").read_text()


def test_a_deck_that_flow_refuses_shows_flows_reason_at_the_users_line(tmp_path):
    text = deck_text(steps="WELTARG\n NOBODY BHP 1 /\n/\n" + STEPS)
    with pytest.raises(
        SimulationError, match=rf"(?s)CASE.DATA, line {text.split(chr(10)).index('WELTARG') + 1}.*NOBODY"
    ):
        npv(tmp_path, text)


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        (action("WWCT 'PRO*' > 0.5", keyword("WELOPEN", "'?' SHUT 0 0 2")), "single cells"),
        ("ACTIONX\n A /\n WWCT 'PRO*' > 0.5 /\n/\nCOMPDAT\n PRO1 3 3 2 2 SHUT /\n/\nENDACTIO\n", "ACTIONX"),
        (
            "WELSEGS\n PRO1 8000 0 1* INC /\n 2 2 1 1 20 20 0.3 1e-4 /\n 3 4 2 2 10 10 0.3 1e-4 /\n/\n"
            "COMPSEGS\n PRO1 /\n 3 3 1 1 0 20 /\n 3 3 2 2 20 40 /\n/\n",
            "multisegment well with laterals",
        ),
    ],
)
def test_a_well_that_cannot_be_moved_faithfully_is_refused_and_init_adds_a_new_one(tmp_path, events, cause):
    study = write_study(
        tmp_path, [{"name": "PRO1"}], deck_text(runspec="WSEGDIMS\n 1 5 2 /\n", steps=events + STEPS)
    )
    with pytest.raises(
        InputError, match=rf"PRO1.*cannot be moved faithfully.*{cause}.*CASE.DATA, line \d+.*vary = \[\]"
    ):
        opm_wellopt.check(study)
    proposed = opm_wellopt.init(tmp_path / "CASE.DATA", tmp_path / "new.toml")
    assert [well.name for well in opm_wellopt.evaluate(proposed).wells] == ["NEW-1"]


def test_an_action_still_acts_on_a_moved_well(tmp_path):
    action = (
        "ACTIONX\n A /\n WOPT 'PRO*' > 1000 /\n/\nWELOPEN\n '?' SHUT /\n/\nENDACTIO\n" + "TSTEP\n 5*30 /\n"
    )
    found = npv(tmp_path, three_phase(steps=action), [{"name": "PRO1", "cell": [5, 6]}])
    (tmp_path / "HAND.DATA").write_text(three_phase(wells=WELLS.replace("'G' 3 3", "'G' 5 6"), steps=action))
    assert found == pytest.approx(flow_npv(run_flow(tmp_path / "HAND.DATA")), rel=1e-4)


HISTORY = (
    WELLS.partition("WCONPROD")[0]
    + "WCONHIST\n PRO1 OPEN ORAT 100 0 0 /\n/\nTSTEP\n 335 30 /\nWCONPROD\n PRO1 OPEN BHP 5* 3000 /\n/\n"
)
DECIDED = {"decision_date": date(2031, 1, 1)}


@pytest.mark.usefixtures("without_base_case")
def test_history_is_simulated_once_and_npv_counts_from_the_decision(tmp_path):
    prices = PRICES | {"discount_rate": 0.1}
    settings = {"economics": prices, "schedule": DECIDED, "optimizer": {"max_runs": 12, "method": "gradient"}}
    study = write_study(tmp_path, [NEW, STILL], three_phase(wells=HISTORY), **settings)
    result = opm_wellopt.optimize(study, tmp_path / "out")
    assert result.best.npv > result.initial.npv
    assert (result.warnings, result.failed_runs) == ([], [])
    summary = run_flow(tmp_path / "out/best/CASE.DATA")
    assert np.interp(365, summary.numpy_vector("TIME"), summary.numpy_vector("FOPT")) == pytest.approx(
        36500, rel=1e-5
    )
    assert result.best.npv == pytest.approx(flow_npv(summary, prices, after=365), rel=5e-3)
    kept = dict(resfo.read(tmp_path / "out/summary/BEST.UNSMRY")[:3])
    assert kept["PARAMS  "][0] > 365


def test_init_decides_where_history_ends_and_leaves_drilled_wells(tmp_path):
    write_study(tmp_path, text=deck_text(wells=HISTORY, steps=""))
    study = opm_wellopt.load_study(opm_wellopt.init(tmp_path / "CASE.DATA", tmp_path / "new.toml"))
    assert (study.schedule.decision_date, study.schedule.end_date) == (date(2031, 1, 1), date(2036, 1, 1))
    assert [well.name for well in study.wells] == ["NEW-1"]
    with pytest.raises(InputError, match="drilled before the decision date"):
        opm_wellopt.check(opm_wellopt.load_study(study.path, wells=[{"name": "PRO1"}]))


@pytest.mark.parametrize("style", ["SKIPREST", "no SKIPREST", "non-unified"])
def test_a_restart_deck_matches_the_forecast_of_its_base(tmp_path, style):
    base = three_phase(wells="RPTRST\n BASIC=2 /\n" + HISTORY).replace(
        "UNIFOUT\n", "" if style == "non-unified" else "UNIFOUT\n"
    )
    expected = npv(tmp_path, base, schedule=DECIDED)
    (tmp_path / "BASE.DATA").write_text(base)
    run_flow(tmp_path / "BASE.DATA")
    wells = HISTORY[HISTORY.rindex("WCONPROD") :] if style == "no SKIPREST" else "SKIPREST\n" + HISTORY
    assert npv(tmp_path, three_phase(solution="RESTART\n BASE 2 /\n", wells=wells)) == pytest.approx(
        expected, rel=1e-2
    )


def cells(folder, text, **well):
    found = opm_wellopt.connections(write_study(folder, [NEW | {"cell": None} | well], text))
    return [(c.i, c.j, c.k) for c in found.wells["NEW"]]


@pytest.mark.parametrize(("unit", "per_foot"), [("FEET", 1.0), ("METRES", 0.3048)])
@pytest.mark.parametrize("hand", [1, -1])
def test_map_coordinates_follow_mapaxes(tmp_path, unit, per_foot, hand):
    origin, along_i = np.array([1_512_345.25, 21_987_654.75]), np.array([0.8, 0.6])
    along_j = hand * np.array([-0.6, 0.8])
    mapaxes = np.array([origin + 300 * along_j, origin, origin + 300 * along_i]).ravel() * per_foot
    text = deck_text(grid=f"MAPUNITS\n {unit} /\n" + array("MAPAXES", mapaxes) + corner_point())
    x, y = origin + 700 * along_i + 398 * along_j
    heading = np.degrees(np.arctan2(*along_i))
    found = cells(tmp_path, text, shape="horizontal", x=x, y=y, z=8030.0, length=500.0, azimuth=heading)
    assert found == [(3, 2, 2), (4, 2, 2), (5, 2, 2)]


@pytest.mark.parametrize(
    ("runspec", "rock"),
    [
        ("", "EQUALS\n ACTNUM 0 5 5 2 2 2 2 /\n/\n"),
        ("", "EQUALS\n PORO 1e-6 5 5 2 2 2 2 /\n/\nMINPV\n 10 /\nPINCH\n/\n"),
        ("AQUDIMS\n 1 1 /\n", "AQUNUM\n 1 5 2 2 1e4 1e3 0.2 100 /\n/\nAQUCON\n 1 1 1 6 6 1 1 'I-' /\n/\n"),
    ],
    ids=["inactive", "MINPV", "numerical aquifer"],
)
def test_cells_that_are_no_reservoir_are_never_drilled(tmp_path, runspec, rock):
    text = deck_text((6, 6, 3), runspec=runspec, rock=rock)
    assert cells(tmp_path, text, x=900.0, y=300.0) == [(5, 2, 1), (5, 2, 3)]
    with pytest.raises(InputError, match="Choose an active cell"):
        cells(tmp_path, text, cell=[5, 2, 2])


def test_a_pinched_out_layer_is_skipped(tmp_path):
    coord, zcorn = pillars((6, 6, 3))
    zcorn = np.where(zcorn >= 8040, zcorn - 20, zcorn)
    text = deck_text((6, 6, 3), array("COORD", coord) + array("ZCORN", zcorn), rock="PINCH\n/\n")
    assert cells(tmp_path, text, x=900.0, y=300.0) == [(5, 2, 1), (5, 2, 3)]


def test_a_local_grid_refinement_is_not_drilled(tmp_path):
    text = three_phase(runspec="LGR\n 1 100 /\n", rock="CARFIN\n L1 5 5 5 5 1 2 2 2 2 /\nENDFIN\n")
    with pytest.raises(InputError, match="refined"):
        cells(tmp_path, text, cell=[5, 5])
    assert npv(tmp_path, text) == npv(tmp_path, three_phase())
    assert (
        "CARFIN is left out"
        in opm_wellopt.check(write_study(tmp_path, text=text), simulate=False).warnings[0]
    )
