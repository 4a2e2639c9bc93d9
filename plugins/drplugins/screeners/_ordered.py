"""Sort orders and slices, for the screeners that walk along each feature once."""

import numpy as np
from numpy.typing import NDArray

from drframework import Data, Indices
from drplugins.screeners._marginal import features

Orders = NDArray[np.int32]


def orders(data: Data) -> Orders:
    """For each row of `features(data)`, the samples in rising order."""

    def build() -> Orders:
        result = np.empty(features(data).shape, np.int32)
        for order, feature in zip(result, features(data), strict=True):
            order[:] = np.argsort(feature, kind="stable")
        return result

    return data.cached("marginal orders", build)


def slice_labels(data: Data, column: int, n_slices: int) -> Indices:
    """Labels 0, 1, ...: a categorical column's levels, or else slices of about equal size.

    Equal values stay together, so there can be fewer slices than asked, but never just one.
    """
    _, levels, counts = np.unique(data.column(column), return_inverse=True, return_counts=True)
    if data.categorical[column]:
        return levels
    middles = np.cumsum(counts) - counts / 2
    return np.unique(middles * n_slices // data.n_samples, return_inverse=True)[1][levels]
