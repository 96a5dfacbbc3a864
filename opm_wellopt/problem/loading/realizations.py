"""One realization of the reservoir: its deck, its grid as Flow builds it, and the wells that it has."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...deck import Deck, read_deck
from ...deck.editing.dimensions import with_room
from ...deck.editing.outputs import quiet, with_init
from ...deck.reading.existing import DeckWell, existing_wells, well_groups
from ...deck.reading.fuel import fuel_decided_in_the_run, gas_import, gas_reinjection
from ...deck.reading.observed import history_end
from ...deck.reading.refinements import DEFINING, unclosed_refinements
from ...deck.timeline.events import Cell
from ...errors import InputError, SimulationError
from ...flow import log
from ...flow.command import split_command
from ...flow.end_points import Violations, refused_end_points
from ...flow.faults import checked_run, retried
from ...flow.process import Children
from ...flow.results import grid_arrays
from ...flow.run_folders import run_folder
from ...flow.simulator import NO_END_POINT_CHECK, Simulator
from ...grid import Grid
from ...study import Study
from ...study.dated import values_of
from ..schedule.dates import with_study_dates
from .ensemble_files import RealizationFiles, realization_files
from .facilities import with_facilities
from .forecast import with_forecast
from .grids import drillable_grid

_FIRST_STRICT_RELEASE = 2023
"""From this release on, Flow stops at a keyword that it lacks unless it is told to go on."""
_FIRST_RELEASE_WITH_FUEL = 2025
"""From this release on, Flow's summary has the gas that GCONSUMP burns."""
_MOST_LISTED_END_POINTS = 200_000
"""The most bad end points that Flow is asked to list for each condition. It reserves memory for them."""


@dataclass(frozen=True, eq=False)
class Realization:
    """One geological model, ready to be given wells."""

    label: str
    deck: Deck
    """The user's deck, ending on the study's end date and with a report step on each of its other dates."""
    decision_day: float
    """Days after START."""
    grid: Grid
    undrillable_cells: frozenset[Cell]
    """Active cells that `grid` leaves out."""
    wells: dict[str, DeckWell]
    simulator: Simulator
    warnings: tuple[str, ...]
    history_end: float = 0.0
    """The day on which the observed rates of the user's own deck end, or zero if it has none."""
    _layers: dict[tuple[int, int], Grid] = field(default_factory=dict)

    def within(self, layers: tuple[int, int] | None) -> Grid:
        """The grid between two one-based layers, or all of it."""
        if layers is None:
            return self.grid
        if layers not in self._layers:
            k = self.grid.ijk[:, 2] + 1
            self._layers[layers] = self.grid.restricted((k >= layers[0]) & (k <= layers[1]))
        return self._layers[layers]

    @cached_property
    def groups(self) -> dict[str, bool]:
        """The deck's groups, and whether each can take a well."""
        return well_groups(self.deck)

    @cached_property
    def default_group(self) -> str:
        """The group for new wells. FIELD can hold wells or groups, but not both."""
        holds_wells = any(s.group == "FIELD" for well in self.wells.values() for s in well.states if s)
        return "FIELD" if holds_wells else "WELLOPT"


def load_realizations(study: Study, jobs: int = 1) -> list[Realization]:
    """Read each of the study's decks, and have Flow build its grid, `jobs` at a time."""
    simulator, children = _simulator(study), Children()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            return list(
                pool.map(lambda files: _load(study, files, simulator, children), realization_files(study))
            )
        finally:
            children.stop()
            pool.shutdown(cancel_futures=True)


def _simulator(study: Study) -> Simulator:
    try:
        words = split_command(study.simulator.command, study.path.parent)
        return Simulator.find(words, study.simulator.arguments, study.path.parent)
    except ValueError as error:
        raise InputError(f"{study.path}: {error}") from None


def _load(study: Study, files: RealizationFiles, simulator: Simulator, children: Children) -> Realization:
    deck = read_deck(files.deck, files.swap)
    if study.economics.oil_price is None and "OIL" in deck.phases and not deck.brine_as_oil:
        raise InputError(
            f"{study.path}: economics.oil_price is missing, and {deck.path.name} has oil. Give it, in money "
            f"per {deck.units.liquid}."
        )
    simulator, simulator_warnings = simulator.suited_to(deck)
    for keyword in deck.all("WELSPECL", "COMPDATL", "COMPDATM"):
        raise InputError(
            f"{keyword.place}: Flow gives no results for a well in a local grid refinement. "
            "Complete it in the main grid, with WELSPECS and COMPDAT."
        )
    observed_until = history_end(deck) or 0.0
    deck, decision_day = with_study_dates(deck, study)
    suited = simulator
    simulator, arrays, ignored = retried(
        lambda: _initialized(deck, suited, children, study.simulator.timeout)
    )
    grid, undrillable = drillable_grid(arrays, deck)
    if simulator.arguments != suited.arguments:
        simulator_warnings.append(
            f"{deck.path}: saturation end points disagree by round-off, so Flow's check of them is turned "
            f"off. To run this deck or the best one yourself, give Flow {NO_END_POINT_CHECK}."
        )
    warnings = (
        *deck.warnings,
        *simulator_warnings,
        *_deck_warnings(deck, ignored),
        *_gas_warnings(deck, simulator, study),
        *ignored.values(),
    )
    wells = existing_wells(deck)
    if (forecast := with_forecast(deck, wells, decision_day, study)) is not deck:
        deck, wells = forecast, existing_wells(forecast)
    deck = with_facilities(deck, decision_day, study)
    return Realization(
        files.label, deck, decision_day, grid, undrillable, wells, simulator, warnings, observed_until
    )


def _initialized(
    deck: Deck, simulator: Simulator, children: Children, timeout: float | None
) -> tuple[Simulator, dict[str, np.ndarray], dict[str, str]]:
    """Run Flow's initialization of the deck, without simulating.

    Returns the simulator with the release and options that this showed it to need, the grid's arrays, and a
    warning for each keyword that Flow ignores.
    """
    probe = with_init(quiet(with_room(deck)))
    listed = 0  # how many refused end points Flow is asked to list, once its own sample proves too small
    while True:
        with run_folder() as folder:
            listing = simulator.with_argument(f"--num-satfunc-consistency-sample-points={listed}")
            probing = listing if listed else simulator
            ending = checked_run(probing, probe, folder, children, timeout=timeout, only_init=True)
            text = log.read_log(folder)
            simulator = replace(simulator, release=log.release(text))
            if refused := refused_end_points(folder):
                _require_round_off(deck, simulator, refused)
                if listed or all(len(each.listed) == each.count for each in refused):
                    simulator, listed = simulator.with_argument(NO_END_POINT_CHECK), 0
                else:
                    listed = min(max(each.count for each in refused), _MOST_LISTED_END_POINTS)
                continue
            try:
                return simulator, grid_arrays(folder), log.ignored_keywords(text, folder, probe)
            except SimulationError as error:
                can_go_on = not simulator.lenient and simulator.release >= _FIRST_STRICT_RELEASE
                if not (can_go_on and "Unsupported keywords" in text):
                    said = log.reason(text, folder, probe) + simulator.caveat(deck)
                    raise SimulationError(f"{deck.path}: Flow {ending} {error}. It said:\n{said}") from None
                simulator = replace(simulator, lenient=True)


def _require_round_off(deck: Deck, simulator: Simulator, refused: list[Violations]) -> None:
    """Raise an error unless the end points that Flow lists are off by round-off, and may be let through."""
    is_users_choice = simulator.is_given(NO_END_POINT_CHECK.partition("=")[0])
    for violations in refused:
        found = violations.beyond_round_off()
        if found or is_users_choice:
            raise SimulationError(
                f"{deck.path}: Flow needs saturation end points with {violations.condition}, but "
                f"{found or 'they miss that by round-off'}. Correct the saturation tables or the end-point "
                f'arrays. To run them as they are, put arguments = ["{NO_END_POINT_CHECK}"] under '
                "[simulator]."
            )


def _gas_warnings(deck: Deck, simulator: Simulator, study: Study) -> Iterator[str]:
    cost, price = study.economics.gas_injection_cost, study.economics.gas_price
    is_cheap = cost is not None and max(values_of(cost)) < max(values_of(price))
    if is_cheap and (keyword := gas_reinjection(deck)):
        yield (
            f"{keyword.place}: {keyword.name} re-injects gas, which earns the difference between gas_price "
            "and gas_injection_cost although it is not sold. Add the gas price to that cost."
        )
    if keyword := gas_import(deck):
        yield (
            f"{keyword.place}: the gas that GCONSUMP imports is taken to be bought at gas_price, so selling "
            "it again earns nothing, although Flow counts it in FGST."
        )
    if simulator.release < _FIRST_RELEASE_WITH_FUEL and (keyword := fuel_decided_in_the_run(deck)):
        yield (
            f"{keyword.place}: this Flow does not report the fuel that GCONSUMP burns, so NPV leaves out "
            f"what an action or a UDQ does to it by this {keyword.name}. Use Flow 2025.04 or later."
        )


def _deck_warnings(deck: Deck, ignored: dict[str, str]) -> Iterator[str]:
    if keyword := deck.brine_as_oil:
        yield (
            f"{keyword.place}: under {keyword.name}, Flow's oil is brine, so it counts as produced water. "
            "NPV gives no value to the gas that is stored."
        )
    for keyword in deck.all(*DEFINING):
        yield (
            f"{keyword.place}: Flow gives no results with a local grid refinement, so {keyword.name} is left "
            "out of the runs, and its cells are not drilled. This can change the result."
        )
    for keyword, following in unclosed_refinements(deck):
        yield (
            f"{keyword.place}: {keyword.name} has no ENDFIN, so {following.name} and all that follows apply "
            "to the main grid, as in Flow. If they are meant for the refinement, put ENDFIN after them."
        )
    for name, what in (("GSATPROD", "production"), ("GSATINJE", "injection")):
        if name not in ignored and (keywords := deck.all(name)):
            yield (
                f"{keywords[0].place}: Flow adds the satellite {what} of {name} to the field's totals, so "
                "it counts in NPV and in the volumes. It is the same for every design."
            )
