"""Test related pairs again on their levels, where counting noise cannot explain them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drframework import Data, Floats
from drplugins._numerics.background import basis_of
from drplugins.models.counting_noise import Edge, PoissonNoiseModel
from drplugins.models.network._samples import CountReader

# The genes of a group are fitted together, once. These bound its memory and its Gram matrix.
_VALUES_A_GROUP, _GENES_A_GROUP = 2**21, 300


class Group(NamedTuple):
    """Tests that share genes: each an edge, and the neighbours of its first gene."""

    tests: list[tuple[Edge, tuple[int, ...]]]
    model: PoissonNoiseModel
    depth_variance: float

    def pvalues(self, data: Data, read_counts: CountReader) -> Floats:
        """Test each edge given the background of `data` and those neighbours."""
        genes = sorted({gene for edge, given in self.tests for gene in (*edge[:2], *given)})
        row, basis = {gene: k for k, gene in enumerate(genes)}, basis_of(data, data.background)
        fitted = self.model.fit(read_counts(genes), basis, depth_variance=self.depth_variance)
        return np.array(
            [
                fitted.pvalue(Edge(row[x], row[y], sign), [row[k] for k in given if k != y])
                for (x, y, sign), given in self.tests
            ]
        )


def grouped(
    edges: Sequence[Edge], neighbors: Sequence[tuple[int, ...]], n_samples: int
) -> tuple[list[list[tuple[Edge, tuple[int, ...]]]], list[int]]:
    """The tests of each edge from both ends, in groups, and then the edge of each test in turn."""
    ends = [(one, row) for row, e in enumerate(edges) for one in (e, Edge(e.y, e.x, e.sign))]
    most, genes = min(_VALUES_A_GROUP // n_samples, _GENES_A_GROUP), set[int]()
    groups: list[list[tuple[Edge, tuple[int, ...]]]] = []
    for edge, _ in (ends := sorted(ends)):
        needed = {edge.x, edge.y, *neighbors[edge.x]}
        if not groups or len(genes | needed) > max(most, len(genes)):
            groups.append([])
            genes = set()
        groups[-1].append((edge, neighbors[edge.x]))
        genes |= needed
    return groups, [row for _, row in ends]
