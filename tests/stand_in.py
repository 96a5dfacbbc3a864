"""A simulator program for the tests: the wheel's real Flow, which misbehaves on the runs that it is told to.

Usage: stand_in.py FOLDER DECK. FOLDER/plan.json maps run numbers (or "*") to faults. Each run leaves a
file in FOLDER that holds its process id and a digest of its deck.
"""

import hashlib
import itertools
import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import opm.simulators

folder, deck = Path(sys.argv[1]), Path(sys.argv[2])
probing, fault = "NOSIM" in deck.read_text(), None
for number in () if probing else itertools.count(1):
    try:
        with (folder / f"{number}.run").open("x") as note:
            note.write(
                f"{os.getpid()} {hashlib.sha256((deck.read_text() + str(sys.argv[3:])).encode()).hexdigest()}"
            )
    except FileExistsError:
        continue
    plan = json.loads((folder / "plan.json").read_text()) if (folder / "plan.json").exists() else {}
    fault = plan.get(str(number), plan.get("*"))
    break

if fault == "hang":
    (folder / f"{number}.child").write_text(str(subprocess.Popen(["sleep", "600"]).pid))
    time.sleep(600)
if fault == "no memory":
    print("terminate called after throwing an instance of 'std::bad_alloc'", flush=True)
    os.abort()
if fault == "full disk":
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    resource.setrlimit(resource.RLIMIT_FSIZE, (700, 700))
simulator = opm.simulators.BlackOilSimulator(
    str(deck), args=[*sys.argv[3:], "--enable-async-ecl-output=false"]
)
simulator.step_init()
while not probing and not simulator.check_simulation_finished():
    simulator.step()
    if fault == "crash":
        print("Error: the stand-in crashed", flush=True)
        os.abort()
    if fault and fault.startswith("SIG"):
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        signal.raise_signal(signal.Signals[fault])
    if fault and fault.startswith("exit "):
        os._exit(int(fault.removeprefix("exit ")))
    if fault == "early":
        break
if fault and fault.startswith("short ") and (cut := deck.with_suffix(fault.removeprefix("short "))).exists():
    cut.write_bytes(cut.read_bytes()[:-30])
if fault and fault.startswith("lost "):
    deck.with_suffix(fault.removeprefix("lost ")).unlink()
os._exit(134 if fault == "teardown" else 0)
