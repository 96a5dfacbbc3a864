"""Run a model through Flow, and differentiate its NPV by central differences."""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from adjoint.models import cell

from opm_wellopt.adjoint import RESTART_MNEMONICS, SUMMARY_VECTORS
from opm_wellopt.deck import read_deck
from opm_wellopt.deck.editing.outputs import quiet, with_states, with_summary
from opm_wellopt.economics import Prices, present_value
from opm_wellopt.flow.process import Children
from opm_wellopt.flow.results import RunSummary
from opm_wellopt.flow.simulator import CASE, Simulator

PRICES = Prices(oil=400.0, gas=0.5, water_production=40.0, water_injection=25.0, discount_rate=0.15)
TIGHT = ("--tolerance-mb=1e-9", "--tolerance-cnv=1e-5", "--tolerance-wells=1e-7")
# With one time step in each report step, the adjoint's equations are Flow's own and should be exact.
EXACT = Simulator(arguments=(*TIGHT, "--enable-adaptive-time-stepping=false", "--newton-max-iterations=40"))


@dataclass(frozen=True)
class Finished:
    case: Path
    summary: RunSummary

    def npv(self, prices=PRICES):
        return present_value(self.summary.production(), prices)


class Flow:
    """Runs each model once, however many tests ask for it."""

    def __init__(self, folder):
        self._folder, self._numbers, self._finished = folder, itertools.count(), {}

    def run(self, model, simulator=EXACT):
        if (model, simulator) not in self._finished:
            self._finished[model, simulator] = self.run_deck(self.deck(model), simulator)
        return self._finished[model, simulator]

    def deck(self, model):
        source = self._folder / f"MODEL{next(self._numbers)}.DATA"
        source.write_text(model.text())
        return read_deck(source)

    def run_deck(self, deck, simulator=EXACT):
        folder = self._folder / f"run{next(self._numbers)}"
        folder.mkdir()
        deck = with_states(with_summary(quiet(deck), SUMMARY_VECTORS), RESTART_MNEMONICS)
        simulator.run(deck, folder, Children(), timeout=120.0)
        return Finished(folder / CASE, RunSummary(folder, deck))

    def difference(self, model, *changes, simulator=EXACT, prices=PRICES):
        """The change in NPV, as half the difference between making `changes` and their opposite."""
        up = down = model
        for change in changes:
            up, down = change.applied(up, 1.0), change.applied(down, -1.0)
        return (self.run(up, simulator).npv(prices) - self.run(down, simulator).npv(prices)) / 2.0


def small_changes(model):
    """A step in every rate, in every BHP and in every connection factor: three lists."""
    return (
        [Change(well.name, rate=1e-3 * well.rate) for well in model.wells if well.rate],
        [Change(well.name, bhp=5e-4 * well.bhp) for well in model.wells],
        [
            Change(well.name, factors=tuple(5e-3 * np.multiply(well.factors, layer)))
            for well in model.wells
            for layer in np.eye(3)
        ],
    )


def uphill(changes, model, found):
    """Every change turned to raise NPV, so that no error can hide in a cancellation."""
    return [change if change.predicted(model, found) > 0 else change.times(-1.0) for change in changes]


@dataclass(frozen=True)
class Change:
    """A small step in one well's rate, BHP and connection factors."""

    well: str
    rate: float = 0.0
    bhp: float = 0.0
    factors: tuple[float, ...] = (0.0, 0.0, 0.0)

    def applied(self, model, sign):
        well = self._well(model)
        return model.with_well(
            self.well,
            rate=well.rate + sign * self.rate if self.rate else well.rate,
            bhp=well.bhp + sign * self.bhp,
            factors=tuple(np.add(well.factors, sign * np.array(self.factors)).tolist()),
        )

    def times(self, scale):
        factors = tuple(scale * step for step in self.factors)
        return Change(self.well, scale * self.rate, scale * self.bhp, factors)

    def predicted(self, model, found):
        well = self._well(model)
        layers = [(k, step) for k, step in enumerate(self.factors, 1) if step]
        by_factors = sum(step * found.connections[well.name][cell(well.i, well.j, k)] for k, step in layers)
        return self.rate * found.rate[well.name] + self.bhp * found.bhp[well.name] + by_factors

    def _well(self, model):
        return next(well for well in model.wells if well.name == self.well)
