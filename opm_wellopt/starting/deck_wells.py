"""The wells that a first study lists."""

import json
import logging
from collections.abc import Iterator

from ..errors import InputError
from ..problem.loading.realizations import Realization
from ..problem.loading.resolving import resolve_well
from ..problem.wells.deck_wells import Immovable
from ..study import Study
from .decision_state import DecisionState
from .new_wells import new_wells

logger = logging.getLogger("opm_wellopt")
_MOST_WELLS = 8


def quoted(text: str) -> str:
    """Text as a TOML string."""
    return json.dumps(text, ensure_ascii=False)


def well_tables(model: Realization, table: dict[str, object], state: DecisionState | None) -> Iterator[str]:
    """The deck's producers and planned injectors that can be moved or, if there are none, new ones."""
    moved = 0
    for name, well in model.wells.items():
        study = Study.model_validate(table | {"wells": [{"name": name}]})
        try:
            spec, _ = resolve_well(study.wells[0], study, [model], [])
            why = "it has observed rates." if well.has_history else None
        except Immovable as error:
            why = f"it {error.obstacle}."
        except InputError as error:
            why = error.problems[0]
        if why:
            yield from ("", f"# {name} stays as the deck has it: {why}")
            if not well.has_history:  # which is no news
                logger.warning("%s stays as the deck has it: %s", name, why)
            continue
        path, opens = spec.start.geometry, spec.origins[model].drilled_day
        assert path
        longest = max(2 * path.open_length, 3 * model.grid.mean_size[:2].max())
        entry = [
            "[[wells]]",
            f"name = {quoted(name)}  # starts from its completions and keeps its controls",
            'shape = "directional"  # or "vertical", "horizontal", "curved"',
            f"bounds = {{ length = [{float(f'{path.open_length / 4:.2g}')}, {float(f'{longest:.2g}')}] }}",
        ]
        is_planned = opens is not None and opens > model.deck.first_day
        chosen = opens is not None and (is_planned or not spec.injector) and moved < _MOST_WELLS
        moved += chosen
        yield from ("", *(entry if chosen else [f"# {line}" for line in entry[:2]]))
    if not moved:
        yield from new_wells(model, state)
