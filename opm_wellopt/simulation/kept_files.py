"""What the journal keeps of a run's output."""

from pathlib import Path

from ..flow.simulator import CASE
from .requests import RunRequest


def kept_files(folder: Path, request: RunRequest) -> dict[str, bytes]:
    """The files to store, by name, from the folder of a finished run."""
    suffixes = [".SMSPEC", ".UNSMRY"] if request.keep_summary else []
    suffixes += [".UNRST"] if request.keep_state else []
    paths = [(folder / CASE).with_suffix(suffix) for suffix in suffixes]
    return {path.name: path.read_bytes() for path in paths if path.exists()}
