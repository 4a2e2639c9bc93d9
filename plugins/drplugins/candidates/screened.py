"""The pairs that the screener named."""

from collections.abc import Sequence

import attrs

from drframework import Candidate, Neighbors, hookimpl

PLUGIN_API = 1


@attrs.frozen
class Screened:
    """Each variable with its neighbours and runners-up: enough if the screener finds spouses."""

    def propose(self, neighbors: Sequence[Neighbors]) -> list[Candidate]:
        pairs = {
            (min(variable, other), max(variable, other))
            for variable, found in enumerate(neighbors)
            for other in (*found.selected, *found.runners_up)
        }
        return [Candidate(x, y) for x, y in sorted(pairs)]


@hookimpl
def drframework_candidates() -> dict[str, type[Screened]]:
    return {"screened": Screened}
