"""The inner products of centred functions that are tables over each column's bins.

Counts are mostly zero. With f0 and g0 two functions' values at their columns' commonest bins,

    sum f g = sum (f - f0) (g - g0) - n f0 g0

and that sum needs only the samples in which both columns are elsewhere.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drframework import Floats, Indices
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import add_row

_LANES = 4
# A column with a smaller share of samples in its commonest bin goes through a matrix product.
_LEAST_AT_MODE = 0.5
# Blocks this small keep float32 sums exact to about a millionth.
_SAMPLES_A_BLOCK = 2048


def binned_gram(codes: NDArray[Any], tables: Sequence[Floats]) -> Floats:
    """Return the Gram matrix of the functions in `tables`, evaluated at the bins in `codes`."""
    n_samples = codes.shape[1]
    sizes = [np.bincount(own) for own in codes]
    lengths, modes = np.array([*map(len, tables)]), np.array([*map(np.argmax, sizes)], codes.dtype)
    is_sparse = (lengths == _LANES) & (np.array([*map(np.max, sizes)]) > _LEAST_AT_MODE * n_samples)
    dense, sparse = np.flatnonzero(~is_sparse), np.flatnonzero(is_sparse)
    columns, split = np.r_[dense, sparse], lengths[dense].sum()
    gram = np.zeros((lengths.sum(), lengths.sum()), np.float32)
    among_sparse = gram[split:, split:]
    at_mode = np.array([tables[k][:, modes[k]] for k in sparse.tolist()], np.float32).reshape(
        -1, _LANES
    )
    for start in range(0, n_samples, _SAMPLES_A_BLOCK):
        block = codes[columns, start : start + _SAMPLES_A_BLOCK]
        rows = np.vstack(
            [tables[k].take(own, axis=1) for k, own in zip(columns, block, strict=True)]
        )
        gram[:split, :split] += rows[:split] @ rows[:split].T
        gram[split:, :split] += rows[split:] @ rows[:split].T
        if len(sparse):
            samples, places = np.nonzero((block[len(dense) :] != modes[sparse, None]).T)
            values = rows[split:].reshape(len(sparse), _LANES, -1)[places, :, samples]
            values -= at_mode[places]
            _add_pairs(
                among_sparse, samples.copy(), places.copy(), values, np.argsort(places, stable=True)
            )
    gram[:split, split:] = gram[split:, :split].T
    for row, value in enumerate(at_mode.ravel()):
        among_sparse[row, : row + 1] -= n_samples * value * at_mode.ravel()[: row + 1]
        among_sparse[:row, row] = among_sparse[row, :row]
    places = np.argsort(np.repeat(columns, lengths[columns]), kind="stable")
    return gram[np.ix_(places, places)] if len(sparse) else gram


@compiled
def _add_pairs(
    gram: Floats, samples: Indices, columns: Indices, values: Floats, by_column: Indices
) -> None:
    """Add to the lower triangle. The entries are in order of sample, and then of column."""
    sums = np.zeros((len(gram), _LANES), np.float32)
    for place, entry in enumerate(by_column):
        column, other = columns[entry], entry
        a, b, c, d = values[entry, 0], values[entry, 1], values[entry, 2], values[entry, 3]
        while other >= 0 and samples[other] == samples[entry]:
            row = _LANES * columns[other]
            add_row(sums, row, values, other, a)
            add_row(sums, row + 1, values, other, b)
            add_row(sums, row + 2, values, other, c)
            add_row(sums, row + 3, values, other, d)
            other -= 1
        if place + 1 == len(by_column) or columns[by_column[place + 1]] != column:
            for row in range(_LANES * (column + 1)):
                own, first = _LANES * column + row % _LANES, row - row % _LANES
                for lane in range(_LANES):
                    gram[own, first + lane] += sums[row, lane]
                    sums[row, lane] = 0
