"""Compiled walks along sorted features, in place of sums over all pairs of samples.

Each function takes the features as rows, with their sort orders, and scores every row.
"""

import numpy as np

from drframework import Floats, Indices
from drplugins._numerics.jit import compiled
from drplugins.screeners._marginal import Orders


@compiled
def mean_variance_indices(
    features: Floats, orders: Orders, labels: Indices, sizes: Indices
) -> Floats:
    """sum_r p_r mean_i (F_r(x_i) - F(x_i))^2, with each F rising evenly across a run of ties."""
    n = len(labels)
    scores = np.zeros(len(features))
    for row in range(len(features)):
        x, order = features[row], orders[row]
        below, tied = np.zeros(len(sizes)), np.zeros(len(sizes))
        start, total = 0, 0.0
        for i in range(n):
            tied[labels[order[i]]] += 1
            if i + 1 < n and x[order[i + 1]] == x[order[i]]:
                continue
            for r in range(len(sizes)):
                step = tied[r] / (i + 1 - start)
                for position in range(start + 1, i + 2):
                    below[r] += step
                    total += sizes[r] * (below[r] / sizes[r] - position / n) ** 2
                tied[r] = 0
            start = i + 1
        scores[row] = total / n**2
    return scores


@compiled
def kolmogorov_distances(
    features: Floats, orders: Orders, labels: Indices, sizes: Indices
) -> Floats:
    """The largest distance between two slices' distributions. Slices given size 0 are skipped."""
    n = len(labels)
    scores = np.zeros(len(features))
    for row in range(len(features)):
        x, order = features[row], orders[row]
        below = np.zeros(len(sizes))
        for i in range(n - 1):
            label = labels[order[i]]
            if sizes[label]:
                below[label] += 1 / sizes[label]
            if x[order[i + 1]] > x[order[i]]:
                lowest, highest = 1.0, 0.0
                for r in range(len(sizes)):
                    if sizes[r]:
                        lowest, highest = min(lowest, below[r]), max(highest, below[r])
                scores[row] = max(scores[row], highest - lowest)
    return scores


@compiled
def martingale_divergences(features: Floats, orders: Orders, y: Floats) -> Floats:
    """-mean_ij y_i y_j |x_i - x_j| for a centred y: an integral of its squared running sum."""
    scores = np.zeros(len(features))
    for row in range(len(features)):
        x, order = features[row], orders[row]
        running = total = 0.0
        for i in range(len(y) - 1):
            running += y[order[i]]
            total += running**2 * (x[order[i + 1]] - x[order[i]])
        scores[row] = 2 * total / len(y) ** 2
    return scores


@compiled
def distance_variances(features: Floats, orders: Orders) -> Floats:
    """The squared distance variance of each standardised feature."""
    scores = np.zeros(len(features))
    for row in range(len(features)):
        means = _mean_distances(features[row], orders[row])
        scores[row] = _double_centred(2.0, means, means)
    return scores


@compiled
def distance_covariances(features: Floats, orders: Orders, y: Floats, y_order: Orders) -> Floats:
    """The squared distance covariance of each centred feature with a centred y, in n log n."""
    n = len(y)
    y_means = _mean_distances(y, y_order)
    y_ranks = np.empty(n, np.intp)
    for rank in range(n):
        y_ranks[y_order[rank]] = rank
    scores = np.zeros(len(features))
    for row in range(len(features)):
        x = features[row]
        # |dx||dy| is 2 dx dy on a concordant pair, less dx dy on every pair.
        products = 2 * _concordant_products(x, orders[row], y, y_ranks)
        for i in range(n):
            products -= n * x[i] * y[i]
        x_means = _mean_distances(x, orders[row])
        scores[row] = _double_centred(2 * products / n**2, x_means, y_means)
    return scores


@compiled
def _concordant_products(x: Floats, order: Orders, y: Floats, y_ranks: Indices) -> float:
    """Sum of dx dy over the pairs on which x and y rise together (Huo & Székely 2016)."""
    # A Fenwick tree over the ranks of y holds the sums of 1, x, y and xy of the samples passed.
    tree = np.zeros((len(y) + 1, 4))
    total = 0.0
    for i in order:
        u, v = x[i], y[i]
        node = y_ranks[i]
        while node:
            total += u * v * tree[node, 0] - v * tree[node, 1] - u * tree[node, 2] + tree[node, 3]
            node &= node - 1
        node = y_ranks[i] + 1
        while node <= len(y):
            tree[node, 0] += 1
            tree[node, 1] += u
            tree[node, 2] += v
            tree[node, 3] += u * v
            node += node & -node
    return total


@compiled
def _mean_distances(x: Floats, order: Orders) -> Floats:
    """Each sample's mean distance to all the samples, for a centred x."""
    means = np.empty(len(x))
    below = 0.0
    for rank, i in enumerate(order):
        means[i] = ((2 * rank - len(x)) * x[i] - 2 * below) / len(x)
        below += x[i]
    return means


@compiled
def _double_centred(mean_product: float, a_means: Floats, b_means: Floats) -> float:
    """The mean product of two distance matrices once centred, from the raw one and row means."""
    a_total = b_total = cross = 0.0
    for i in range(len(a_means)):
        a_total += a_means[i]
        b_total += b_means[i]
        cross += a_means[i] * b_means[i]
    return mean_product - 2 * cross / len(a_means) + a_total * b_total / len(a_means) ** 2
