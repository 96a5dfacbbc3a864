"""Coarse models: the full model's cells joined into blocks, in a deck that connects them by NNCs.

Wells stay on the true grid. Their connections are summed by block just before Flow gets the deck, and a
block's derivatives go back to each of its cells.
"""

from .blocks import BlockPlan
from .cells import Cells, read_cells
from .model import LumpedModel, lumped_model
from .obstacles import can_skip_history, obstacle

__all__ = ["BlockPlan", "Cells", "LumpedModel", "can_skip_history", "lumped_model", "obstacle", "read_cells"]
