"""Which Flow a command really starts on this machine, behind any launcher or wrapper script."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .command import MPI_LAUNCHERS, names_a_file, script_lines, takes_a_file
from .process import Children

_VERSION = re.compile(r"(?m)^flow\S* (\d{4}\.\d.*)$")
_WORD_OF_A_SCRIPT = re.compile(r"[\w~$./+{}-]+")
_SECONDS_FOR_THE_VERSION = 30


class Identity(NamedTuple):
    """What tells one Flow from another."""

    version: str
    """In full, such as 2025.10. Empty if the command does not say."""
    files: str
    """A hash of the programs and the files of settings that could be found."""

    def matches(self, other: "Identity") -> bool:
        """Whether both are the same Flow. A missing version matches any, since a launcher may not give it."""
        return self.files == other.files and len({self.version, other.version} - {""}) < 2


def identity_of(command: Sequence[str], arguments: Sequence[str], known_version: str = "") -> Identity:
    """Read the files, and ask the command for its version unless that is known."""
    assignments = [word.removeprefix("PATH=") for word in command if word.startswith("PATH=")]
    search_path = assignments[-1] if assignments else None
    files = [Path(word.partition("=")[2]) for word in (*command, *arguments) if takes_a_file(word)]
    seen: set[Path] = set()
    for word in command:
        files += _programs(Path(shutil.which(word, path=search_path) or word), search_path, seen)
    digest = hashlib.sha256()
    for path in files:
        if path.is_absolute() and names_a_file(path):
            with suppress(OSError), path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return Identity(known_version or _version(command), digest.hexdigest())


def _programs(path: Path, search_path: str | None, seen: set[Path]) -> Iterator[Path]:
    """The file if it is a Flow or a script, and then those that the script names."""
    if path in seen or not names_a_file(path) or MPI_LAUNCHERS.fullmatch(path.name):
        return
    seen.add(path)
    lines = script_lines(path)
    if lines or "flow" in path.name:
        yield path
    for word in _WORD_OF_A_SCRIPT.findall("\n".join(lines)):
        name = os.path.expanduser(os.path.expandvars(word))  # noqa: PTH111 (Path's raises for an unknown user)
        if "/" in name or "flow" in name:
            # What is left of "$(dirname "$0")/flow" is looked for beside the script.
            beside = path.parent / re.sub(r"^(\$[\w{}]+)?/", "", name)
            if found := shutil.which(name, path=search_path) or shutil.which(beside):
                yield from _programs(Path(found).absolute(), search_path, seen)


def _version(command: Sequence[str]) -> str:
    """What the command prints for `--version`."""
    if any(MPI_LAUNCHERS.fullmatch(Path(word).name) for word in command):
        # Asking through srun would wait in the queue.
        flows = [n for n, word in enumerate(command) if "flow" in Path(word).name and shutil.which(word)]
        if not flows:
            return ""
        command = command[flows[-1] :]
    with tempfile.TemporaryDirectory(prefix="wellopt-") as folder, tempfile.TemporaryFile() as output:
        with (
            suppress(OSError, subprocess.TimeoutExpired),
            Children().start([*command, "--version"], cwd=folder, stdout=output, stderr=output) as child,
        ):
            child.communicate(timeout=_SECONDS_FOR_THE_VERSION)
        output.seek(0)
        found = _VERSION.search(output.read().decode(errors="replace"))
    return found[1].strip() if found else ""
