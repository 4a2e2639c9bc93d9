"""A few smooth functions of each column, with which nonlinear fits become linear ones."""

import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from drframework._data import Data, Floats, Indices

_MOST_FUNCTIONS = 8
_FEWEST_FUNCTIONS = 4
_BUDGET_BYTES = 1.7e9
_BLOCK_VALUES = 2**15
_SKEWNESS_LIMIT = 1.0
_KURTOSIS_LIMIT = 5.0
# Polynomials are taken in t / sqrt(_SQUASH + t^2), which keeps them from chasing the tails.
_SQUASH = 6.0
_DEPENDENT = 1e-9
_SAMPLES_A_FUNCTION = 10


class Bases:
    """For each column, centred orthonormal functions of it, the smoothest first.

    The first is the column itself or, if that is heavy-tailed, its normal scores; polynomials of
    rising degree follow. A heavy-tailed column has its raw values in third place, and a
    categorical one has indicators of its largest levels. Where a column has too few distinct
    values, or few samples beside its commonest, the last functions are zero. They are computed
    on first use and shared: call `of`.
    """

    def __init__(self, data: Data) -> None:
        self._values, self._categorical = data.values, data.categorical
        self.width = self.width_for(data.n_samples, data.n_variables)
        self._functions = np.empty((self.width, data.n_variables, data.n_samples), np.float32)
        self._heavy_tailed = np.zeros(data.n_variables, bool)
        self._missing = set(range(data.n_variables))
        self._lock = threading.Lock()

    @classmethod
    def of(cls, data: Data) -> "Bases":
        """The bases of this matrix."""
        return data.cached(cls, lambda: cls(data))

    @staticmethod
    def width_for(n_samples: int, n_variables: int) -> int:
        """The number of functions of each column: 8, or as few as 4 for a very large matrix."""
        fitting = int(_BUDGET_BYTES / (4 * n_samples * n_variables))
        return max(_FEWEST_FUNCTIONS, min(_MOST_FUNCTIONS, fitting))

    def everything(self) -> Floats:
        """All functions, as functions x columns x samples. Not a copy: do not write to it."""
        self._fill(range(self._functions.shape[1]))
        return self._functions

    def take(self, columns: Sequence[int], width: int) -> Floats:
        """The first `width` functions of these columns, as functions x columns x samples."""
        self._fill(columns)
        return self._functions[:width].take(np.array(columns, np.intp), axis=1)

    def curves(self, columns: Sequence[int], width: int) -> Floats:
        """The same as `take`, as columns x functions x samples."""
        self._fill(columns)
        return self._functions[np.arange(width), np.array(columns, np.intp)[:, None]]

    def design(self, columns: Sequence[int], width: int) -> Floats:
        """Rows to regress on: `width` functions of a numeric column, all levels of another."""
        numeric = [column for column in columns if not self._categorical[column]]
        rows = self.take(numeric, width).reshape(-1, len(self._values))
        levels = [self.levels(column) for column in columns if self._categorical[column]]
        return np.vstack([rows, *levels]) if levels else rows

    def levels(self, column: int) -> Floats:
        """A centred indicator of unit length for each level of a column, the largest first."""
        codes = self._values[:, column]
        levels, counts = np.unique(codes, return_counts=True)
        indicators = codes == levels[np.argsort(-counts, kind="stable"), None]
        return (_standardized(indicators) / np.sqrt(len(codes))).astype(np.float32)

    def raw(self, column: int) -> Floats:
        """One row: the column's own values, centred and of unit length."""
        values = _standardized(self._values.T[column : column + 1])
        return (values / np.sqrt(len(self._values))).astype(np.float32)

    def is_heavy_tailed(self, column: int) -> bool:
        """Whether the column's first function is its normal scores."""
        self._fill([column])
        return bool(self._heavy_tailed[column])

    def _fill(self, columns: Sequence[int]) -> None:
        if not self._missing:
            return
        with self._lock:
            wanted = sorted(self._missing.intersection(columns))
            step = max(1, _BLOCK_VALUES // len(self._values))
            for start in range(0, len(wanted), step):
                self._fill_block(np.array(wanted[start : start + step]))
            self._missing.difference_update(wanted)

    def _fill_block(self, columns: Indices) -> None:
        raw = _standardized(self._values.T[columns])
        heavy = _heavy_tailed(raw) & ~self._categorical[columns]
        first = raw.copy()
        first[heavy] = _standardized(_normal_scores(raw[heavy]))
        functions = _polynomials(first, self.width)
        functions[heavy, 3:] = functions[heavy, 2:-1]
        functions[heavy, 2] = raw[heavy]
        functions[heavy[:, None] & (np.arange(self.width) > _supported_degree(first)[:, None])] = 0
        for place in np.flatnonzero(self._categorical[columns]):
            levels = self.levels(columns[place])[:-1][: self.width]
            functions[place] = 0.0
            functions[place, : len(levels)] = levels
        self._functions[:, columns] = _orthonormalized(functions).swapaxes(0, 1)
        self._heavy_tailed[columns] = heavy


def _standardized(rows: NDArray[np.generic]) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True, dtype=np.float64)
    return centred / np.sqrt(np.vecdot(centred, centred) / rows.shape[1])[:, None]


def _heavy_tailed(standardized: Floats) -> NDArray[np.bool_]:
    squares, n_samples = standardized**2, standardized.shape[1]
    skewness = np.vecdot(squares, standardized) / n_samples
    kurtosis = np.vecdot(squares, squares) / n_samples
    return (np.abs(skewness) > _SKEWNESS_LIMIT) | (kurtosis > _KURTOSIS_LIMIT)


def _normal_scores(rows: Floats) -> Floats:
    """The normal quantile of each value's rank; ties share their middle rank."""
    n_samples = rows.shape[1]
    quantiles = ndtri(np.arange(1, 2 * n_samples) / (2 * n_samples))
    order = np.argsort(rows, axis=1) + n_samples * np.arange(len(rows))[:, None]
    ordered = rows.take(order)
    starts_run = np.ones(rows.shape, bool)
    starts_run[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    starts = np.flatnonzero(starts_run)
    lengths = np.diff(starts, append=rows.size)
    scores = np.empty(rows.size)
    scores[order.ravel()] = np.repeat(quantiles[2 * (starts % n_samples) + lengths - 1], lengths)
    return scores.reshape(rows.shape)


def _supported_degree(scores: Floats) -> Indices:
    """A column that is mostly one value has few samples to fit a curve to."""
    # Tied values around the median have the normal score nearest to their mean.
    middle = np.take_along_axis(scores, np.abs(scores).argmin(axis=1)[:, None], axis=1)
    return np.count_nonzero(scores != middle, axis=1) // _SAMPLES_A_FUNCTION


def _polynomials(first: Floats, width: int) -> Floats:
    """Columns x functions x samples: `first`, then Chebyshev polynomials from degree 2 on."""
    squashed = first / np.sqrt(_SQUASH + first**2)
    squashed -= squashed.min(axis=1, keepdims=True)
    doubled = squashed * (4 / squashed.max(axis=1, keepdims=True)) - 2
    functions = np.empty((len(first), width, first.shape[1]))
    functions[:, 0] = first
    previous, current = np.ones_like(first), doubled / 2
    for index in range(1, width):
        previous, current = current, doubled * current - previous
        functions[:, index] = current - current.mean(axis=1, keepdims=True)
    return functions


def _orthonormalized(functions: Floats) -> Floats:
    """Gram-Schmidt on each column's functions, done on their small Gram matrices."""
    gram = functions @ functions.mT
    weights = np.zeros_like(gram)
    for index in range(gram.shape[1]):
        overlaps = weights @ gram[:, :, index, None]
        row = -(overlaps.mT @ weights)[:, 0]
        row[:, index] = 1.0
        left = gram[:, index, index] - np.sum(overlaps**2, axis=(1, 2))
        is_new = left > _DEPENDENT * gram[:, 0, 0]
        weights[is_new, index] = row[is_new] / np.sqrt(left[is_new, None])
    return weights @ functions
