"""Run a campaign in an output folder, and leave the answer there however the campaign ends."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from threadpoolctl import threadpool_limits

from ..errors import SimulationError
from ..problem.problem import Problem
from ..results import Result
from .answer import write_answer, write_failures
from .campaign import Campaign, method_of, prepare, search_warnings
from .cluster import open_workers
from .folder import SCRATCH, claimed, write_file
from .runner import Runner
from .scene import scene
from .summary import evaluation

logger = logging.getLogger("opm_wellopt")


def optimize_in(problem: Problem, folder: Path, jobs: int) -> Result:
    """After an interrupt, the result says so. It is the caller's to pass the interrupt on."""
    search = prepare(problem)
    inputs = [problem.study.path, *(model.deck.path for model in problem.realizations)]
    # Threads in BLAS would spin on the cores that the simulations need.
    with claimed(folder, inputs) as journal, _collected() as warnings, threadpool_limits(1):
        with closing(open_workers(problem.study, jobs, folder / SCRATCH)) as workers:
            campaign = Campaign(search, Runner(problem, workers, journal))
            for warning in search_warnings(problem):
                logger.warning(warning)
            try:
                stop_reason: str | None = campaign.run()
            except KeyboardInterrupt:
                if campaign.initial is None:
                    raise
                stop_reason = None
            except SimulationError:
                if campaign.initial is None:
                    write_failures(folder, campaign.runner)
                raise
        result = _result(campaign, stop_reason or campaign.interrupted(), warnings, folder)
        write_answer(folder, campaign.runner, campaign.best())
        journal.write_note("scene", scene(campaign))
        write_file(folder / "result.json", result.model_dump_json(indent=2) + "\n")
    result._folder = folder.absolute()
    return result


def _result(campaign: Campaign, stop_reason: str, warnings: list[str], folder: Path) -> Result:
    problem, runner, initial, best = campaign.problem, campaign.runner, campaign.initial, campaign.best()
    assert initial
    for name, trial in (("starting design", initial), ("answer", best)):
        for violation in problem.violations(trial.design):
            logger.warning("The %s breaks a constraint: %s.", name, violation)
        for well in sorted({well for outcome in trial.outcomes for well in outcome.shut_wells}):
            logger.warning("In the %s, Flow shut %s because it did not converge.", name, well)
    for slot, plan in zip(problem.wells, best.design, strict=True):
        lowest = min(outcome.lowest_rates.get(slot.name, float("inf")) for outcome in best.outcomes)
        if plan.rate and lowest < 0.99 * plan.rate:
            logger.warning(
                "In the answer, a limit cuts %s from a rate of %.4g to as low as %.4g.",
                slot.name,
                plan.rate,
                lowest,
            )
    used_gradients = any(trial.mode.sweep for trial in runner.trials)
    return Result.model_validate(
        {
            "method": method_of(problem),
            "stop_reason": stop_reason,
            "runs": len(runner.finished),
            "units": problem.realizations[0].deck.units.name,
            "initial": evaluation(problem, initial, campaign.held_out.get(initial.design)),
            "best": evaluation(problem, best, campaign.held_out.get(best.design)),
            "gradient_source": campaign.search.gradients.source if used_gradients else None,
            "warnings": list(dict.fromkeys([*problem.warnings, *warnings])),
            "failed_runs": write_failures(folder, runner),
        }
    )


@contextmanager
def _collected() -> Iterator[list[str]]:
    """The warnings logged meanwhile, for the result. Failed runs have a list of their own."""
    warnings: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno == logging.WARNING and not hasattr(record, "run"):
            warnings.append(record.getMessage())
        return True

    logger.addFilter(keep)
    try:
        yield warnings
    finally:
        logger.removeFilter(keep)
