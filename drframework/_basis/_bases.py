"""A few smooth functions of each column, with which nonlinear fits become linear ones."""

import threading
from collections.abc import Callable, Mapping, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from drframework._contract._data import Data, Floats, Indices
from drframework._contract._scores import normal_scores, standardized

# Four functions fit a V or a step, and eight a few waves. Large matrices get fewer, to fit.
_MOST_FUNCTIONS = 8
_FEWEST_FUNCTIONS = 4
_BUDGET_BYTES = 1.7e9
_BLOCK_VALUES = 2**15  # so that a block's functions stay in the processor's cache
# Beyond these, a few samples dominate a fit on the raw values. A normal has 0 and 3.
_SKEWNESS_LIMIT = 1.0
_KURTOSIS_LIMIT = 5.0
_DEPENDENT = 1e-9  # What is left of a function that others span is rounding error.
_SAMPLES_A_FUNCTION = 10  # The usual rule of thumb for one regression term.


class Bases:
    """For each column, centred orthonormal functions of it, the smoothest first.

    The first is the column itself or, if that is heavy-tailed, its normal scores; polynomials of
    rising degree follow. A heavy-tailed column has its raw values in third place, and a
    categorical one has indicators of its largest levels. Where a column has too few distinct
    values, or few samples beside its commonest, the last functions are zero. They are computed
    on first use and shared: call `of`.

    Args:
        data: The matrix.
        width: The number of functions of each column, from 4 to 8; by default `width_for`.
        ranks: Whether a heavy-tailed column gives way to its normal scores.

    Examples:
        >>> bases = Bases.of(Data(np.random.default_rng(0).normal(size=(100, 3))))
        >>> (curve,) = bases.curves([2], 4)
        >>> np.allclose(curve @ curve.T, np.eye(4), atol=1e-5)
        True
    """

    def __init__(self, data: Data, width: int | None = None, *, ranks: bool = True) -> None:
        self._values, self._categorical, self._ranks = data.values, data.categorical, ranks
        self.width = width or self.width_for(data.n_samples, data.n_variables)
        self._functions = np.empty((self.width, data.n_variables, data.n_samples), np.float32)
        self._heavy_tailed = np.zeros(data.n_variables, bool)
        self._mapped_levels: dict[int, Floats] = {}
        self._block_size = max(1, _BLOCK_VALUES // data.n_samples)
        self._missing = {
            start: threading.Lock() for start in range(0, data.n_variables, self._block_size)
        }

    @classmethod
    def of(cls, data: Data) -> "Bases":
        """The bases of this matrix."""
        return data.cached(cls, lambda: cls(data))

    @classmethod
    def map_onto(cls, data: Data, source: "Bases", transform: Callable[[Floats], Floats]) -> None:
        """Make `of(data)` give functions that were made before a linear map of the samples.

        A curve of a whitened column is not the whitened curve, and only the second is the effect.

        Args:
            data: A matrix whose first columns are `transform` of those of `source`.
            source: The bases of those columns before the map.
            transform: Takes and returns vectors x samples.
        """
        curves = source.everything().swapaxes(0, 1)
        mapped = transform(curves.reshape(-1, data.n_samples)).reshape(curves.shape)
        labels = np.flatnonzero(source._categorical).tolist()
        cls.assign(data, mapped, {column: transform(source.levels(column)) for column in labels})
        cls.of(data)._heavy_tailed[: len(curves)] = source._heavy_tailed

    @classmethod
    def assign(cls, data: Data, curves: Floats, levels: Mapping[int, Floats] | None = None) -> None:
        """Make `of(data)` give functions of the caller's own, centred and made orthonormal.

        Args:
            data: The matrix. Its later columns get the usual functions.
            curves: For its first columns, as columns x functions x samples.
            levels: For each categorical one among those, what stands for its indicators.
        """
        count, width, _ = curves.shape
        bases = cls(data, width)
        curves = curves - curves.mean(axis=2, keepdims=True, dtype=np.float64)
        bases._functions[:, :count] = _orthonormalized(curves).swapaxes(0, 1)
        if count < data.n_variables:
            bases._fill_block(np.arange(count, data.n_variables))
        bases._missing = {}
        for column, rows in (levels or {}).items():
            unit = standardized(rows, axis=1) / np.sqrt(data.n_samples)
            bases._mapped_levels[column] = unit.astype(np.float32)
        data.cached(cls, lambda: bases)

    @staticmethod
    def width_for(n_samples: int, n_variables: int) -> int:
        """The number of functions of each column: 8, or as few as 4 for a very large matrix."""
        fitting = int(_BUDGET_BYTES / (4 * n_samples * n_variables))
        return max(_FEWEST_FUNCTIONS, min(_MOST_FUNCTIONS, fitting))

    @staticmethod
    def bounded(scores: Floats) -> Floats:
        """Map z-scores into (-1, 1), so that the tails do not dominate a polynomial in them.

        Args:
            scores: The z-scores t, in any shape.

        Returns:
            The values t / sqrt(6 + t^2).
        """
        return scores / np.sqrt(6.0 + scores**2)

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
        if column in self._mapped_levels:
            return self._mapped_levels[column]
        codes = self._values[:, column]
        levels, counts = np.unique(codes, return_counts=True)
        indicators = codes == levels[np.argsort(-counts, kind="stable"), None]
        return (standardized(indicators, axis=1) / np.sqrt(len(codes))).astype(np.float32)

    def raw(self, column: int, *more: int) -> Floats:
        """One row for each column named: its own values, centred and of unit length."""
        values = standardized(self._values.T[[column, *more]], axis=1)
        return (values / np.sqrt(len(self._values))).astype(np.float32)

    def is_heavy_tailed(self, column: int) -> bool:
        """Whether the column's first function is its normal scores."""
        self._fill([column])
        return bool(self._heavy_tailed[column])

    def _fill(self, columns: Sequence[int]) -> None:
        if not self._missing:
            return
        starts = sorted({column - column % self._block_size for column in columns})
        # At first a thread passes over the blocks that others are at, so they share the work.
        for waits, start in product((False, True), starts):
            if (lock := self._missing.get(start)) and lock.acquire(waits):
                try:
                    if start in self._missing:
                        stop = min(start + self._block_size, len(self._categorical))
                        self._fill_block(np.arange(start, stop))
                        del self._missing[start]
                finally:
                    lock.release()

    def _fill_block(self, columns: Indices) -> None:
        levels = {
            place: self.levels(column)
            for place, column in enumerate(columns)
            if self._categorical[column]
        }
        functions, heavy = _column_functions(
            self._values.T[columns], levels, self.width, self._ranks
        )
        self._functions[:, columns] = functions.swapaxes(0, 1)
        self._heavy_tailed[columns] = heavy


def _column_functions(
    columns: Floats, levels: Mapping[int, Floats], width: int, ranks: bool
) -> tuple[Floats, NDArray[np.bool_]]:
    """Expand each row of `columns`, and tell which are heavy-tailed.

    `levels` has the indicators of the categorical ones. The result is columns x functions x
    samples.
    """
    raw = standardized(columns, axis=1)
    heavy = _heavy_tailed(raw) & ranks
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
    return _orthonormalized(functions), heavy


def _heavy_tailed(rows: Floats) -> NDArray[np.bool_]:
    squares, n_samples = rows**2, rows.shape[1]
    skewness = np.vecdot(squares, rows) / n_samples
    kurtosis = np.vecdot(squares, squares) / n_samples
    return (np.abs(skewness) > _SKEWNESS_LIMIT) | (kurtosis > _KURTOSIS_LIMIT)


def _supported_degree(scores: Floats) -> Indices:
    """Allow one polynomial degree for every ten samples that differ from the middle value."""
    # Tied values around the median have the normal score nearest to their mean.
    middle = np.take_along_axis(scores, np.abs(scores).argmin(axis=1)[:, None], axis=1)
    return np.count_nonzero(scores != middle, axis=1) // _SAMPLES_A_FUNCTION


def _polynomials(first: Floats, width: int) -> Floats:
    """Columns x functions x samples: `first`, then Chebyshev polynomials from degree 2 on."""
    squashed = Bases.bounded(first)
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
    """Apply Gram-Schmidt to each column's functions, working on their small Gram matrices.

    A function that the earlier ones span becomes zero.
    """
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
