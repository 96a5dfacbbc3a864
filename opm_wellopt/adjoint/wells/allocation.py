"""How a group's target is shared among its wells, linearized about the rates that Flow found.

The wells on limits of their own take what they can. What is left goes to the others, and to subgroups that
have guide rates, in proportion to their guide rates. So one well's gain is another's loss.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import SimulationError
from ..properties.pvt import GAS, WATER
from ..run import Step
from .completions import Completions
from .groups import BY_FORMULA, BY_POTENTIAL, GAS_INJECTION, PRODUCTION, WATER_INJECTION, Groups
from .modes import RESV, counted
from .voidage import MEANS, Voidage

_INJECTED = {WATER_INJECTION: WATER, GAS_INJECTION: GAS}
_RESERVOIR_RATE, _REINJECTION, _REPLACEMENT = 2, 3, 4  # values of GMCTW and GMCTG


class Terms:
    """The index, in a row of derivatives, of each quantity that a well's allocated rate can depend on."""

    def __init__(self, components: int, wells: int, groups: int) -> None:
        self.rates, self.potentials = np.arange(2 * components * wells).reshape(2, components, wells)
        """[component, well]."""
        self.guides = 2 * components * wells + np.arange(wells + groups)
        """The logarithms of the guide rates that GUIDERAT gives: the wells', then the groups'."""
        self.means = self.guides[-1] + 1 + np.arange(MEANS)
        self.size = int(self.means[-1]) + 1


@dataclass(frozen=True)
class Targets:
    """The targets that groups give their wells."""

    given: np.ndarray
    """By well, whether it has one."""
    counts: np.ndarray
    """[component, well]: what each surface rate adds to the rate that is held."""
    slope: np.ndarray
    """[well, term]: the derivatives of the target."""


@dataclass(frozen=True)
class _Limit:
    """One group's active limit. Its rates are in the limit's own mode, and include efficiency factors."""

    kind: int
    mode: int
    held: np.ndarray
    """By well, whether its rate counts against such a limit."""
    steered: np.ndarray
    """By well, whether it takes a share."""
    limited: np.ndarray
    """By group, whether it has a limit of its own in force."""
    counts: np.ndarray
    """[component, well]."""
    rate: np.ndarray
    slope: np.ndarray
    """[well, term]."""


class Allocation:
    """The shares of all groups' targets in one step. `potentials` is [component, well]."""

    def __init__(
        self,
        phases: tuple[str, ...],
        groups: Groups,
        wells: Completions,
        voidage: Voidage,
        potentials: np.ndarray,
        formula_phase: int,
    ) -> None:
        self._phases, self._groups, self._wells, self._voidage = phases, groups, wells, voidage
        self._potentials, self._formula_phase = potentials, formula_phase
        self.terms = Terms(len(phases), len(wells.group), len(groups.parent))

    def through(self, step: Step) -> Iterator[tuple[np.ndarray, Targets]]:
        """Yield each distinct set of controls in the step, as a mask of its time steps and its targets."""
        if step.group_controls is None:
            raise SimulationError("The adjoint needs GMCTP, GMCTW, GMCTG, FMCTP, FMCTW and FMCTG in SUMMARY.")
        states = np.hstack([step.controls < 0, step.group_controls.reshape(len(step.days), -1)])
        _, first, state = np.unique(states, axis=0, return_index=True, return_inverse=True)
        for number, example in enumerate(first):
            yield (
                state.ravel() == number,
                self._targets(step.controls[example] < 0, step.group_controls[example]),
            )

    def _targets(self, steered: np.ndarray, modes: np.ndarray) -> Targets:
        """The wells' targets, given those under group control and the groups' `modes`[kind, group]."""
        wells = self._wells
        slope = np.zeros((len(steered), self.terms.size))
        targets = Targets(np.zeros_like(steered), np.ones_like(wells.well_rate), slope)
        for kind, group in np.argwhere(modes).tolist():
            if kind != PRODUCTION and _INJECTED[kind] not in self._phases:
                continue
            limit = self._limit(kind, modes[kind, group], steered, modes[kind] != 0)
            for well, change in self._share(limit, group, self._target_slope(limit, group)):
                targets.given[well], targets.counts[:, well] = True, limit.counts[:, well]
                slope[well] = change / wells.efficiency[well]
                # Larger volume factors act like a lower target.
                slope[well, self.terms.means] -= limit.slope[well, self.terms.means] / wells.efficiency[well]
        return targets

    def _limit(self, kind: int, mode: int, steered: np.ndarray, limited: np.ndarray) -> _Limit:
        wells, voidage = self._wells, self._voidage
        if kind == PRODUCTION:
            in_reservoir, members, held = mode == RESV, ~wells.injector, ~wells.injector
            counts = counted(np.full(len(steered), mode), self._phases)
        else:
            in_reservoir = mode in (_RESERVOIR_RATE, _REPLACEMENT)
            members = wells.injected[self._phases.index(_INJECTED[kind])] > 0.0
            # Injection in reservoir volumes tops up what the group's other injectors put in.
            held = wells.injector if in_reservoir else members
            counts = np.outer([phase == _INJECTED[kind] for phase in self._phases], np.ones(len(steered)))
        rate = (counts * wells.well_rate).sum(axis=0)
        slope = np.zeros((len(steered), self.terms.size))
        if in_reservoir:
            rate, counts, slope[:, self.terms.means] = voidage.rate, voidage.by_rate, voidage.by_means.T
        slope[np.arange(len(steered)), self.terms.rates] = counts
        return _Limit(
            kind=kind,
            mode=mode,
            held=held,
            steered=steered & members & wells.delivers,
            limited=limited,
            counts=counts,
            rate=wells.efficiency * rate,
            slope=wells.efficiency[:, None] * slope,
        )

    def _target_slope(self, limit: _Limit, group: int) -> np.ndarray:
        """The derivatives of a group's own target. Only reinjection and voidage replacement have any."""
        groups = self._groups
        if limit.kind == PRODUCTION or limit.mode not in (_REINJECTION, _REPLACEMENT):
            return np.zeros(self.terms.size)
        source = (groups.reinjects if limit.mode == _REINJECTION else groups.replaces)[limit.kind, group]
        producers = groups.holds[source] & ~self._wells.injector
        injected, produced = limit.rate @ (groups.holds[group] & limit.held), limit.rate @ producers
        return (injected / produced if produced else 0.0) * (producers @ limit.slope)

    def _share(self, limit: _Limit, group: int, change: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each well that shares a group's target, with the derivatives of its own share.

        `change` holds the derivatives of the group's target.
        """
        wells, subgroups = self._takers(limit, group)
        holds = np.vstack([np.eye(len(limit.rate), dtype=bool)[wells], self._groups.holds[subgroups]])
        holds &= limit.held
        if not len(holds):
            return
        left = change - (self._groups.holds[group] & limit.held & ~holds.any(axis=0)) @ limit.slope
        rates = holds @ limit.rate
        shares = rates / rates.sum() if rates.sum() else np.full(len(rates), 1.0 / len(rates))
        guides = np.array(
            [self._well_guide(limit, well) for well in wells]
            + [self._group_guide(limit, subgroup) for subgroup in subgroups]
        )
        changes = shares[:, None] * left + rates[:, None] * (guides - shares @ guides)
        yield from zip(wells, changes, strict=False)
        for subgroup, own_change in zip(subgroups, changes[len(wells) :], strict=True):
            yield from self._share(limit, subgroup, own_change)

    def _takers(self, limit: _Limit, group: int) -> tuple[list[int], list[int]]:
        """The wells and subgroups that share a group's target.

        A subgroup without a guide rate is replaced by its own wells and subgroups.
        """
        wells = np.flatnonzero(limit.steered & (self._wells.group == group)).tolist()
        subgroups: list[int] = []
        for subgroup in np.flatnonzero((self._groups.parent == group) & ~limit.limited).tolist():
            wells_below, groups_below = self._takers(limit, subgroup)
            if not self._groups.guide[limit.kind, subgroup]:
                wells, subgroups = wells + wells_below, subgroups + groups_below
            elif wells_below or groups_below:
                subgroups.append(subgroup)
        return wells, subgroups

    def _well_guide(self, limit: _Limit, well: int) -> np.ndarray:
        """The derivatives of the logarithm of a well's guide rate."""
        code = self._wells.guide_phase[well]
        if not code:
            code = BY_FORMULA if self._formula_phase and limit.kind == PRODUCTION else BY_POTENTIAL
        return self._guide(limit, code, np.arange(len(limit.rate)) == well, self.terms.guides[well])

    def _group_guide(self, limit: _Limit, group: int) -> np.ndarray:
        if limit.kind != PRODUCTION:
            return np.zeros(self.terms.size)
        producers = self._groups.holds[group] & ~self._wells.injector
        position = self.terms.guides[len(limit.rate) + group]
        return self._guide(limit, self._groups.guide[PRODUCTION, group], producers, position)

    def _guide(self, limit: _Limit, code: int, wells: np.ndarray, position: int) -> np.ndarray:
        row = np.zeros(self.terms.size)
        weights = self._wells.efficiency * wells

        def logarithm(mode: int, rates: np.ndarray) -> np.ndarray:
            counts = np.outer(counted(np.array(mode), self._phases), weights)
            rate = (counts * rates).sum()
            return counts / rate if rate else 0.0 * counts

        if code == BY_POTENTIAL:
            row[self.terms.potentials] = logarithm(limit.mode * (limit.kind == PRODUCTION), self._potentials)
        elif limit.kind == PRODUCTION:
            # A guide rate for another phase than the limit's is converted at the present ratio of the two.
            phase = self._formula_phase if code == BY_FORMULA else code
            rates = self._wells.well_rate
            row[self.terms.rates] = logarithm(limit.mode, rates) - logarithm(phase, rates)
            row[position] = code == BY_FORMULA
        return row
