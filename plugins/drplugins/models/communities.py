"""Modules of a weighted network, by Louvain's method (Blondel et al. 2008)."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from drframework import Indices


def communities(weights: sparse.csr_array, n_partners: int = 10) -> Indices:
    """Maximise the modularity of the graph of each variable's strongest partners.

    A pair counts with its squared weight, so that a repressor joins its targets, and a few strong
    pairs outweigh many that chance could give.

    Args:
        weights: Symmetric and signed.
        n_partners: How many partners of each variable are in the graph.

    Returns:
        Each variable's module, from 0 for the largest; -1 for a variable without a partner.
    """
    import networkx as nx  # Slow to import, and only networks need it.

    graph, squares = nx.Graph(), weights.data.astype(np.float64) ** 2
    for variable, (start, stop) in enumerate(pairwise(weights.indptr)):
        best = start + np.argsort(-squares[start:stop], kind="stable")[:n_partners]
        partners = zip(weights.indices[best].tolist(), squares[best].tolist(), strict=True)
        graph.add_weighted_edges_from((variable, other, square) for other, square in partners)
    modules = np.full(weights.shape[0], -1)
    if graph.number_of_edges():
        # The seed only sets the order of the visits. It is fixed, so the data alone decide.
        found = nx.community.louvain_communities(graph, seed=0)
        for number, members in enumerate(sorted(found, key=lambda one: (-len(one), min(one)))):
            modules[list(members)] = number
    return modules


def modules_of(edges: sparse.csr_array, programs: Indices | None = None) -> Indices:
    """Group the variables by findings alone, so that chance puts next to none in a module.

    The members of a programme are a module. The other variables are grouped by their edges.

    Args:
        edges: Symmetric, the strength of each direct edge.
        programs: Each variable's programme from 0, or -1 for none.

    Returns:
        Each variable's module, from 0 for the largest; -1 if it is in none of at least three.
    """
    programs = np.full(edges.shape[0], -1) if programs is None else programs
    free = np.flatnonzero(programs < 0)
    labels, found = programs.copy(), communities(edges[free][:, free])
    labels[free] = np.where(found < 0, -1, found + programs.max(initial=-1) + 1)
    sizes = np.bincount(labels[labels >= 0], minlength=1)
    numbers = np.where(sizes > 2, np.argsort(np.argsort(-sizes, kind="stable")), -1)
    return np.where(labels < 0, -1, numbers[labels])
