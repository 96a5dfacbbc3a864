"""Which releases are installed."""

import importlib.metadata
import re
import shutil
import subprocess

_SECONDS_TO_ANSWER = 20


def versions() -> str:
    """A line for this package, and one for each Flow that it can use."""
    lines = [f"opm-wellopt {_installed('opm-wellopt') or '(not installed)'}"]
    if wheel := _installed("opm-simulators"):
        lines.append(f"OPM Flow {wheel} (built in)")
    if program := shutil.which("flow"):
        lines.append(f"OPM Flow {_release_of(program)} ({program})")
    return "\n".join(lines if wheel or program else [*lines, "OPM Flow is not installed"])


def _installed(package: str) -> str | None:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return None


def _release_of(program: str) -> str:
    try:
        said = subprocess.run([program, "--version"], capture_output=True, timeout=_SECONDS_TO_ANSWER).stdout
    except (OSError, subprocess.TimeoutExpired):
        said = b""
    found = re.search(rb"flow (\d{4}[\w.-]*)", said)
    return found[1].decode() if found else "of an unknown release"
