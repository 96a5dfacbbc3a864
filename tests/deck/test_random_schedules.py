"""Small schedules drawn at random. A study that asks for nothing new must give the deck's own production."""

from datetime import date

import numpy as np
import pytest
from models import LIFT_TABLE, PRICES, flow_npv, keyword, run_flow, three_phase, write_study

import opm_wellopt
from opm_wellopt import InputError

SHAPE = (5, 5, 4)
DATES = ("1 APR 2030", "1 JUL 2030", "1 OCT 2030", "1 JAN 2031", "1 APR 2031")
RATE, BHP, INJECTION = 400.0, 2800.0, 300.0


class RandomSchedule:
    """P1 is the well under test. Whenever it is on a target, that is RATE and BHP, or else INJECTION."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.decision_step = self.pick(0, 0, 2)
        self.is_planned = self.pick(True, False, self.decision_step > 0)
        self.lift = self.pick("", "", "150 1")
        self.injects_at_decision = False
        steps = [self.start(), *(self.event(step) for step in range(1, len(DATES)))]
        self.text = "".join(text + keyword("DATES", day) for text, day in zip(steps, DATES, strict=True))

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def name(self):
        return self.pick("P1", "P1", "'P*'", "'*PRODS'")

    def target(self, status="OPEN"):
        return keyword("WCONPROD", f"{self.name()} {status} LRAT 3* {RATE} 1* {BHP} {self.lift}")

    def start(self):
        datum, flags = self.pick("1*", "8030", "-1"), self.pick("", "2* STOP NO")
        text = LIFT_TABLE + keyword("GRUPTREE", "G PLAT", "H PLAT")
        text += keyword("WELSPECS", f"P1 G 3 3 {datum} OIL {flags}", "P2 G 5 1 1* OIL", "I1 H 1 5 1* WATER")
        text += keyword("WLIST", "'*PRODS' NEW P1 P2")
        text += self.pick("", "", keyword("COMPORD", "P1 DEPTH"), keyword("COMPORD", "'P*' INPUT"))
        text += keyword("COMPDAT", "P2 2* 1 4 OPEN 2* 0.5", "I1 2* 1 4 OPEN 2* 0.5", *self.completions())
        text += self.pick("", "", keyword("COMPLUMP", "P1 0 0 1 2 1", "P1 2* 3 4 2"))
        text += keyword("WCONINJE", "I1 WATER OPEN BHP 2* 4200") + keyword(
            "WCONPROD", f"P2 OPEN BHP 5* {BHP}"
        )
        if self.is_planned:
            text += self.target("SHUT")
        elif self.decision_step:
            text += self.pick(self.target(), keyword("WCONHIST", "P1 OPEN ORAT 150 0 0"))
        else:
            text += self.target()
        return text + self.pick("", "", keyword("GCONPROD", "PLAT LRAT 3* 500 RATE")) + self.action()

    def completions(self):
        return self.pick(
            ["P1 2* 1 4 OPEN 2* 0.5"],
            ["P1 0 0 1 1 OPEN 2* 0.5", "P1 0 0 3 4 OPEN 2* 0.4 1* 3"],
            ["P1 2* 1 4 OPEN 2* 0.5", "P1 3 3 1 2 SHUT 2* 0.5"],
            ["P1 3 3 3 4 OPEN 1* 0.8 0.5", "P1 3 3 2 2 OPEN 0 0 0.5 900"],
            ["P1 4 3 4 4 OPEN 1* 2 0.5", "P1 4 3 3 3 OPEN 2* 0.5", "P1 3 3 1 2 OPEN 2* 0.5"],
            [f"P1 {i} 3 2 2 OPEN 2* 0.5 3* X" for i in (3, 4, 2)] + ["P1 2 4 3 3 OPEN 2* 0.5 3* Y"],
        )

    def action(self):
        body = self.pick(
            None,
            None,
            keyword("WELOPEN", f"{self.name()} SHUT"),
            keyword("WELOPEN", "'?' SHUT"),
            keyword("WELOPEN", "P1 SHUT 0 0 4"),
            keyword("WLIST", "'*PRODS' DEL P1"),
            keyword("WEFAC", "'P*' 0.5"),
        )
        condition = self.pick("WOPT 'P*' > 15000", "FOPT > 90000")
        return "" if body is None else keyword("ACTIONX", "ACT 1", condition) + body + "ENDACTIO\n"

    def event(self, step):
        if self.is_planned and step == self.decision_step + 1:
            return self.pick(keyword("WELOPEN", "P1 OPEN"), self.target())
        if not self.is_planned and step == self.decision_step:
            self.injects_at_decision = self.pick(False, False, True)
            return self.injection() if self.injects_at_decision else self.target()
        may_open = step > self.decision_step and not self.injects_at_decision
        return self.pick(
            "",
            keyword("WELOPEN", f"{self.name()} SHUT 0 0 {self.pick(2, 3)}"),
            keyword("WELOPEN", "P1 SHUT 3* 1 1"),
            keyword("WELOPEN", "P1 OPEN 0 0 0"),
            keyword("WELOPEN", "P1 SHUT"),
            keyword("WPIMULT", f"{self.name()} 0.5"),
            keyword("WPIMULT", "P1 2.0 2* 3"),
            keyword("COMPDAT", "P1 3 3 1 2 OPEN 2* 0.5 1* -1"),
            keyword("WELSPECS", "P1 H 3 3 1* OIL"),
            keyword("WEFAC", "P1 0.8"),
            self.target(self.pick("OPEN", "SHUT")) if may_open else "",
            self.injection() if step == len(DATES) - 1 else "",
        )

    def injection(self):
        return keyword("WCONINJE", f"P1 WATER OPEN RATE {INJECTION} 1* 5000")


@pytest.mark.parametrize("seed", range(20))
def test_a_null_move_or_the_decks_own_control_changes_nothing(tmp_path, seed):
    drawn = RandomSchedule(seed)
    text = three_phase(shape=SHAPE, runspec="VFPPDIMS\n 2 2 1 1 1 1 /\n", wells=drawn.text, steps="")
    text = text.replace(" 5 10 2 5 /", " 5 10 4 5 /")
    decision = date(2030, 7, 1) if drawn.decision_step else date(2030, 1, 1)
    settings = {"schedule": {"decision_date": decision}}
    (own,) = opm_wellopt.connections(
        write_study(tmp_path, [{"name": "P1", "vary": []}], text, **settings)
    ).wells
    expected = flow_npv(run_flow(tmp_path / "CASE.DATA"), PRICES, after=(decision - date(2030, 1, 1)).days)

    control = {"rate": INJECTION, "bhp": 5000.0} if drawn.injects_at_decision else {"rate": RATE, "bhp": BHP}
    controlled = opm_wellopt.evaluate(
        write_study(tmp_path, [{"name": own, "vary": [], "control": control}], **settings)
    )
    assert controlled.npv == pytest.approx(expected, rel=1e-3)

    place = controlled.wells[0]
    moved = write_study(
        tmp_path, [{"name": own, "x": place.x + 1e-3, "y": place.y, "z": place.z}], **settings
    )
    if drawn.decision_step and not drawn.is_planned:
        with pytest.raises(InputError, match="drilled before the decision date"):
            opm_wellopt.evaluate(moved)
    elif "DEL P1" in text and "'*PRODS' SHUT 0 0" in text:
        with pytest.raises(InputError, match="event for single cells with wells that depend on an ACTIONX"):
            opm_wellopt.evaluate(moved)
    else:
        assert opm_wellopt.evaluate(moved).npv == pytest.approx(expected, rel=1e-3)
