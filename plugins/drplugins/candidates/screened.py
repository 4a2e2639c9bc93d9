"""The pairs that the screener named.

With N(i) the selected neighbours and runners-up of i, the pair {i, j} is tested if j is in N(i)
or i is in N(j).
"""

from collections.abc import Sequence

import attrs

from drframework import Candidate, Neighbors, hookimpl

PLUGIN_API = 1


@attrs.frozen
class Screened:
    """Each variable with its neighbours and runners-up: enough if the screener finds spouses.

    Examples:
        >>> neighbors = [Neighbors((1, 2)), Neighbors(()), Neighbors(()), Neighbors((2,))]
        >>> [pair[:2] for pair in Screened().propose(neighbors)]
        [(0, 1), (0, 2), (2, 3)]
    """

    def propose(self, neighbors: Sequence[Neighbors]) -> list[Candidate]:
        """Name the pairs to test.

        Args:
            neighbors: The screener's answer for each variable.

        Returns:
            Each pair x < y of which one named the other, in rising order.
        """
        pairs = {
            (min(variable, other), max(variable, other))
            for variable, found in enumerate(neighbors)
            for other in (*found.selected, *found.runners_up)
        }
        return [Candidate(x, y) for x, y in sorted(pairs)]


@hookimpl
def drframework_candidates() -> dict[str, type[Screened]]:
    return {"screened": Screened}
