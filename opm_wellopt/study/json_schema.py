"""The JSON Schema of the study file, for editors to complete and check it."""

import json
from pathlib import Path

from .schema import Study

SHIPPED = Path(__file__).with_name("study.schema.json")
"""Renew it with: opm-wellopt schema > opm_wellopt/study/study.schema.json"""


def schema_text() -> str:
    """The schema as JSON."""
    schema = Study.model_json_schema() | {"title": "opm-wellopt study"}
    return json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}, indent=1) + "\n"
