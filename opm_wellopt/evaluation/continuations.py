"""What the journal keeps of a search beside its runs: its name, and a continuation for each budget."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from typing import Any

from ..problem.design_json import design_to_json
from ..store.journal import Journal
from .evaluator import Evaluator


@dataclass(frozen=True)
class Continuation:
    """A search under one max_runs. All fields are of JSON's types, and the first three never change."""

    max_runs: int
    earlier_runs: list[str] = field(default_factory=list)
    """The keys of the runs that the search had finished when the continuation began."""
    earlier_answer: Any = None
    """Its best design then."""
    calibration: Any = None
    """The fidelities that it has chosen, if it has."""
    stop_reason: str | None = None
    """None until the continuation has ended."""
    gradient_source: str | None = None
    warnings: list[str] = field(default_factory=list)
    keeps_dates: bool = False
    """Whether its runs without an optional well keep the others' dates. Earlier releases moved them up."""
    landings: list[dict[str, Any]] = field(default_factory=list)
    """The `Landings` of each design that was tried with landing errors."""
    stage_summaries: list[dict[str, Any]] | None = field(default_factory=list)
    """What each of its stages cost and gained. None if a release without stages began it."""


def read_continuations(journal: Journal, search: str) -> list[Continuation]:
    """The continuations of a search, oldest first."""
    stored = journal.note(f"stages {search}", [])  # their name in the first releases
    return [Continuation(stage_summaries=each.pop("stage_summaries", None), **each) for each in stored]


def write_continuations(journal: Journal, search: str, continuations: list[Continuation]) -> None:
    """Replace the continuations of a search."""
    journal.write_note(f"stages {search}", [asdict(continuation) for continuation in continuations])


def search_name(evaluator: Evaluator) -> str:
    """A hash that is the same for searches that differ only in their budget or in where they run.

    Defaults are left out, so that it stays the same in a release with more keys.
    """
    problem = evaluator.problem
    study = problem.study
    aside: Any = {
        "optimizer": {"max_runs"},
        "simulator": {"timeout", "scratch"},
        "cluster": True,
        "deck": True,
    }
    given = study.model_dump(mode="json", exclude=aside, exclude_defaults=True)
    if "epsilon" in study.well_model.model_fields_set:  # even its default means something once it is given
        given.setdefault("well_model", {})["epsilon"] = study.well_model.epsilon
    settings = json.dumps({key: value for key, value in given.items() if value}, sort_keys=True)
    if any(well.survey for well in study.wells):  # the study only names those files
        settings += json.dumps(design_to_json(problem.start))
    decks = "".join(evaluator.base_deck(each).fingerprint for each in problem.by_label.values())
    return hashlib.sha256((settings + decks).encode()).hexdigest()[:16]
