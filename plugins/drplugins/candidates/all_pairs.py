"""Every pair is a candidate."""

from collections.abc import Iterator, Sequence
from itertools import combinations, starmap

import attrs

from drframework import Candidate, Neighbors, hookimpl

PLUGIN_API = 1


@attrs.frozen
class AllPairs:
    """Every pair of variables; the number of tests grows with the square of their number."""

    def propose(self, neighbors: Sequence[Neighbors]) -> Iterator[Candidate]:
        return starmap(Candidate, combinations(range(len(neighbors)), 2))

    def n_pairs(self, n_variables: int) -> int:
        return n_variables * (n_variables - 1) // 2


@hookimpl
def drframework_candidates() -> dict[str, type[AllPairs]]:
    return {"all": AllPairs}
