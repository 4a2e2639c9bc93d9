"""Samples that are copies or close relatives of each other, such as sublines of one cell line.

Their noise is shared, so as separate samples they would make p-values too small. Two samples are
related if they are much closer to each other than either is to its tenth nearest neighbour. Where
the data spread in d dimensions, a squared distance falls below a share t of that one with a chance
of about 10 t^(d/2). So t is lowered until chance would seldom join any pair, with d estimated as
by Levina and Bickel (2004).
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from drframework import Floats, Indices

#: The largest share t, by default.
CLOSENESS = 0.5
# The distances of all pairs of samples are held in memory.
MOST_SAMPLES = 3000
_NEIGHBOR = 10


def related_groups(features: Floats, closeness: float = CLOSENESS) -> list[Indices]:
    """The groups of two or more related samples, among features x samples.

    Args:
        features: Each of the same length.
        closeness: The largest share t; with 0, no samples are related.
    """
    n_features, n_samples = features.shape
    # Among few features, different samples can have the very same values.
    if not 2 * _NEIGHBOR < n_samples <= MOST_SAMPLES or n_features < 5 * _NEIGHBOR:
        return []
    gram = features.T @ features
    lengths = np.diagonal(gram)
    distances = np.maximum(lengths[:, None] + lengths - 2 * gram, 0)
    near, far = np.partition(distances, [_NEIGHBOR, 2 * _NEIGHBOR])[:, [_NEIGHBOR, 2 * _NEIGHBOR]].T
    # Twice as many neighbours lie within 2^(2/d) times the squared distance.
    exponent = np.median(np.log2((far + 1e-30) / (near + 1e-30)))
    share = min(closeness, (0.01 / (n_samples * _NEIGHBOR)) ** exponent)
    _, group_of = connected_components(distances < share * np.minimum.outer(near, near))
    return [np.flatnonzero(group_of == k) for k in np.flatnonzero(np.bincount(group_of) > 1)]


def unit_labels(features: Floats) -> Indices:
    """A label for each sample, which related samples share."""
    labels = np.arange(features.shape[1])
    for group in related_groups(features):
        labels[group] = group[0]
    return labels
