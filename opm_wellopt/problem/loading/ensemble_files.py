"""Find the files of a study's realizations."""

import glob
import re
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ...study import Study

MAX_REALIZATIONS = 2000


@dataclass(frozen=True)
class RealizationFiles:
    """A realization's name and its deck."""

    label: str
    deck: Path
    swap: tuple[str, Path] | None = None
    """An include file that the deck names, and the file to read in its place."""


def realization_files(study: Study) -> list[RealizationFiles]:
    """The study's one deck, or its ensemble in natural order: realization-2 before realization-10."""
    ensemble, folder = study.ensemble, study.path.parent
    deck = folder / Path(str(study.deck).replace("\\", "/")).expanduser()
    if not (ensemble and ensemble.decks) and not deck.is_file():
        is_absolute = Path(str(study.deck).replace("\\", "/")).expanduser().is_absolute()
        remedy = (
            "If it has moved, give its new path" if is_absolute else "Paths are relative to the study file"
        )
        raise InputError(f"{study.path}: deck: {deck} does not exist. {remedy}.")
    if ensemble is None:
        return [RealizationFiles(deck.stem, deck)]
    pattern = (ensemble.decks or ensemble.files or "").replace("\\", "/")
    names = sorted(
        glob.glob(pattern, root_dir=folder),  # noqa: PTH207 (Path.glob refuses absolute patterns)
        key=lambda name: [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", name)],
    )
    if not ensemble.hold_out < len(names) <= MAX_REALIZATIONS:
        raise InputError(
            f"{study.path}: ensemble: '{pattern}' matches {len(names)} files. It must match more than "
            f"hold_out ({ensemble.hold_out}) and at most {MAX_REALIZATIONS}. Correct the pattern."
        )
    varying = [n for n, part in enumerate(Path(pattern).parts) if glob.escape(part) != part] or [-1]
    found = []
    for name in names:
        label = "-".join(Path(name).parts[n] for n in varying)
        if ensemble.include:
            found.append(RealizationFiles(label, deck, (ensemble.include, folder / name)))
        else:
            found.append(RealizationFiles(label, folder / name))
    return found
