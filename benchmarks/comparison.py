"""The dissertation's cases, each by its own method and by the default one. Run it again to resume.

python benchmarks/comparison.py [SECTION ...] [--work FOLDER] [--jobs N]
"""

import argparse
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from cases import ROOT, SHARED, punq_deck

from opm_wellopt import Result, Study, connections, evaluate, load_study, optimize, scan

RUNS_FOR_BOBYQA, RUNS_FOR_AUTO = 6, 4
"""On a large grid: the start and the answer in full, and about 25 lumped runs for each run beyond those."""


@dataclass(frozen=True)
class Section:
    folder: Path
    jobs: int | None

    def run(self, label: str, study: Study) -> Result:
        result = optimize(study, self.folder / label, jobs=self.jobs)
        before, after = result.initial.npv / 1e6, result.best.npv / 1e6
        print(
            f"{self.folder.name} {label}: {before:,.1f} to {after:,.1f} million "
            f"({(after - before) / abs(before):+.1%}) in {result.runs} runs, {result.stop_reason}"
        )
        if lumping := result.lumping:
            gaps = (f"{each.lumped_npv / each.npv - 1:+.1%} ({each.design})" for each in lumping.agreement)
            print(f"  {lumping.simulations} lumped runs, whose NPV differs by", *gaps)
        for well in result.best.wells:
            if well.control or not study.candidates:
                place = well.x, well.y, well.z, well.length, well.azimuth, well.inclination
                print(f"  {well.name:8}", *(f"{value:8.1f}" for value in place), well.control or "")
        print(*(f"  warning: {warning}\n" for warning in result.warnings), sep="", end="", flush=True)
        return result


def example(name: str, **changes: Any) -> Study:
    return load_study(ROOT / "decks" / name / "study.toml", **changes)


def by_default(name: str, runs: int, **changes: Any) -> Study:
    optimizer = {"method": "auto", "max_runs": runs}
    return example(name, optimizer=optimizer, well_model={"smooth": "distributed", "alpha": 1.0}, **changes)


def wells_of(name: str) -> list[dict[str, Any]]:
    return [well.model_dump(exclude_unset=True) for well in example(name).wells]


def with_lumping(section: Section, name: str) -> dict[str, Result]:
    """A large example by its own method and by the default one, each on a budget of a few full runs."""
    return {
        "bobyqa": section.run("bobyqa", example(name, optimizer={"max_runs": RUNS_FOR_BOBYQA})),
        "auto": section.run("auto", by_default(name, RUNS_FOR_AUTO)),
    }


def injector_pattern(section: Section) -> None:
    for initialize, total in product((False, True), (400.0, 4000.0)):
        candidates = [{"type": "injector", "every": 2, "control": {"rate": total, "bhp": 9000.0}}]
        optimizer = {"elimination": {"initialize": initialize}}
        study = example("injector-pattern", candidates=candidates, optimizer=optimizer)
        result = section.run(f"{'from' if initialize else 'fixed'}-{total:g}", study)
    total = sum(float(well.control["rate"]) for well in result.best.wells if well.control)
    single = {"name": "INJ", "type": "injector", "shape": "vertical", "cell": [1, 1]}
    single["control"] = {"rate": total, "bhp": 9000.0}
    study = by_default("injector-pattern", 1, candidates=[], wells=[single])
    found = scan(study, output=section.folder / "map", jobs=section.jobs)
    print(f"  the best single injector at {total:,.0f} STB/D: {found.npv.max() / 1e6:,.1f} million")


def punq_injectors(section: Section) -> None:
    deck = punq_deck(section.folder / "model", years=25, aquifers=False)
    section.run("elimination", example("punq-injectors", deck=deck))


def one_injector(section: Section) -> None:
    for i, j in product((2, 24), repeat=2):
        wells = [wells_of("one-injector")[0] | {"cell": [i, j]}]
        section.run(f"bobyqa-{i}-{j}", example("one-injector", wells=wells))
        section.run(f"auto-{i}-{j}", by_default("one-injector", 25, wells=wells))


def homogeneous(section: Section) -> None:
    section.run("five-spot-bobyqa", example("five-spot"))
    section.run("five-spot-auto", by_default("five-spot", 70))
    symmetric = []
    for inset, length in product((100.0, 300.0), (10.0, 20.0, 30.0, 40.0)):  # Table 4.3
        corners = product((inset, 5000 - inset), repeat=2)
        wells = [
            well | {"cell": None, "x": x, "y": y, "z": 1000 + length / 2, "length": length}
            for well, (x, y) in zip(wells_of("five-spot"), corners, strict=True)
        ]
        symmetric.append(evaluate(example("five-spot", wells=wells)).npv)
    print(f"  the best symmetric design: {max(symmetric) / 1e6:,.1f} million")
    section.run("aquifer-bobyqa", example("edge-aquifer"))
    section.run("aquifer-auto", by_default("edge-aquifer", 28))


def horizontal_injectors(section: Section) -> None:
    with_lumping(section, "horizontal-injectors")


def punq_vertical(section: Section) -> None:
    deck = punq_deck(section.folder / "model", years=10, aquifers=False)
    section.run("bobyqa", example("punq-vertical", deck=deck))
    section.run("auto", by_default("punq-vertical", 40, deck=deck))


def directional(section: Section) -> None:
    section.run("bobyqa", example("directional"))
    section.run("auto", by_default("directional", 25))


def directional_rough(section: Section) -> None:
    with_lumping(section, "directional-rough")


def sands_crossed(name: str, result: Result) -> int:
    (found,) = result.best.wells
    (cells,) = connections(example(name, wells=[wells_of(name)[0] | found.model_dump()])).wells.values()
    return len({cell.k for cell in cells if cell.k % 2})


def ten_sands(section: Section) -> None:
    for label, result in with_lumping(section, "ten-sands").items():
        print(f"  sands crossed by {label}: {sands_crossed('ten-sands', result)}")


def anticline(section: Section) -> None:
    with_lumping(section, "anticline")


def anticline_coarse(section: Section) -> None:
    section.run("bobyqa", example("anticline-coarse"))
    section.run("auto", by_default("anticline-coarse", 50))
    section.run("ga", example("anticline-coarse", optimizer={"method": "ga", "max_runs": 1000}))


def punq_trajectories(section: Section) -> None:
    deck = punq_deck(section.folder / "model", years=20)
    section.run("auto", by_default("punq-trajectories", 80, deck=deck))
    section.run("bobyqa", example("punq-trajectories", deck=deck))


def punq_refined(section: Section) -> None:
    deck = punq_deck(section.folder / "model", years=20, split=3)
    section.run("bobyqa", example("punq-trajectories", deck=deck, well_model={"alpha": 1.0}))


SECTIONS = {
    "3.5.1": injector_pattern,
    "3.5.2": punq_injectors,
    "4.4.1": one_injector,
    "4.4.2": homogeneous,
    "4.4.3": horizontal_injectors,
    "4.4.4": punq_vertical,
    "5.6.1": directional,
    "5.6.1-rough": directional_rough,
    "5.6.2": ten_sands,
    "5.6.3": anticline,
    "5.6.3-coarse": anticline_coarse,
    "5.6.4": punq_trajectories,
    "5.6.4-refined": punq_refined,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    parser.add_argument("--work", type=Path, default=ROOT / "out" / "comparison")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    print("Each well: x, y, z, length, azimuth, inclination, control")
    for name in given.sections or SECTIONS:
        if SECTIONS[name].__name__.startswith("punq") and not (SHARED / "punqs3").is_dir():
            print(f"{name} is left out: PUNQ-S3 is not in {SHARED / 'punqs3'}")
        else:
            SECTIONS[name](Section(given.work.absolute() / name, given.jobs))


if __name__ == "__main__":
    main()
