"""Prints the package's and the cluster extra's dependencies, each pinned to its lowest allowed version."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
    if ">=" not in requirement:
        raise SystemExit(f"pyproject.toml: {requirement} has no lowest version.")
    print(requirement.replace(">=", "==", 1))
