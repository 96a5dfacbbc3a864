"""The adjoint's derivative for each period's rate or BHP, beside a central difference through Flow.

    python benchmarks/period_derivatives.py

Both use the same report steps. The well with a rate of zero is differenced upward only.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import opm_wellopt
from opm_wellopt.evaluation.evaluator import Request
from opm_wellopt.evaluation.fidelity import Fidelity
from opm_wellopt.problem.design import with_well
from opm_wellopt.problem.problem import Problem
from opm_wellopt.variables.controls import control_derivative
from opm_wellopt.workflows.inspection import open_evaluator

sys.path.insert(0, str(Path(__file__).parents[1] / "decks"))
from parts import LIVE_OIL, box, deck, random_field, rock, schedule

SHAPE = (8, 8, 1)
STEPS = {"rate": 25.0, "bhp": 20.0}
STUDY = """deck = "CASE.DATA"
[economics]
oil_price = 70.0
gas_price = 1.0
water_production_cost = 10.0
water_injection_cost = 5.0
discount_rate = 0.1

[[wells]]
name = "PROD"
control = { bhp = 3000.0 }
periods = 3
vary = ["bhp"]
bounds = { bhp = [2500.0, 3400.0] }

[[wells]]
name = "INJ"
control = { rate = 800.0, bhp = 7000.0 }
controls = [{ date = 2031-01-01, rate = 0.0 }, { date = 2032-01-01, rate = 1000.0 }]
vary = ["rate"]

[[wells]]
name = "GAS"
type = "injector"
shape = "vertical"
cell = [1, 8]
control = { rate = 500.0, bhp = 7000.0, phase = "gas" }
periods = 3
vary = ["rate"]

[[wells]]
name = "NEW"
type = "producer"
shape = "vertical"
cell = [7, 2]
open_date = 2030-07-01
control = { rate = 400.0, bhp = 1000.0 }
periods = 3
vary = ["rate"]
"""


def main() -> None:
    grid = box(SHAPE, (300, 300, 50), 8000) + rock(100 * np.exp(0.5 * random_field(SHAPE, (1, 1, 0), 1)), 0.2)
    events = schedule([("INJ", 1, 1, 1, 1, 4500), ("PROD", 7, 7, 1, 1, 3000)], 3, 36)
    text = deck(
        "Live oil", SHAPE, grid, "EQUIL\n 8000 3500 9000 0 8000 0 /\n", events, LIVE_OIL, "GAS\nDISGAS\n"
    )
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "CASE.DATA").write_text(text)
        (Path(name) / "study.toml").write_text(STUDY)
        problem = Problem.of(opm_wellopt.load_study(Path(name) / "study.toml"))
    print("| Well | Control | Period | Adjoint | Flow | Error |\n" + "|---" * 6 + "|")
    with open_evaluator(problem, 1) as evaluator:
        sweep = evaluator.evaluate(Request(problem.start, Fidelity(gradient=True))).outcomes[0].sensitivities
        for n, spec in enumerate(problem.wells):
            (control,) = spec.free
            for period in range(len(spec.start.controls)):
                value = spec.start.value(control, period)
                ends = max(value - STEPS[control], 0.0), value + STEPS[control]
                wells = [spec.start.with_targets({(control, period): end}) for end in ends]
                low, high = (evaluator.evaluate(Request(with_well(problem.start, n, w))).npv for w in wells)
                ours, flows = control_derivative(sweep, spec, control, period), (high - low) / np.ptp(ends)
                numbers = f"{ours:.5g} | {flows:.5g} | {ours / flows - 1:+.1%}"
                print(f"| {spec.name} | {control} | {period + 1} | {numbers} |")


if __name__ == "__main__":
    main()
