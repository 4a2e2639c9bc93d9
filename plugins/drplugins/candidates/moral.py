"""The links of the moral graph in which each variable's selected neighbours are its parents."""

from collections.abc import Iterator, Sequence

import attrs

from drframework import Candidate, Neighbors, hookimpl

PLUGIN_API = 1


@attrs.frozen
class Moral:
    """Each variable with its selected neighbours, and those neighbours with each other.

    Attributes:
        runners_up: Also pair each variable with the screener's next best.
    """

    runners_up: bool = attrs.field(default=True, validator=attrs.validators.instance_of(bool))

    def propose(self, neighbors: Sequence[Neighbors]) -> Iterator[Candidate]:
        # The groups that a variable is in: within each, it is linked to every member.
        groups: list[list[tuple[int, ...]]] = [[] for _ in neighbors]
        for child, found in enumerate(neighbors):
            family = (child, *found.selected)
            for member in family:
                groups[member].append(family)
            for other in found.runners_up if self.runners_up else ():
                groups[min(child, other)].append((child, other))
        for x, own in enumerate(groups):
            yield from (Candidate(x, int(y)) for y in sorted(set().union(*own)) if y > x)


@hookimpl
def drframework_candidates() -> dict[str, type[Moral]]:
    return {"moral": Moral}
