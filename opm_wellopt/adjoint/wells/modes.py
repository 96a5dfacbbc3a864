"""The codes that Flow writes for control modes and guide rates, and the rates that each of them counts."""

import numpy as np

from ..properties.pvt import GAS, OIL, WATER

# Values of WMCTL, and up to RESV of GMCTP. Zero is a shut or stopped well, or a group without a limit in
# force. A negative value is a well under group control.
ORAT, WRAT, GRAT, LRAT, RESV, THP, BHP = range(1, 8)
_COUNTED = {OIL: (ORAT, LRAT), WATER: (WRAT, LRAT), GAS: (GRAT, GRAT)}


def counted(mode: np.ndarray, phases: tuple[str, ...]) -> np.ndarray:
    """[component, ...]: 1 for each surface rate that a mode adds up. Other than ORAT to LRAT, it is all."""
    counts = np.array([(mode == _COUNTED[phase][0]) | (mode == _COUNTED[phase][1]) for phase in phases])
    return np.where(counts.any(axis=0), counts, 1.0)
