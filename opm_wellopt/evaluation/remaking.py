"""Making stored runs again from their requests, without the search that asked for them."""

from dataclasses import replace

from ..problem.design_json import design_from_json
from ..store.journal import StoredRequest
from .calibration import Calibration, first_fidelity
from .continuations import Continuation
from .evaluator import Evaluator, PreparedRequest, Request
from .fidelity import FULL, Fidelity


def remake_runs(
    evaluator: Evaluator, requests: list[StoredRequest], continuations: list[Continuation], keys: set[str]
) -> None:
    """Make the runs with these keys, where one of the search's fidelities gives the same key again.

    A request does not store all of its fidelity, so runs of smooth wells are left out.
    """
    if not keys:
        return
    fidelities = [first_fidelity(evaluator.problem), FULL]
    # The start goes first, since others may restart from it, and it sets their timeout.
    evaluator.run([found for each in requests[:1] if (found := _prepared(evaluator, each, fidelities))])
    for continuation in continuations:
        chosen = (
            vars(Calibration.from_json(continuation.calibration)).values() if continuation.calibration else ()
        )
        fidelities += [each for each in chosen if isinstance(each, Fidelity)]
    fidelities += [replace(each, gradient=True) for each in fidelities]
    wanted = [each for each in requests[1:] if not keys.isdisjoint(each.keys.values())]
    evaluator.run([found for each in wanted if (found := _prepared(evaluator, each, fidelities))])


def _prepared(
    evaluator: Evaluator, stored: StoredRequest, fidelities: list[Fidelity]
) -> PreparedRequest | None:
    problem = evaluator.problem
    design, everyone = design_from_json(stored.design, problem.start), list(problem.by_label.values())
    realizations = tuple(everyone[position] for position in sorted(stored.keys))
    is_held_out = any(each.label not in problem.labels for each in realizations)
    for each in [FULL] if is_held_out else fidelities:
        fidelity = replace(each, landed=stored.kind == "landed")
        has_states = fidelity.restart is None or evaluator.has_states(fidelity.restart.state_keys)
        if fidelity.kind == stored.kind and has_states:
            prepared = evaluator.prepare(Request(design, fidelity, realizations))
            if set(prepared.keys.values()) == set(stored.keys.values()):
                return prepared
    return None
