"""The examples that come with the package."""

import os
import shutil
from pathlib import Path

from ..errors import InputError
from ..study.base import nearest


def examples() -> dict[str, Path]:
    """The folder of each bundled example, by name."""
    package = Path(__file__).parents[1]
    folder = package / "_decks" if (package / "_decks").is_dir() else package.parent / "decks"
    return {study.parent.name: study.parent for study in sorted(folder.glob("*/study.toml"))}


def example(name: str, folder: str | os.PathLike[str]) -> Path:
    """Copy a bundled study and its deck into a folder.

    The examples whose names begin with punq come without their deck.

    Parameters
    ----------
    name : str
        The example, such as "demo" or "one-well". The command `opm-wellopt example` lists them all.
    folder : path-like
        Where to put its files. The folder is made if it does not exist.

    Returns
    -------
    pathlib.Path
        The study file, study.toml in `folder`.

    Raises
    ------
    InputError
        If there is no such example, if the folder cannot be written, or if it has a file of the same name
        with other content.

    Examples
    --------
    >>> import opm_wellopt
    >>> opm_wellopt.example("one-well", "model").as_posix()
    'model/study.toml'
    """
    known, target = examples(), Path(folder)
    if name not in known:
        raise InputError(
            f"There is no example '{name}'.{nearest(name, list(known))} Choose from: {', '.join(known)}."
        )
    files = sorted(path for path in known[name].iterdir() if path.is_file())
    for file in files:
        if (target / file.name).exists() and (target / file.name).read_bytes() != file.read_bytes():
            raise InputError(
                f"{target / file.name}: exists and differs from the example. Choose another folder."
            )
    try:
        target.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, target / file.name)
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}). Choose another folder.") from None
    return target / "study.toml"
