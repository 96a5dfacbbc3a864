"""Search in an output folder, and leave the answer there however the search ends."""

import logging
from contextlib import closing, suppress
from pathlib import Path

from threadpoolctl import threadpool_limits

from ..errors import InputError, SimulationError
from ..evaluation.budget import whole_runs
from ..evaluation.evaluator import Evaluator
from ..evaluation.leader import LeaderBoard
from ..evaluation.recovery import reopen_if_spoiled, restore_answer
from ..evaluation.resuming import ResumeState
from ..evaluation.trials import ValuedDesign
from ..migration.format_1_keys import Format1Runs
from ..migration.format_1_searches import import_format_1_search, retraces_format_1_runs
from ..outputs.agreement import lumping_summary
from ..outputs.answer_files import remove_leader, write_answer, write_failures
from ..outputs.cautions import (
    cut_rates,
    deciding_failures,
    design_warnings,
    dry_holes,
    stopped_wells,
    unconfirmed_gain,
)
from ..outputs.history import history
from ..outputs.increments import decision_warnings, increment, real_trials, trials_without_each
from ..outputs.report_data import REPORT_NOTE, report_data
from ..outputs.summary import evaluation, landing_fields, unconfirmed_leader, volume
from ..problem.problem import Problem
from ..progress import ProgressMeter
from ..results import Result
from ..search.driver import Driver
from ..search.setup import SearchSetup
from ..search.workload import idle_workers
from ..simulation.cluster import open_workers
from ..store.files import write_file
from ..store.folder import RESULT, SCRATCH, claimed
from ..store.journal import Journal
from ..store.status_file import status_kept
from ..text import read_text

logger = logging.getLogger("opm_wellopt")


def optimize_in(problem: Problem, folder: Path, jobs: int) -> Result:
    """Begin or go on with the search in `folder`, write its files, and return its result.

    After an interrupt, the result says so. It is the caller's to pass the interrupt on.
    """
    setup, max_runs = SearchSetup.of(problem), problem.study.optimizer.max_runs
    for warning in setup.warnings:
        logger.warning(warning)
    for warning in idle_workers(setup, jobs):  # not part of the result, which jobs never change
        logger.warning(warning)
    inputs = [problem.study.path, *(realization.deck.path for realization in problem.by_label.values())]
    # Threads in BLAS would spin on the cores that the simulations need.
    with claimed(folder, inputs) as journal, threadpool_limits(1), status_kept(folder, problem.study):
        with closing(open_workers(problem.study, jobs, folder / SCRATCH, problem.active_cells)) as workers:
            remove_leader(folder, problem)
            meter = ProgressMeter(max_runs)
            evaluator = Evaluator(
                problem, workers, journal, meter, jobs, Format1Runs(problem, journal).key_of
            )
            import_format_1_search(evaluator, journal, last_result(folder))
            reopen_if_spoiled(evaluator, journal)
            state = ResumeState(evaluator, journal)
            meter.count_stored(state.finished_runs())
            is_interrupted = _work(setup, evaluator, state, folder, journal)
            restore_answer(evaluator, journal, state)
        stop_reason = "interrupted" if is_interrupted else state.latest.stop_reason or "max_runs"
        result = write_outputs(problem, setup, state, stop_reason, folder, journal)
    result._folder = folder.absolute()
    return result


def _work(
    setup: SearchSetup, evaluator: Evaluator, state: ResumeState, folder: Path, journal: Journal
) -> bool:
    """Search, unless there is nothing to do. Returns whether it was interrupted with something to report."""
    if not state.begin(evaluator.problem.study.optimizer.max_runs):
        for warning in state.latest.warnings:
            logger.warning(warning)
        return False
    try:
        driver = Driver(setup, evaluator, state)
        driver.search.learn(has_tried_the_base=retraces_format_1_runs(evaluator, journal))
        driver.run()
    except KeyboardInterrupt:
        if state.initial() is None:
            raise
        return True
    except SimulationError:
        with suppress(SimulationError):  # the journal itself may be what failed
            write_failures(folder, journal, state.trials())
        raise
    return False


def write_outputs(
    problem: Problem, setup: SearchSetup, state: ResumeState, stop_reason: str, folder: Path, journal: Journal
) -> Result:
    """Write the result and the answer's files from what the journal has. Nothing is simulated."""
    initial, best, trials = state.initial(), state.answer(), state.trials()
    assert initial
    assert best

    def held_out(trial: ValuedDesign) -> ValuedDesign | None:
        labels = tuple(realization.label for realization in problem.held_out)
        return next(
            (other for other in trials if (other.labels, other.design) == (labels, trial.design)), None
        )

    known = real_trials(trials, best.labels) | {best.design: best}
    base = known.get(problem.base) if problem.base else None
    without = trials_without_each(problem, best, known, state.latest)
    gain = increment(problem, best, base, without, (held_out(best), held_out(base))) if base else None
    warnings = [
        *decision_warnings(problem, gain, trials),
        *design_warnings(problem, initial, "starting design"),
        *design_warnings(problem, best, "answer"),
        *(stopped_wells(problem, base) if base else ()),
        *(text for trial in (best, held_out(best)) if trial for text in dry_holes(problem, trial, "answer")),
        *cut_rates(problem, best),
        *deciding_failures(problem, best, trials),
        *(unconfirmed_gain(problem, best, trials) if stop_reason == "interrupted" else ()),
        # The start was proved before it ran. A well that has moved far may have lost an event's connections.
        *(
            problem.unproven(best.design)
            if any(spec.in_deck and (spec.moves or problem.plan.has_choices) for spec in problem.wells)
            else ()
        ),
    ]
    for warning in warnings:
        logger.warning(warning)

    costs = state.finished_runs()
    leader = LeaderBoard(problem, trials).leader() if stop_reason == "interrupted" else None
    oil = volume(problem, best, "oil")
    added = {
        "added_value": {name: best.score - other.score for name, other in without.items()} or None,
        "added_oil": {name: oil - volume(problem, other, "oil") for name, other in without.items()} or None,
    }
    result = Result.model_validate(
        {
            "method": setup.method_name,
            "stop_reason": stop_reason,
            "runs": whole_runs(costs.values()),
            "simulations": len(costs),
            "stages": state.stage_summaries or None,
            "lumping": lumping_summary(problem, state, trials, initial.design, best.design),
            **landing_fields(problem, state.landings(), best),
            "leader": leader and unconfirmed_leader(problem, leader),
            "units": problem.realizations[0].deck.units.name,
            "initial": evaluation(problem, initial, held_out(initial)),
            "best": evaluation(problem, best, held_out(best)).model_copy(update=added),
            "base": base and evaluation(problem, base, held_out(base)),
            "increment": gain,
            "lacks_base": True if problem.base and not base else None,
            "gradient_source": state.latest.gradient_source,
            "warnings": list(
                dict.fromkeys([*problem.warnings, *setup.warnings, *state.latest.warnings, *warnings])
            ),
            "failed_runs": write_failures(folder, journal, trials),
        }
    )
    rows = history(problem, trials, costs, journal.order())
    write_answer(folder, journal, problem, best, rows, leader, result.runs)
    journal.write_note(REPORT_NOTE, report_data(problem, journal, initial, best, base, rows))
    write_file(folder / RESULT, result.model_dump_json(indent=2) + "\n")
    return result


def last_result(folder: Path) -> Result | None:
    """The folder's result.json, if it can be read."""
    try:
        return Result.model_validate_json(read_text(folder / RESULT))
    except (InputError, ValueError):  # missing or damaged; it is written anew from the journal
        return None
