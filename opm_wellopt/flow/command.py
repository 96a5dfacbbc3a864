"""What the words of a simulator's command mean: its files, Flow's options, and its ranks and threads."""

import os
import re
import shlex
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

MPI_LAUNCHERS = re.compile(r"(mpirun|mpiexec|orterun|srun)(\.\w+)?")
_INTERPRETERS = re.compile(r"(ba|da|k|z|t?c)?sh|python[\d.]*|perl|ruby")
_OPTION = re.compile(r"--([A-Za-z][A-Za-z0-9-]*)(?:=(.*))?", re.S)
_OPTIONS_THAT_NAME_FILES = ("ParameterFile", "TimeStepControlFileName")
_RANKS = re.compile(r"(?:^| )(?:--?np|--?n|--ntasks)[ =]?(\d{1,9})(?= |$)")
_PASSES_ARGUMENTS_ON = re.compile(r"\$\{?[@*1]")
_ONLY_LOOKS_AT_THEM = re.compile(r"\s*(case|if|elif|echo|printf|test|\[)")
_LONGEST_SCRIPT = 1_000_000
"""The most bytes that are read of a wrapper script or a parameter file."""


def names_a_file(path: Path) -> bool:
    """Whether a word of a command, taken as a path, is a file."""
    try:
        return path.is_file()
    except OSError:  # a long argument is no file name
        return False


def split_command(command: str | Sequence[str] | None, folder: Path) -> list[str]:
    """The words of a study's `command`. Raises ValueError for a quote that is not closed."""
    if not isinstance(command, str):
        return list(command or ())
    return [command] if " " in command and names_a_file(_beside(folder, command)) else shlex.split(command)


def with_full_paths(words: Sequence[str], folder: Path) -> list[str]:
    """A command that means the same in any folder. As in a shell, a program with no slash is on PATH."""
    whole = []
    for n, word in enumerate(words):
        may_be_a_script = any(_INTERPRETERS.fullmatch(Path(earlier).name) for earlier in words[:n])
        is_on_path = "/" not in word and (n == 0 or (not may_be_a_script and shutil.which(word)))
        if not is_on_path and names_a_file(_beside(folder, word)):
            whole.append(str(_beside(folder, word)))
        else:
            whole.append(option_with_full_path(word, folder))
    return whole


def option_with_full_path(word: str, folder: Path) -> str:
    """An option such as `--parameter-file=flow.ini` with that file's full path. Other words stay."""
    option, _, value = word.partition("=")
    if takes_a_file(word) and not Path(value).is_absolute() and names_a_file(_beside(folder, value)):
        return f"{option}={_beside(folder, value)}"
    return word


def takes_a_file(word: str) -> bool:
    """Whether a word is an option whose value is a file to read."""
    name, value = option_name(word), word.partition("=")[2]
    is_path = value.endswith(".json") or value.startswith(("./", "../", "~/"))
    return name in _OPTIONS_THAT_NAME_FILES or (name is not None and is_path)


def option_name(word: str) -> str | None:
    """Flow's own name for an option: `EnableTuning` for `--enable-tuning=true` and for `--enableTuning`."""
    found = _OPTION.fullmatch(word)
    return "".join(part[:1].upper() + part[1:] for part in found[1].split("-")) if found else None


def options_in(words: Iterable[str]) -> dict[str, str]:
    """The last value of each option that the words or their parameter file set, by Flow's name for it."""
    given = {name: word.partition("=")[2] for word in words if (name := option_name(word))}
    in_file = {}
    if "ParameterFile" in given:
        for line in _text(Path(given["ParameterFile"])).splitlines():
            key, is_setting, value = re.split("[#;]", line)[0].partition("=")
            if is_setting and (name := option_name(f"--{key.strip()}")):
                in_file[name] = value.strip().strip('"')
    return in_file | given


def script_lines(path: Path) -> list[str]:
    """The lines of a wrapper script, without comments. Empty for a binary or a missing file."""
    text = _text(path)
    return [] if "\0" in text else re.sub(r"(?m)(^|\s)#.*", "", text).replace("\\\n", " ").splitlines()


def wrapped_words(command: Sequence[str]) -> Iterator[str]:
    """The words of the lines with which the command's wrapper scripts pass the deck on."""
    for word in command:
        is_launcher = MPI_LAUNCHERS.fullmatch(Path(word).name)
        if not is_launcher:
            for line in script_lines(Path(shutil.which(word) or word)):
                if _PASSES_ARGUMENTS_ON.search(line) and not _ONLY_LOOKS_AT_THEM.match(line):
                    yield from (each.strip("'\"") for each in line.split())


def mpi_ranks(words: Sequence[str]) -> int | None:
    """How many processes the command starts. None for one on each core, as `mpirun` does by default."""
    for n, word in enumerate(words):
        if launcher := MPI_LAUNCHERS.fullmatch(Path(word).name):
            if found := _RANKS.search(" ".join(words[n + 1 :])):
                return max(int(found[1]), 1)
            return _count(os.environ.get("SLURM_NTASKS", "")) or 1 if launcher[1] == "srun" else None
    return 1


def thread_count(words: Sequence[str]) -> int:
    """The threads of each process. In Flow, OMP_NUM_THREADS goes before `--threads-per-process`."""
    variables = [word.partition("=")[2] for word in words if word.startswith("OMP_NUM_THREADS=")]
    asked = variables[-1] if variables else options_in(words).get("ThreadsPerProcess", "")
    return 2 if asked == "-1" else _count(asked) or 1  # -1 is Flow's "automatic", which is two


def _count(text: str) -> int:
    return int(text) if re.fullmatch(r"\d{1,9}", text) else 0


def _beside(folder: Path, word: str) -> Path:
    return (folder / os.path.expanduser(word)).absolute()  # noqa: PTH111 (Path's raises for an unknown user)


def _text(path: Path) -> str:
    if not (path.is_absolute() and names_a_file(path)):
        return ""
    try:
        with path.open("rb") as file:
            return file.read(_LONGEST_SCRIPT).decode(errors="replace")
    except OSError:
        return ""
