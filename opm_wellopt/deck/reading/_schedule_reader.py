"""Has `opm` build Flow's Schedule for a deck, and prints each well's state step by step.

A script, because opm may end the process on a bad deck, and so that realizations are read side by side.
It takes a pickled request on stdin and pickles its answer to stdout; `well_states.py` is the other end.
"""

import os
import pickle
import re
import sys
from typing import Any

# Faults that Flow itself passes over, or has already reported, must not end the reading.
os.environ["OPM_ERRORS_IGNORE"] = "*"

_NEEDED = re.compile(r"COMP\w+|WCON\w+|WEL\w+|WLIST|WPIMULT|WTMULT|CSKIN|VFP\w+|DATES|TSTEP|ACTIONX")
"""Keywords that a well's state depends on. Any other may be left out if opm refuses it."""


def connection_rows(well: Any) -> tuple[Any, ...]:
    """A well's connections in Flow's order and in SI units, as the fields of ConnectionState."""
    return tuple(
        (c.pos, c.state == "OPEN", c.cf, c.kh, 2 * c.rw, c.direction, c.complnum, c.sat_table_id)
        for c in well.connections()
    )


def well_row(schedule: Any, well: Any, step: int) -> tuple[Any, ...]:
    """A well's state in one step, as the fields of WellState up to its connections."""
    try:
        datum = well.pos()[2]
    except RuntimeError:  # it has no connection yet to take a datum from
        datum = None
    read_limits = (
        schedule.get_injection_properties if well.isinjector() else schedule.get_production_properties
    )
    limits = tuple(sorted(read_limits(well.name, step).items()))
    return well.isinjector(), well.status(), well.group(), datum, well.preferred_phase, limits


def changes(schedule: Any, recompleted: dict[int, set[str] | None]) -> list[tuple[int, str, Any, Any]]:
    """(step, well, state, connections) wherever a well changes.

    `recompleted` has the steps with any keyword, and the wells whose connections may change there (None for
    all). Reading every connection at every step would take minutes on a large field.
    """
    found = []
    latest: dict[str, tuple[Any, Any]] = {}
    for step, names in recompleted.items():
        for well in schedule.get_wells(step):
            is_stale = names is None or well.name in names or well.name not in latest
            now = well_row(schedule, well, step), connection_rows(well) if is_stale else latest[well.name][1]
            if now != latest.get(well.name):
                latest[well.name] = now
                found.append((step, well.name, *now))
    return found


def read(request: dict[str, Any]) -> list[Any]:
    """For each schedule, its changes or the text of its error."""
    from opm.io import action
    from opm.io.ecl_state import EclipseState
    from opm.io.parser import ParseContext, Parser
    from opm.io.schedule import Schedule

    parser, context = Parser(), ParseContext([("*", action.ignore)])
    model = EclipseState(parser.parse_string(request["model"], context))
    left_out: set[str] = set()
    answers: list[Any] = []
    for keywords, recompleted in request["schedules"]:
        while True:
            text = "".join(text for name, text in keywords if name not in left_out)
            try:
                deck = parser.parse_string(f"{request['runspec']}SCHEDULE\n{text}", context)
                answers.append(changes(Schedule(deck, model), recompleted))
            except (RuntimeError, ValueError, LookupError) as error:
                # The first schedule is the user's. Another release of Flow may run what this one refuses.
                refused = re.search(r"Problem with keyword (\w+)", str(error))
                if (
                    not answers
                    and refused
                    and refused[1] not in left_out
                    and not _NEEDED.fullmatch(refused[1])
                ):
                    left_out.add(refused[1])
                    continue
                answers.append(str(error))
            break
    return answers


def main() -> None:
    """Answer one request. opm's own messages go to stderr."""
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    pickle.dump(read(pickle.load(sys.stdin.buffer)), output)
    output.flush()
    os._exit(0)  # freeing a large model takes longer than reading it


if __name__ == "__main__":
    main()
