"""How the functions that `Bases` keeps are computed."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from drframework._contract._data import Floats, Indices
from drframework._contract._scores import normal_scores, standardized

# Beyond these, a few samples dominate a fit on the raw values. A normal has 0 and 3.
_SKEWNESS_LIMIT = 1.0
_KURTOSIS_LIMIT = 5.0
_DEPENDENT = 1e-9  # What is left of a function that others span is rounding error.
_SAMPLES_A_FUNCTION = 10  # The usual rule of thumb for one regression term.


def column_functions(
    columns: Floats, levels: Mapping[int, Floats], width: int
) -> tuple[Floats, NDArray[np.bool_]]:
    """Columns x functions x samples, and whether each column is heavy-tailed.

    `columns` has one column a row, and `levels` the indicators of those that are categorical.
    """
    raw = standardized(columns, axis=1)
    heavy = _heavy_tailed(raw)
    heavy[list(levels)] = False
    first = raw.copy()
    first[heavy] = standardized(normal_scores(raw[heavy], axis=1), axis=1)
    functions = _polynomials(first, width)
    functions[heavy, 3:] = functions[heavy, 2:-1]
    functions[heavy, 2] = raw[heavy]
    functions[heavy[:, None] & (np.arange(width) > _supported_degree(first)[:, None])] = 0
    for place, indicators in levels.items():
        kept = indicators[:-1][:width]
        functions[place] = 0.0
        functions[place, : len(kept)] = kept
    return orthonormalized(functions), heavy


def _heavy_tailed(rows: Floats) -> NDArray[np.bool_]:
    squares, n_samples = rows**2, rows.shape[1]
    skewness = np.vecdot(squares, rows) / n_samples
    kurtosis = np.vecdot(squares, squares) / n_samples
    return (np.abs(skewness) > _SKEWNESS_LIMIT) | (kurtosis > _KURTOSIS_LIMIT)


def _supported_degree(scores: Floats) -> Indices:
    """A column that is mostly one value has few samples to fit a curve to."""
    # Tied values around the median have the normal score nearest to their mean.
    middle = np.take_along_axis(scores, np.abs(scores).argmin(axis=1)[:, None], axis=1)
    return np.count_nonzero(scores != middle, axis=1) // _SAMPLES_A_FUNCTION


def bounded(scores: Floats) -> Floats:
    """Map z-scores into (-1, 1), so that the tails do not dominate a polynomial in them.

    Args:
        scores: The z-scores t, in any shape.

    Returns:
        The values t / sqrt(6 + t^2).
    """
    return scores / np.sqrt(6.0 + scores**2)


def _polynomials(first: Floats, width: int) -> Floats:
    """Columns x functions x samples: `first`, then Chebyshev polynomials from degree 2 on."""
    squashed = bounded(first)
    squashed -= squashed.min(axis=1, keepdims=True)
    doubled = squashed * (4 / squashed.max(axis=1, keepdims=True)) - 2
    functions = np.empty((len(first), width, first.shape[1]))
    functions[:, 0] = first
    previous, current = np.ones_like(first), doubled / 2
    for index in range(1, width):
        previous, current = current, doubled * current - previous
        functions[:, index] = current - current.mean(axis=1, keepdims=True)
    return functions


def orthonormalized(functions: Floats, least: float | None = None) -> Floats:
    """Apply Gram-Schmidt to each column's functions, working on their small Gram matrices.

    Args:
        functions: Columns x functions x samples.
        least: A function becomes zero if its residual on the earlier ones has a smaller sum of
            squares than this. The default is 1e-9 times the first function's sum of squares.

    Returns:
        The orthonormal functions, in the same shape.
    """
    gram = functions @ functions.mT
    weights = np.zeros_like(gram)
    for index in range(gram.shape[1]):
        overlaps = weights @ gram[:, :, index, None]
        row = -(overlaps.mT @ weights)[:, 0]
        row[:, index] = 1.0
        left = gram[:, index, index] - np.sum(overlaps**2, axis=(1, 2))
        is_new = left > (least or _DEPENDENT * gram[:, 0, 0])
        weights[is_new, index] = row[is_new] / np.sqrt(left[is_new, None])
    return weights @ functions
