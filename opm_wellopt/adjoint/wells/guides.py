"""Guide rates by the formula of GUIDERAT, which Flow updates from the potentials before a time step."""

import numpy as np

from ...deck.keywords import Record
from ..dual import Dual, at_least, total
from ..output import Arrays
from ..properties.pvt import GAS, OIL, WATER
from ..run import Run, Step
from .completions import Completions
from .groups import Groups
from .modes import GRAT, LRAT, ORAT, RESV, WRAT, counted

# For each nominated phase: the potential in the numerator, and the three that make the formula's ratios.
_POTENTIALS = {
    "OIL": (ORAT, WRAT, GRAT, ORAT),
    "LIQ": (LRAT, WRAT, GRAT, LRAT),
    "GAS": (GRAT, WRAT, ORAT, GRAT),
    "RES": (RESV, WRAT, GRAT, ORAT),
}
_REPORTED = (OIL, WATER, GAS)  # the order of the guide rates in XWEL and XGRP
_TINY = 1e-12


class GuideFormula:
    """Propagates derivatives of NPV back through guide rates, which Flow damps or keeps between steps."""

    def __init__(self, run: Run) -> None:
        self._phases = run.reservoir.phases
        self._d_objective_d_kept_guides = np.zeros(len(run.wells) + len(run.groups))
        self._records: dict[int, Record] = {}
        self._kept: dict[int, float] = {}
        """By step, the share of the guide rates before it that is left in those at its end."""
        events, updated = run.deck.events("GUIDERAT"), -np.inf
        for step in run.steps:
            records = [event.records[0] for event in events if event.follows < step.number]
            if records and records[-1].text(2).upper() in _POTENTIALS:
                self._records[step.number], self._kept[step.number] = records[-1], 1.0
                for start in step.start + step.length * (step.shares.cumsum() - step.shares):
                    if start >= (updated + records[-1].number(1)) * (1.0 - 1e-7):
                        updated = start
                        self._kept[step.number] *= 1.0 - records[-1].number(10, 1.0)

    @property
    def pending(self) -> bool:
        """Whether later steps depend on the guide rates of the step that is taken next."""
        return bool(self._d_objective_d_kept_guides.any())

    def phase(self, step: Step) -> int:
        """The mode whose rate the formula gives a guide for in this step, or zero without a formula."""
        record = self._records.get(step.number)
        return _POTENTIALS[record.text(2).upper()][0] if record else 0

    def pull_back(
        self,
        step: Step,
        d_objective_d_guides: np.ndarray,
        groups: Groups,
        wells: Completions,
        potentials: np.ndarray,
    ) -> np.ndarray:
        """The derivative of NPV with respect to `potentials`[component, well], through the guide rates.

        `d_objective_d_guides` is its derivative with respect to the logarithms of the guide rates.
        """
        d_objective_d_guides = d_objective_d_guides + self._d_objective_d_kept_guides
        if step.number not in self._records:
            self._d_objective_d_kept_guides = np.zeros_like(d_objective_d_guides)
            return np.zeros_like(potentials)
        before, after = (
            self._reported(step, report, len(wells.group)) for report in (step.before, step.after)
        )
        kept = np.divide(self._kept[step.number] * before, after, out=np.zeros_like(after), where=after > 0.0)
        self._d_objective_d_kept_guides = d_objective_d_guides * np.minimum(kept, 1.0)
        weights = np.vstack([np.eye(len(wells.group)), groups.holds * wells.efficiency]) * ~wells.injector
        guide = self._formula(self._records[step.number], potentials @ weights.T)
        return (d_objective_d_guides - self._d_objective_d_kept_guides) * guide.slope / guide.value @ weights

    def _formula(self, record: Record, potentials: np.ndarray) -> Dual:
        """The guide rates, with slopes for each component of `potentials`[component, well or group]."""
        parts = [Dual.seed(values, len(potentials), n) for n, values in enumerate(potentials)]

        def rate(mode: int) -> Dual:
            counts = dict(zip(_REPORTED, counted(np.array(mode), _REPORTED), strict=True))
            pairs = zip(parts, self._phases, strict=True)
            return at_least(total([part * counts[phase] for part, phase in pairs]), _TINY)

        nominated, water, other, base = map(rate, _POTENTIALS[record.text(2).upper()])
        a, b, c, d, e, f = (record.number(item) for item in range(3, 9))
        return nominated**a / at_least(c * (water / base) ** d + e * (other / base) ** f + b, _TINY)

    def _reported(self, step: Step, report: Arrays, wells: int) -> np.ndarray:
        """The guide rates that Flow used last, for the nominated phase: the wells', then the groups'."""
        found, header = np.zeros((3, len(self._d_objective_d_kept_guides))), report.header
        if header[16]:
            found[:, : header[16]] = report["XWEL"].reshape(-1, header[26])[: header[16], 48:51].T
            found[:, wells:] = report["XGRP"].reshape(-1, header[38])[:, 85:88].T
        return counted(np.array(self.phase(step)), _REPORTED) @ found
