"""Which Flow to run, and running it once in a fresh folder."""

import hashlib
import importlib.metadata
import shutil
import subprocess
import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..deck import Deck
from ..deck.keywords import Keyword
from ..deck.physics.inert import added_phase, keyword_that_feels_added_phase
from ..deck.physics.phases import with_three_phases
from ..errors import InputError
from .command import (
    mpi_ranks,
    names_a_file,
    option_name,
    option_with_full_path,
    options_in,
    thread_count,
    with_full_paths,
    wrapped_words,
)
from .identity import Identity, identity_of
from .process import Children, Stopped

CASE = "CASE.DATA"
LOG = "flow.log"
NO_END_POINT_CHECK = "--check-satfunc-consistency=false"
_LAUNCH = str(Path(__file__).with_name("_launch.py"))
_USE_PROGRAM = (
    'Install the flow program (https://opm-project.org) and put command = "flow" under [simulator].'
)
# The wheel holds Flow's plain black-oil and gas-water models. For each of these keywords, Flow's `Main`
# picks another simulator, or needs a part that the wheel is built without.
_PROGRAM_PHYSICS = (
    *("SOLVENT", "POLYMER", "FOAM", "BRINE", "THERMAL", "CO2STORE", "H2STORE", "MICP", "BIOFILM", "PRECSALT"),
    *("VAPWAT", "DISGASW", "DIFFUSE", "PYACTION", "COMPS"),
    *("TEMP", "PVTSOL", "POLYMW", "DISPERC", "MECH", "TPSA", "GEOCHEM", "SPECIES"),
)
_WHEEL_ARGUMENTS = (
    "--threads-per-process=1",
    "--enable-async-ecl-output=false",
    "--enable-esmry=false",
    "--output-mode=none",
)
_LOOSE = ("--tolerance-mb=1e-4", "--tolerance-cnv=0.1", "--newton-min-iterations=1")
_LOOSE_SINCE_2024 = ("--tolerance-mb-relaxed=1e-3",)


@dataclass(frozen=True)
class Ending:
    """How a process ended. Its text completes a sentence that begins with "Flow"."""

    exit_code: int | None
    """Negative for a signal."""
    timeout: float | None = None
    """The seconds after which it was stopped, if it was."""

    def __str__(self) -> str:
        if self.exit_code is None:
            return f"hung, and was stopped after {self.timeout:.0f} s"
        if self.exit_code < 0:
            return f"was killed by signal {-self.exit_code}"
        return f"ended with exit code {self.exit_code}"


@dataclass(frozen=True)
class Simulator:
    """A Flow to run decks with."""

    command: tuple[str, ...] = ()
    """A program and its arguments. Empty for the Flow in the opm-simulators wheel."""
    arguments: tuple[str, ...] = ()
    release: int = 0
    """The year of the Flow release, once a log has shown it."""
    lenient: bool = False
    """Whether to run past keywords that Flow lacks. Flow then also overlooks some faults in the deck."""
    replacement: int = 0
    """How many other Flows an output folder has seen behind the same command before this one."""

    @classmethod
    def find(cls, command: Sequence[str], arguments: Sequence[str], folder: Path) -> "Simulator":
        """The program that `command` names, else the wheel, else a `flow` on PATH."""
        # Flow runs in a folder of its own, so files beside the study need their full paths.
        options = tuple(option_with_full_path(word, folder) for word in arguments)
        name, *rest = with_full_paths(command, folder) or ["flow"]
        given = options_in((*rest, *options))
        if Path(given.get("OutputDir", "")) != Path() or "EclDeckFileName" in given:
            raise InputError(
                "simulator: each run has a deck and a folder of its own. "
                "Remove --output-dir and --ecl-deck-file-name."
            )
        if not command and _wheel_version():
            return cls((), options)
        program = shutil.which(folder.absolute() / name if "/" in name else name)
        if program is None:
            cause = "No Flow is installed"
            cause = f"simulator.command: '{command[0]}' is not a program" if command else cause
            raise InputError(f"{cause}. {_USE_PROGRAM}")
        return cls((str(Path(program).absolute()), *rest), options)

    def fingerprint(self) -> str:
        """A hash of the command, the files that it names by path, and the arguments. Run keys hold it."""
        digest = hashlib.sha256(
            repr((self.arguments, self.release, self.command or _wheel_version())).encode()
        )
        for word in self.command:
            if Path(word).is_absolute() and names_a_file(Path(word)):
                digest.update(Path(word).read_bytes())
        if self.replacement:
            digest.update(f"replacement {self.replacement}".encode())
        return digest.hexdigest()

    def identity(self) -> Identity:
        """The Flow that would run now on this machine, behind any launcher or wrapper."""
        return identity_of(self.command, self.arguments, "" if self.command else _wheel_version() or "none")

    @property
    def ranks(self) -> int | None:
        """The MPI processes of one run. None for as many as there are cores."""
        return mpi_ranks(self._words())

    @property
    def threads(self) -> int:
        """The threads of each process."""
        return thread_count(self._words())

    def with_argument(self, argument: str) -> "Simulator":
        """The same Flow with `argument` replacing any earlier value, unless a wrapper script sets it."""
        if option_name(argument) in options_in(wrapped_words(self.command)):
            return self
        others = (word for word in self.arguments if option_name(word) != option_name(argument))
        return replace(self, arguments=(*others, argument))

    def is_given(self, option: str) -> bool:
        """Whether the user has set an option, such as `--enable-tuning`, in any place and spelling."""
        return option_name(option) in options_in(self._words())

    def _words(self) -> list[str]:
        return [*self.command, *wrapped_words(self.command), *self.arguments]

    def _command_line(self, defaults: Sequence[str]) -> list[str]:
        """The command, the deck and the options, each only once, since Flow refuses a repeated one.

        The arguments go before the command's own options, and both before `defaults`.
        """
        given = options_in(self._words())
        options = {option_name(word) or word: word for word in self.arguments}
        command = [word for word in self.command if option_name(word) not in options]
        return [*command, CASE, *options.values(), *(w for w in defaults if option_name(w) not in given)]

    def suited_to(self, deck: Deck) -> tuple["Simulator", list[str]]:
        """The simulator to run `deck` with, and warnings. Refuses physics that the wheel would leave out."""
        warnings = self._tuning_warnings(deck)
        if self.command:
            return self, warnings
        for keyword in deck.all(*_PROGRAM_PHYSICS):
            raise InputError(f"{keyword.place}: the built-in Flow has no {keyword.name}. {_USE_PROGRAM}")
        if len(deck.phases) < 2:
            raise InputError(f"{deck.path}: the built-in Flow needs two or three phases. {_USE_PROGRAM}")
        if deck.first_day and added_phase(deck):
            cause = f"{deck.path}: the built-in Flow cannot RESTART a two-phase run."
        elif sensitive := keyword_that_feels_added_phase(deck):
            cause = (
                f"{sensitive.place}: the built-in Flow cannot take this {sensitive.name}. It runs a "
                "two-phase deck only with a third phase that opm-wellopt adds, which would change its "
                "meaning."
            )
        else:
            return self, warnings
        if (program := shutil.which("flow")) is None:
            raise InputError(f"{cause} {_USE_PROGRAM}")
        used = f'{cause} The flow program is used instead; command = "flow" under [simulator] says so.'
        return replace(self, command=(str(Path(program).absolute()),)), [*warnings, used]

    def caveat(self, deck: Deck) -> str:
        """What to add to the message of a failed run, so that the deck is not blamed for our own changes."""
        phase = None if self.command else added_phase(deck)
        if phase is None:
            return ""
        return (
            f"\nThe built-in Flow runs this deck with a {phase.lower()} phase that opm-wellopt adds. "
            f"If that is the cause: {_USE_PROGRAM}"
        )

    def _tuning_warnings(self, deck: Deck) -> list[str]:
        if self.is_given("--enable-tuning"):
            return []
        return [
            f"{keyword.place}: Flow ignores TUNING, and chooses its own time steps. To turn it on, put "
            'arguments = ["--enable-tuning=true"] under [simulator].'
            for keyword in deck.all("TUNING")[:1]
        ]

    def run(
        self,
        deck: Deck,
        folder: Path,
        children: Children,
        *,
        loose: bool = False,
        timeout: float | None = None,
        only_init: bool = False,
        to_restart_from: bool = False,
    ) -> Ending:
        """Write the deck and run it. Returns how the process ended; only its results show success."""
        defaults = ["--parsing-strictness=low"] if self.lenient else []
        if loose and self.release:
            defaults += _LOOSE + (_LOOSE_SINCE_2024 if self.release >= 2024 else ())
        if to_restart_from and self.release:
            # Keeps the time step, so that a restart goes on as this run does.
            defaults.append("--enable-opm-rst-file=true")
        if self.command:
            deck = deck.adding("RUNSPEC", Keyword("NOSIM")) if only_init else deck
            launch = ["program", *self._command_line(defaults)]
        else:
            simulator = self
            if added_phase(deck):
                # The added tables cannot match end points that the deck scales cell by cell.
                deck, simulator = with_three_phases(deck), self.with_argument(NO_END_POINT_CHECK)
            kind = "BlackOilSimulator" if "OIL" in deck.phases else "GasWaterSimulator"
            words = simulator._command_line([*_WHEEL_ARGUMENTS, *defaults])
            launch = ["init" if only_init else "run", kind, *words]
        launch = [sys.executable, "-P", _LAUNCH, *launch]
        if (threads := self.threads) > 1:
            # Children get OMP_NUM_THREADS=1, which Flow would put before its own option.
            launch = ["env", f"OMP_NUM_THREADS={threads}", *launch]
        deck.write(folder / CASE)
        with (
            (folder / LOG).open("wb") as log,
            children.start(launch, cwd=folder, stdout=log, stderr=subprocess.STDOUT) as child,
        ):
            # Popen.wait(timeout) polls, which would add up to 50 ms to every run.
            waiter = threading.Thread(target=child.wait, daemon=True)
            waiter.start()
            waiter.join(timeout and min(timeout, threading.TIMEOUT_MAX))
            code = child.returncode
        if children.stopped:
            raise Stopped
        return Ending(code, timeout if code is None else None)


def _wheel_version() -> str | None:
    try:
        return importlib.metadata.version("opm-simulators")
    except importlib.metadata.PackageNotFoundError:
        return None
