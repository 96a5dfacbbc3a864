"""What the journal keeps of a run's output."""

import io
from itertools import pairwise
from pathlib import Path

import numpy as np
import resfo

from ..flow.simulator import CASE
from .fluid_states import FLUIDS_FILE, IN_PLACE_ARRAYS, packed_fluids
from .requests import STATE_FILE, RunRequest


def kept_files(folder: Path, request: RunRequest) -> dict[str, bytes]:
    """The files to store, by name, from the folder of a finished run."""
    suffixes = [".SMSPEC", ".UNSMRY"] if request.keep_summary else []
    paths = [(folder / CASE).with_suffix(suffix) for suffix in suffixes]
    files = {path.name: path.read_bytes() for path in paths if path.exists()}
    if request.keep_state and (folder / STATE_FILE).exists():
        files[STATE_FILE] = _to_restart_from((folder / STATE_FILE).read_bytes())
    if request.keep_summary and (fluids := packed_fluids(folder)):
        files[FLUIDS_FILE] = fluids
    return files


def _to_restart_from(restart: bytes) -> bytes:
    """A restart file less what was written for the report alone, since the keys of restarts hash it."""
    starts: list[tuple[str, int]] = []
    try:
        for entry in resfo.lazy_read(io.BytesIO(restart), resfo.Format.UNFORMATTED):
            starts.append((entry.read_keyword().strip(), entry.start))
    except (ValueError, resfo.ResfoParsingError):
        return restart  # a restart from it is checked against the whole run before it is relied on
    kept: list[bytes] = []
    is_initial = is_complete = False
    for (name, start), (_, end) in pairwise([*starts, ("", len(restart))]):
        if name == "SEQNUM":
            if is_complete:
                break
            is_initial = not np.asarray(resfo.read(io.BytesIO(restart[start:end]))[0][1]).any()
        if name not in IN_PLACE_ARRAYS:
            kept.append(restart[start:end])
        # Flow writes the initial state unasked. The next with fluids in place is that of the decision day.
        is_complete |= name in IN_PLACE_ARRAYS and not is_initial
    return b"".join(kept)
