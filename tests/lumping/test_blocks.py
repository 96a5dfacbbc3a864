"""Blocks keep what the cells hold, and their faces agree with closed forms."""

import numpy as np
import pytest
from models import array, three_phase

from opm_wellopt.deck import read_deck
from opm_wellopt.deck.editing.outputs import quiet
from opm_wellopt.flow.process import Children
from opm_wellopt.flow.simulator import Simulator
from opm_wellopt.lumping import BlockPlan, lumped_model, obstacle, read_cells
from opm_wellopt.lumping.blocks import block_numbers
from opm_wellopt.lumping.faces import block_faces

SHAPE, DARCY = (12, 6, 8), 0.001127
LAYERS = np.array([100.0, 20, 50, 200, 10, 80, 40, 60])
"""PERMX by layer. PERMZ is a tenth of it, and the cells are 200 by 200 by 20 ft."""
FAULT = "FAULTS\n F 9 9 1 6 1 8 X /\n/\nMULTFLT\n F 0.001 /\n/\n"


def deck_of(folder, **options):
    (folder / "CASE.DATA").write_text(three_phase(shape=SHAPE, **options))
    return quiet(read_deck(folder / "CASE.DATA"))


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    """A gas cap, oil and water, with a sealing fault and two regions that cut across even boxes."""
    regions = "REGIONS\n" + array("FIPNUM", 1 + (np.indices(SHAPE)[1] >= 5))
    folder = tmp_path_factory.mktemp("field")
    text = three_phase(
        shape=SHAPE, perm=LAYERS, rock=FAULT, runspec="REGDIMS\n 2 /\nFAULTDIM\n 1 /\n",
        solution="EQUIL\n 8000 3500 8100 0 8020 0 /\n",
    )  # fmt: skip
    (folder / "CASE.DATA").write_text(text.replace("SOLUTION\n", regions + "SOLUTION\n"))
    deck = quiet(read_deck(folder / "CASE.DATA"))
    return deck, read_cells(deck, Simulator(), Children())


def test_faces_are_those_of_layers_in_parallel_and_in_series(field):
    _, cells = field
    i, j, k = cells.ijk
    faces = block_faces(cells, i // 3 + 4 * (j // 3) + 8 * (k // 4)).todense()
    along_layers = DARCY * LAYERS[:4].sum() * 20 * 600 / 600
    assert faces[0, 1] == pytest.approx(along_layers, rel=1e-3)
    # The pressure at each layer's middle under a unit flow, and then the two blocks' means.
    resistance = 20 / (DARCY * 0.1 * LAYERS * 600 * 600)
    pressure = np.cumsum(resistance) - resistance / 2
    assert faces[0, 8] == pytest.approx(1 / (pressure[4:].mean() - pressure[:4].mean()), rel=1e-3)
    # The resistance of two ordinary faces, and that of the fault.
    assert faces[2, 3] == pytest.approx(3 * along_layers / (2 + 1 / 0.001), rel=1e-3)


def test_no_block_spans_a_fault_a_region_or_a_contact(field):
    _, cells = field
    blocks = block_numbers(cells, BlockPlan(0.1), mixes_tables=False)
    i, j, k = cells.ijk
    assert blocks.max() < 0.1 * len(blocks)
    for side in (i >= 9, j >= 5, k >= 1, k >= 5):
        assert set(blocks[side]).isdisjoint(blocks[~side])


def test_blocks_are_small_around_the_cells_to_refine(field):
    _, cells = field
    cell = 4 + 12 * (2 + 6 * 2)
    coarse, refined = (block_numbers(cells, BlockPlan(0.1, near), False) for near in ((), (cell,)))
    assert (refined == refined[cell]).sum() <= 2 < (coarse == coarse[cell]).sum()
    assert (refined == refined[11]).sum() == (coarse == coarse[11]).sum()


def test_flow_finds_the_same_pore_volume_and_fluids_in_each_region(field):
    deck, cells = field
    model = lumped_model(deck, cells, BlockPlan(0.1), 0.0)
    blocks = read_cells(model.deck, Simulator(), Children())
    assert len(blocks.index) == round(model.share * len(cells.index))

    def volumes(of):
        parts = 1.0, of.arrays["SWAT"], of.arrays["SGAS"], of.arrays["DEPTH"], of.arrays["PRESSURE"]
        return np.array([np.bincount(of.regions["FIPNUM"], of.pore_volume * part) for part in parts])

    assert volumes(blocks) == pytest.approx(volumes(cells), rel=1e-5)


@pytest.mark.parametrize(
    ("schedule", "named"),
    [
        ("MULTFLT\n F 0.5 /\n/\n", "MULTFLT in SCHEDULE"),
        ("SOURCE\n 1 1 1 WATER 10 /\n/\n", "SOURCE"),
        (
            "ACTIONX\n A 1 /\n FOPR > 1 /\n/\nWELOPEN\n PRO1 SHUT 3 3 1 /\n/\nENDACTIO\n",
            "WELOPEN in an ACTIONX",
        ),
    ],
)
def test_what_cannot_be_carried_is_named_with_its_place(tmp_path, schedule, named):
    found = obstacle(deck_of(tmp_path, rock=FAULT, steps=schedule + "TSTEP\n 10 /\n"))
    assert found.startswith(named)
    assert "CASE.DATA, line" in found
