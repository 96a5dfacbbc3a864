"""Runs one simulation and dies with its parent. A script, so that it starts without importing the package.

Usage: _launch.py program COMMAND... | _launch.py run|init SIMULATOR DECK ARGUMENT...
"""

import importlib.util
import os
import signal
import sys


def die_with_parent() -> None:
    """End this process group once the parent's end of stdin closes, even if the parent was killed."""
    if os.fork() == 0:
        os.read(0, 1)
        os.killpg(0, signal.SIGKILL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)


def simulator_class(name: str) -> type:
    """One of the wheel's simulators. Its package would load them all, which is a quarter of a small run."""
    package = importlib.util.find_spec("opm.simulators")
    assert package
    sys.modules[package.name] = unloaded = importlib.util.module_from_spec(package)
    try:
        return getattr(importlib.import_module(f"{package.name}.{name.removesuffix('Simulator')}"), name)
    except ModuleNotFoundError:  # a later wheel may name its libraries otherwise
        assert package.loader
        package.loader.exec_module(unloaded)
        return getattr(unloaded, name)


def main(mode: str, *arguments: str) -> None:
    """Become the program, or run the wheel: to the end, or only until it has set the deck up."""
    die_with_parent()
    if mode == "program":
        os.execvp(arguments[0], arguments)
    # run() would ignore the arguments, and would not raise on a bad deck.
    simulator = simulator_class(arguments[0])(arguments[1], args=list(arguments[2:]))
    simulator.step_init()
    if mode == "init":
        os._exit(0)
    # After an EXIT in an ACTIONX the run never counts as finished, and steps no longer advance it.
    reached = None
    while not simulator.check_simulation_finished() and reached != (reached := simulator.current_step()):
        simulator.step()
    simulator.step_cleanup()


if __name__ == "__main__":
    main(*sys.argv[1:])
