import numpy as np
import pytest
from models import by_hand, flow_npv, keyword, three_phase, write_study

import opm_wellopt

INJECTOR = (
    keyword("WELSPECS", "INJ G 3 6 1* WATER")
    + keyword("COMPDAT", "INJ 2* 1 2 OPEN 2* 0.5")
    + keyword("WCONINJE", "INJ WATER OPEN BHP 2* 4200")
)
STEPS = "TSTEP\n 1 3 9 27 /\n"
LEVEL = {"x": 400.0, "y": 300.0, "z": 8010.0, "length": 800.0, "inclination": 90.0}


def producer(segments="", valves=""):
    """Along the first four cells of the second row."""
    cells = keyword("COMPDAT", *(f"P {i} 2 1 1 OPEN 2* 0.5 3* X" for i in range(1, 5)))
    control = keyword("WCONPROD", "P OPEN BHP 5* 3000")
    return INJECTOR + keyword("WELSPECS", "P G 1 2 8010 OIL") + cells + segments + valves + control


def deck(wells):
    return three_phase(
        perm=800, runspec="WSEGDIMS\n 1 50 5 /\n" * ("WELSEGS" in wells), wells=wells, steps=STEPS
    )


def records(keywords, name):
    body = keywords.partition(f"{name}\n")[2].partition("\n/\n")[0]
    return [[float(word) for word in line.split() if word[-1].isdigit()] for line in body.splitlines()]


def test_a_new_multisegment_well_has_the_friction_of_one_written_by_hand(tmp_path):
    pipe = keyword("WELSEGS", "P 8010 0 1* INC HF-", "2 41 1 1 20 0 0.15 1e-3")
    pipe += keyword("COMPSEGS", "P", *(f"{i + 1} 2 1 1 {200 * i} {200 * i + 200}" for i in range(4)))
    well = LEVEL | {"name": "P", "type": "producer", "control": {"bhp": 3000.0}}
    with_friction, without = (
        opm_wellopt.evaluate(
            write_study(tmp_path, [well | {"multisegment": given}], deck(INJECTOR)), jobs=1
        ).npv
        for given in ({"diameter": 0.15, "roughness": 1e-3}, False)
    )
    assert with_friction == pytest.approx(flow_npv(by_hand(tmp_path, deck(producer(pipe)))), rel=0.02)
    assert with_friction < 0.95 * without


def test_a_new_multisegment_well_has_no_friction_above_its_heel(tmp_path):
    def oil(datum, bhp):
        well = LEVEL | {"name": "P", "type": "producer", "datum": datum, "control": {"bhp": bhp}}
        study = write_study(tmp_path, [well | {"multisegment": {"diameter": 0.15}}], deck(INJECTOR))
        return opm_wellopt.evaluate(study, jobs=1).oil

    column = 1000 * 52 / 1.113 / 144  # psi: 1,000 ft of oil of 52 lb/ft3, with B = 1.113 at 2,850 psi
    assert oil(7010.0, 3000.0 - column) == pytest.approx(oil(8010.0, 3000.0), rel=5e-3)


def valved(top=8010, length=200, depth=8010):
    """Four joints of pipe, each with a valve that feeds it."""
    joints = [
        f"{n + 2} {n + 2} 1 {n + 1} {1000 + length * (n + 0.5)} {depth} {0.3 - 0.02 * n} 1e-3"
        for n in range(4)
    ]
    sides = [
        f"{n + 6} {n + 6} {n + 2} {n + 2} {1000.1 + length * (n + 0.5)} {depth} 0.1 1e-4" for n in range(4)
    ]
    return keyword("WELSEGS", f"P {top} 1000 1* ABS HF-", *joints, *sides)


VALVED = producer(
    valved()
    + keyword("COMPSEGS", "P", *(f"{n + 1} 2 1 {n + 2} {1000 + 200 * n} {1200 + 200 * n}" for n in range(4))),
    keyword("WSEGVALV", *(f"P {n + 6} 0.8 {2e-4 * (n + 1)}" for n in range(4))),
)


def test_a_deck_well_with_valves_flows_as_one_moved_by_hand(tmp_path):
    moved = VALVED.replace(valved(), valved(depth=8030)).replace("P G 1 2", "P G 1 3")
    for i in range(1, 5):
        moved = moved.replace(f"P {i} 2 1 1 OPEN", f"P {i} 3 2 2 OPEN").replace(
            f"\n {i} 2 1 {i + 1} ", f"\n {i} 3 2 {i + 1} "
        )
    study = write_study(tmp_path, [LEVEL | {"name": "P", "y": 500.0, "z": 8030.0}], deck(VALVED))
    assert opm_wellopt.evaluate(study, jobs=1).npv == pytest.approx(
        flow_npv(by_hand(tmp_path, deck(moved))), rel=1e-3
    )


def test_a_longer_deck_well_keeps_its_pipe_and_spreads_its_valves(tmp_path):
    study = write_study(tmp_path, [LEVEL | {"name": "P", "x": 600.0, "length": 1200.0}], deck(VALVED))
    keywords = opm_wellopt.connections(study).keywords
    written, expected = (records(text, "WELSEGS")[1:] for text in (keywords, valved(length=300)))
    assert np.array(written) == pytest.approx(np.array(expected))
    segments = [record[-1] for record in records(keywords, "COMPSEGS")[1:]]
    assert (len(segments), sorted(segments), set(segments)) == (6, segments, {6, 7, 8, 9})
    assert len(records(keywords, "WSEGVALV")) == 4
