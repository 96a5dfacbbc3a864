"""Run the answer without each of its optional wells, to say what each of them adds."""

from ..evaluation.budget import Budget, Spent
from ..evaluation.evaluator import Request
from ..evaluation.fidelity import Fidelity
from ..evaluation.resuming import ResumeState
from ..problem.problem import Problem

_MOST_OF_THE_BUDGET = 1 / 3
"""With more optional wells than that allows, the search matters more than the account of it."""
_RAN_OUT = "The runs ran out before it was known what every optional well adds. Raise max_runs to find out."


def designs_to_reserve(problem: Problem, designs_left: int) -> int:
    """How many designs a search should leave for `run_without_each`."""
    return min(len(problem.plan.optional), int(_MOST_OF_THE_BUDGET * designs_left))


def run_without_each(problem: Problem, budget: Budget, state: ResumeState, fidelity: Fidelity) -> list[str]:
    """Make those runs, and anew if one becomes the answer. Returns a warning if the budget ends first."""
    done = set()
    try:
        while (answer := state.answer()) and answer.design not in done:
            done.add(answer.design)
            designs = problem.plan.without_each(answer.design).values()
            budget.evaluate([Request(design, fidelity) for design in designs])
    except Spent:
        return [_RAN_OUT]
    return []
