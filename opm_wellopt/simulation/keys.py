"""A run's key: a hash of everything that its outcome depends on."""

import hashlib
import json
from dataclasses import asdict
from typing import Any

from .. import adjoint
from ..deck.editing.edits import WellEdit
from .requests import BaseDeck, RunRequest

KEY_VERSION = 2
"""Raise it when the same request comes to give another outcome, as when edits are written otherwise."""


def run_key(base: BaseDeck, request: RunRequest) -> str:
    """Equal for requests that must give the same outcome, also in later releases.

    Settings that are off are left out, so that a new setting changes no stored key.
    """
    gradient = request.gradient_at and {
        "adjoint": adjoint.VERSION,
        "prices": request.gradient_at.key_content(),
        "steps": request.flow_steps,
    }
    content = {
        "version": KEY_VERSION,
        "deck": base.fingerprint,
        "wells": [_edit_content(edit) for edit in request.edits],
        "loose": request.loose,
        "dense_gas": request.dense_gas,
        "gradient": gradient,
        "summary": request.keep_summary,
        "state_on": request.keep_state and base.decision_day,
    }
    return hashlib.sha256(json.dumps(_given(content), sort_keys=True).encode()).hexdigest()[:32]


def _edit_content(edit: WellEdit) -> dict[str, Any]:
    control = edit.control and _given(vars(edit.control))
    workovers = edit.workovers and [_given(asdict(job)) for job in edit.workovers]
    return _given({**vars(edit), "control": control, "workovers": workovers})


def _given(content: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in content.items() if value is not None and value is not False}
