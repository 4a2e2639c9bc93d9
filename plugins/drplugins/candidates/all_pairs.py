"""Every pair is a candidate, as in Algorithm 1 of Liang and Liang (2022): p (p - 1) / 2 tests."""

from collections.abc import Iterator, Sequence
from itertools import combinations, starmap

import attrs

from drframework import Candidate, Neighbors, hookimpl

PLUGIN_API = 1


@attrs.frozen
class AllPairs:
    """Every pair of variables; the number of tests grows with the square of their number.

    Examples:
        >>> neighbors = [Neighbors(())] * 3
        >>> [pair[:2] for pair in AllPairs().propose(neighbors)]
        [(0, 1), (0, 2), (1, 2)]
    """

    def propose(self, neighbors: Sequence[Neighbors]) -> Iterator[Candidate]:
        """Name the pairs to test.

        Args:
            neighbors: The screener's answer for each variable.

        Returns:
            Every pair x < y, whatever the screener found.
        """
        return starmap(Candidate, combinations(range(len(neighbors)), 2))

    def n_pairs(self, n_variables: int) -> int:
        """The number of pairs that `propose` gives for this many variables."""
        return n_variables * (n_variables - 1) // 2


@hookimpl
def drframework_candidates() -> dict[str, type[AllPairs]]:
    return {"all": AllPairs}
