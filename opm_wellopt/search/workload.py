"""How many workers a search can keep busy."""

from . import tuning
from .setup import SearchSetup
from .strategy import Route

_FEW_IDLE = 4
"""So many idle workers are not worth a warning."""


def runs_at_once(setup: SearchSetup) -> int:
    """About how many runs the search has under way, given workers for them."""
    settings = setup.problem.study.optimizer
    route = Route(setup, settings.max_runs)
    if route.is_sampled:
        return max(route.batch, 2)
    designs = {"auto": tuning.FEWEST_RIVALS, "ga": settings.ga.population, "elimination": 1}
    batch = route.batch if setup.uses_gradients else 1
    return max(designs.get(setup.method_name, settings.starts), batch) * len(setup.problem.realizations)


def idle_workers(setup: SearchSetup, jobs: int) -> list[str]:
    """A warning if more than half of the workers would have nothing to do."""
    study, at_once = setup.problem.study, runs_at_once(setup)
    workers = study.cluster.workers if study.cluster and study.cluster.queue else jobs
    if workers - at_once < max(_FEW_IDLE, at_once):
        return []
    if not setup.uses_gradients:
        remedy = 'Use method = "auto" with a batch, or fewer workers.'
    elif study.optimizer.batch < workers:
        remedy = f"Put batch = {workers} under [optimizer] to use them."
    else:
        remedy = f"Raise max_runs to {tuning.FEWEST_ROUNDS_OF_A_BATCH * workers} or more to fill the batch."
    return [f"The search has about {at_once} runs under way, so most of {workers} workers are idle. {remedy}"]
