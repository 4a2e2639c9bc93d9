"""Additive models of a long matrix, from one Gram matrix and a byte for each value.

Each column is cut at its quantiles, and its functions are tables over those bins. The inner
products of all functions are computed once, so a least-squares fit then needs no pass over the
samples, and no function is ever stored at full length.
"""

from collections.abc import Iterable

import numpy as np
from scipy.special import ndtri

from drframework import Bases, Cost, Data, Floats, Indices, Question

# A numeric column gets this many functions, enough for a V or a step. The cost is quadratic in it.
WIDTH = 4
# With its commonest value in a bin of its own, a column's codes fit in one byte.
_QUANTILES = 250
# The rows are in random order, so this many of them estimate the quantiles well enough.
_SAMPLES_FOR_QUANTILES = 20_000
# A column that is mostly one value gets one function for every this many samples at other values.
_SAMPLES_A_FUNCTION = 100
# Above the rounding error of a float32 Gram matrix.
_RIDGE = 1e-5
# From these sizes on, `forward` and `calibrated` take minutes and gigabytes.
_MANY_SAMPLES, _MANY_VALUES = 10_000, 10_000_000


def is_long(n_samples: int, n_variables: int) -> bool:
    """Whether a matrix is large, with many more samples than variables."""
    is_tall = n_samples >= max(_MANY_SAMPLES, WIDTH * n_variables)
    return is_tall and n_samples * n_variables >= _MANY_VALUES


def additive_cost(n_samples: int, n_variables: int, seconds: float) -> Cost:
    """Count a few vectors for each task, and the shared codes and two copies of the Gram matrix."""
    shared = n_samples * n_variables + 8 * (WIDTH * n_variables) ** 2
    return Cost(memory=100 * n_samples, seconds=seconds, shared_memory=shared)


class Additive:
    """The centred orthonormal functions of every column, the trend first.

    Attributes:
        codes: Columns x samples, the bin of each value.
        tables: For each column, functions x bins. There are at least `WIDTH`, some perhaps 0.
        kurtosis: The excess kurtosis of each column's first two functions.
        most_bins: The largest number of bins of any column.
        starts: Where each column's functions begin in `gram`.
        gram: The inner products of all functions.
    """

    def __init__(self, data: Data) -> None:
        from drplugins._numerics.binned_gram import binned_gram  # numba is slow to import

        n_samples, n_columns = data.values.shape
        most = max(data.values[:, data.categorical].max(initial=0), _QUANTILES + 2)
        self.codes = np.empty((n_columns, n_samples), np.min_scalar_type(int(most)))
        self.tables, self.kurtosis = [], np.empty((n_columns, 2))
        for column, values in enumerate(data.values.T):
            self.codes[column] = values if data.categorical[column] else _binned(values)
            sizes = np.bincount(self.codes[column])
            self.tables.append(table := _functions(sizes, data.categorical[column]))
            self.kurtosis[column] = np.maximum(n_samples * (table[:2] ** 4 @ sizes) - 3, 0)
        self.most_bins = max(table.shape[1] for table in self.tables)
        self.starts = np.cumsum([0, *map(len, self.tables)])
        self.gram = binned_gram(self.codes, self.tables)

    @classmethod
    def of(cls, data: Data) -> "Additive":
        """Return the model of this matrix, which all threads and strategies share."""
        return data.cached(cls, lambda: cls(data))

    def rows(self, columns: Iterable[int]) -> Indices:
        """The places in `gram` of all the functions of these columns."""
        places = [row for k in columns for row in range(self.starts[k], self.starts[k + 1])]
        return np.array(places, np.intp)

    def coefficients(self, given: Indices, matches: Floats) -> Floats:
        """Regress outcomes on the functions `given`, from their inner products `matches`."""
        inner = self.gram[np.ix_(given, given)] + _RIDGE * np.eye(len(given))
        return np.linalg.solve(inner, matches)

    def partial(self, question: Question) -> tuple[Floats, Floats]:
        """Regress x's and y's functions on those given: the residual Gram matrix, and slopes."""
        own, given = self.rows(question[:2]), self.rows(question.given)
        matches = self.gram[np.ix_(given, own)]
        coefficients = self.coefficients(given, matches)
        return self.gram[np.ix_(own, own)] - matches.T @ coefficients, coefficients

    def curves(self, question: Question, partial: Floats) -> Floats:
        """Regress y's linear term on x's functions and the reverse, and return the coefficients."""
        split = len(self.tables[question.x])
        weights = np.zeros((2, len(partial)))
        for row, own, outcome in ((0, slice(split), split), (1, slice(split, None), 0)):
            inner = partial[own, own]
            weights[row, own] = np.linalg.solve(
                inner + 10 * _RIDGE * np.eye(len(inner)), partial[own, outcome]
            )
        return weights


def _binned(values: Floats) -> Indices:
    """Codes from 0 without gaps, rising with the values."""
    head = np.sort(values[:_SAMPLES_FOR_QUANTILES])
    distinct, sizes = np.unique(head, return_counts=True)
    mode = distinct[np.argmax(sizes)]
    others = head[head != mode]
    cuts = others[np.arange(min(_QUANTILES, len(others))) * len(others) // _QUANTILES]
    if len(distinct) <= _QUANTILES:
        cuts = distinct
    cuts = np.unique(np.r_[cuts, mode, np.nextafter(mode, values.dtype.type(np.inf))])
    codes = cuts.searchsorted(values, "right")
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]


def _functions(sizes: Indices, is_categorical: bool) -> Floats:
    """Tabulate orthonormal polynomials of the normal scores, or indicators, over the bins."""
    n_samples = int(sizes.sum())
    if is_categorical:
        raw = np.eye(len(sizes))[np.argsort(-sizes, kind="stable")[:-1]]
    else:
        scores = ndtri((np.cumsum(sizes) - sizes / 2) / n_samples)
        squashed = Bases.bounded(scores)
        supported = (n_samples - sizes.max()) // min(_SAMPLES_A_FUNCTION, n_samples // 20 + 1)
        count = min(WIDTH, len(sizes) - 1, max(supported, 1))
        raw = np.array([scores, *(squashed**degree for degree in range(2, WIDTH + 1))])[:count]
    roots = np.sqrt(np.maximum(sizes, _RIDGE))
    axes, triangle = np.linalg.qr((np.vstack([np.ones(len(sizes)), raw]) * roots).T)
    table = np.zeros((max(WIDTH, len(raw)), len(sizes)), np.float32)
    table[: len(raw)] = (axes * np.sign(np.diag(triangle))).T[1:] / roots
    return table
