"""A block's connection factor is the sum of those that opm's own Schedule gives its open cells."""

import numpy as np
import pytest
from models import deck_text, keyword

from opm_wellopt.deck import read_deck
from opm_wellopt.deck.reading.existing import existing_wells
from opm_wellopt.deck.reading.well_states import read_well_states
from opm_wellopt.lumping.model import LumpedModel
from opm_wellopt.lumping.wells import BlockMap

SHAPE, NAMES, STEP_COUNT = (4, 1, 4), ("P1", "P2"), 12
WELLS = (
    keyword("WELSPECS", "P1 G 1 1 1* OIL", "P2 G 3 1 1* OIL")
    + keyword("COMPDAT", "P1 2* 1 4 OPEN 2* 0.5", "P2 2* 1 3 OPEN 2* 0.5")
    + keyword("WCONPROD", "'P*' OPEN BHP 5* 3000")
)
# The upper and lower two layers are blocks. They are one cell wide, so that no factor is reduced.
BLOCKS = BlockMap(SHAPE, np.repeat([0, 1], 8), np.ones((3, 2)))


def random_keyword(random):
    def record(forms):
        well, k = random.choice(["P1", "P2", "'P*'"]), random.integers(1, 5)
        return f"{well} " + random.choice(forms).format(k=k, x=random.choice([0.3, 0.5, 2.0]))

    name, forms = [
        ("WPIMULT", ["{x}", "{x} -1 -1 -1"]),
        ("WPIMULT", ["{x}", "{x} 0 0 0", "{x} 2* {k}", "{x} 3* {k} 4"]),
        ("COMPDAT", ["2* {k} {k} OPEN 2* 0.5 1* {x}", "2* {k} 4 OPEN 1* {x} 0.5", "2* {k} {k} SHUT 2* 0.4"]),
        ("WELOPEN", ["SHUT 2* {k}", "OPEN 0 0 0", "OPEN 3* {k} {k}"]),
        ("COMPLUMP", ["2* {k} 4 {k}"]),
    ][random.integers(5)]
    return keyword(name, record(forms), record(forms))


def open_factors(state, block_of):
    connections = [connection for connection in state.connections if connection.is_open]
    return np.bincount([block_of(c.cell) for c in connections], [c.cf for c in connections], 2)


@pytest.mark.parametrize(("seed", "first_step"), [(0, 0), (1, 0), (2, 4), (3, 7)])
def test_blocks_follow_random_events_as_flow_applies_them(tmp_path, seed, first_step):
    random = np.random.default_rng(seed)
    steps = ["".join(random_keyword(random) for _ in range(3)) + "TSTEP\n 10 /\n" for _ in range(STEP_COUNT)]
    (tmp_path / "CASE.DATA").write_text(deck_text(SHAPE, wells=WELLS, steps="".join(steps)))
    deck = read_deck(tmp_path / "CASE.DATA")
    wells = existing_wells(deck)
    lumped = LumpedModel(deck, BLOCKS, 10.0 * first_step, np.ones(16)).wells(deck, wells)
    (by_block,) = read_well_states([lumped.deck])
    for name in NAMES:
        expected = [open_factors(state, lambda cell: cell[2] // 2) for state in wells[name].states]
        found = [open_factors(state, lambda cell: cell[0] // 2) for state in by_block[name]]
        assert np.array(found) == pytest.approx(np.array(expected[first_step:]), rel=1e-6)
