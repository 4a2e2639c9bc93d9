"""Steps (ii') and (iii') of Liang and Liang (2022), which need no second regression.

With S(i) the selected neighbours of i, its super Markov blanket is

    B(i) = S(i) + {k other than i: S(k) and S(i) have a member in common}

The pair {i, j} is tested given the smaller of B(i) without j and B(j) without i.
"""

from collections.abc import Iterator, Sequence

import attrs

from drframework import Candidate, Neighbors, hookimpl
from drplugins.candidates.moral import Moral

PLUGIN_API = 1


@attrs.frozen
class Blanket:
    """The pairs of `moral`, each conditioned on the smaller of its two super Markov blankets.

    A variable's super Markov blanket is its selected neighbours, and every variable that selected
    one of them too. A neighbour of very many variables therefore makes all their blankets large.

    Attributes:
        runners_up: Also pair each variable with the screener's next best.

    Examples:
        >>> neighbors = [Neighbors((1, 2)), Neighbors((0, 2)), Neighbors((0, 1))]
        >>> [tuple(pair) for pair in Blanket().propose(neighbors)]
        [(0, 1, (2,)), (0, 2, (1,)), (1, 2, (0,))]
    """

    runners_up: bool = attrs.field(default=True, validator=attrs.validators.instance_of(bool))

    def propose(self, neighbors: Sequence[Neighbors]) -> Iterator[Candidate]:
        """Name the pairs to test.

        Args:
            neighbors: The screener's answer for each variable.

        Returns:
            Each link x < y of the moral graph, with its conditioning set.
        """
        blankets = _super_blankets(neighbors)
        for x, y, _ in Moral(self.runners_up).propose(neighbors):
            of_x, of_y = _without(blankets[x], y), _without(blankets[y], x)
            yield Candidate(x, y, of_x if len(of_x) <= len(of_y) else of_y)


def _super_blankets(neighbors: Sequence[Neighbors]) -> list[tuple[int, ...]]:
    selected_by: list[list[int]] = [[] for _ in neighbors]
    for variable, found in enumerate(neighbors):
        for neighbor in found.selected:
            selected_by[neighbor].append(variable)
    return [
        tuple(sorted(set(found.selected).union(*(selected_by[k] for k in found.selected)) - {own}))
        for own, found in enumerate(neighbors)
    ]


def _without(members: tuple[int, ...], removed: int) -> tuple[int, ...]:
    if removed not in members:
        return members
    place = members.index(removed)
    return members[:place] + members[place + 1 :]


@hookimpl
def drframework_candidates() -> dict[str, type[Blanket]]:
    return {"blanket": Blanket}
