"""Takes every public deck through init, check and a short optimize, or shows how it is refused.

python benchmarks/public_decks.py [--runs N] [NAME ...]. Run it again to resume.
"""

import argparse
import json
import re
import subprocess
import sys
import time
from pathlib import Path

from cases import ROOT, SHARED


def command(*arguments: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.executable, "-m", "opm_wellopt", *map(str, arguments)],
        capture_output=True,
        text=True,
        check=False,
    )


def try_deck(deck: Path, folder: Path, runs: int, jobs: list[str]) -> tuple[bool, str]:
    study, began = folder / "study.toml", time.monotonic()
    done = None if study.exists() else command("init", deck, "-o", study)
    if done and done.returncode:
        seconds, cause = time.monotonic() - began, done.stderr.strip().replace(f"{SHARED}/", "")
        return done.returncode == 2 and "Traceback" not in cause, f"refused in {seconds:.0f} s: {cause}"
    study.write_text(re.sub(r"max_runs = \d+", f"max_runs = {runs}", study.read_text()))
    for arguments in (("check", study, "--no-simulate"), ("optimize", study, "--json", *jobs)):
        if (done := command(*arguments)).returncode:
            return False, f"{arguments[0]} failed: {done.stderr[-600:]}"
    result = json.loads(done.stdout)
    npvs = " to ".join(f"{result[key]['npv'] / 1e6:,.1f}" for key in ("initial", "best"))
    counts = f"{result['runs']} runs, {len(result['failed_runs'])} failed, {len(result['warnings'])} warnings"
    return True, f"NPV {npvs} million; {counts}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only decks whose path holds one of these")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--work", type=Path, default=ROOT / "out" / "public-decks")
    parser.add_argument("--jobs")
    given, passed = parser.parse_args(), []
    for deck in sorted(SHARED.rglob("*.DATA")):
        name = deck.relative_to(SHARED)
        wanted = not given.names or any(part in str(name) for part in given.names)
        if wanted and b"RUNSPEC" in deck.read_bytes():  # some includes are named .DATA too
            ok, words = try_deck(
                deck, given.work / name, given.runs, ["-j", given.jobs] if given.jobs else []
            )
            passed.append(ok)
            print("ok    " if ok else "FAILED", name, words, flush=True)
    sys.exit(0 if passed and all(passed) else 1)


if __name__ == "__main__":
    main()
