"""Checks of candidate rules."""

from drframework._contract._protocols import Candidate, HasPairCount, Neighbors
from drframework.testing._checks import Checks, are_columns, require


class CandidateChecks(Checks):
    def example(self) -> tuple[list[Neighbors]]:
        """The chain 0 - 1 - 2 - 3, a column 4 that names 1 unrequited, and a lone column 5."""
        selections = [(1,), (2, 0), (1, 3), (2,), (1,), ()]
        return (
            [Neighbors(selected, runners_up=(5,) if selected else ()) for selected in selections],
        )

    def answers(self, neighbors: list[Neighbors]) -> list[Candidate]:
        columns = range(len(neighbors))
        candidates = list(self.strategy.propose(neighbors))
        for candidate in candidates:
            require(isinstance(candidate, Candidate), f"Gave {candidate!r}, not a Candidate.")
            require(
                are_columns([candidate.x, candidate.y, *(candidate.given or ())], columns),
                f"Gave {candidate}. Its columns must all differ, and lie in {columns}.",
            )
        require(len(_pairs(candidates)) == len(candidates), "Proposed a pair twice.")
        if isinstance(self.strategy, HasPairCount):
            promised = self.strategy.n_pairs(len(columns))
            require(promised == len(candidates), f"Gave {len(candidates)} of {promised} n_pairs.")
        return candidates

    def check_power(self) -> None:
        missing = {(0, 1), (1, 2), (2, 3)} - _pairs(self.answers(*self.example()))
        require(not missing, f"Left out {sorted(missing)}, whose ends selected each other.")

    def check_empty(self) -> None:
        self.answers([Neighbors(())] * 3)


def _pairs(candidates: list[Candidate]) -> set[tuple[int, int]]:
    return {(min(x, y), max(x, y)) for x, y, _ in candidates}
