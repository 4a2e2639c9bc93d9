"""Decide what the values of a matrix are, and turn them back into counts.

There is one rule. Each reading in `SCALES` is tried in turn, and the first under which the values
look like counts is used: they lie on or near the whole numbers, and 2 is not much rarer than 3.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from drframework import Floats
from drgenomics._anndata._expression import LARGEST_LOGGED_VALUE

# A cell's smallest positive value may stand for any count from 1 up to this.
_MOST_COUNTS_IN_SMALLEST = 12
# The tolerance allows for logarithms stored with three decimals. Larger counts are not checked.
_TOLERANCE, _LARGEST_CHECKED = 0.05, 40
# Continuous values land within the tolerance one time in ten; clipping spoils a few counts.
_WHOLE_SHARE = 0.9
# The share of a cell's values, or of a matrix's, that may be off the whole numbers.
_STRAY_SHARE = 0.01
# In more than this share of the genes, negative values are no accident.
_NEGATIVE_GENES = 0.1
# A count that just overflows a 16-bit integer lands far below this.
_OVERFLOW = -10_000
# A table of measurements, some of them whole, has fewer zeros than this.
_LEAST_ZEROS = 0.02
# Corrections for ambient RNA subtract a little, so their values lie about this far below a count.
_TYPICAL_CORRECTION = 0.125
# Their mean cosine around that place is 0.5 or more, and that of continuous values about 0.
_LEAST_COSINE = 0.25
# Counts have at least their mean as their variance. Logarithms of abundant genes have far less.
_LEAST_DISPERSION = 0.8


class Scale(NamedTuple):
    """One reading of a matrix.

    Attributes:
        name: What the values are, in words for the user.
        undo: Takes the logarithm back, if there is one.
        is_normalized: Whether each cell was divided by a number of its own.
    """

    name: str
    undo: Callable[[Floats], Floats] = np.positive
    is_normalized: bool = True


def _expm1_base_2(values: Floats) -> Floats:
    return np.expm1(values * np.log(2))


RAW = Scale("raw counts", is_normalized=False)
UNLOGGED = Scale("normalised counts without a logarithm")
FRACTIONAL = Scale("estimated or corrected counts", is_normalized=False)
SCALES = (
    RAW,
    Scale("log-normalised counts", np.expm1),
    Scale("log2-normalised counts", _expm1_base_2),
    UNLOGGED,
    FRACTIONAL,
)


def scale_of(rows: sparse.csr_array) -> Scale | None:
    """What these rows are; None if they are no form of counts."""
    return next((scale for scale in SCALES if as_counts(rows, scale) is not None), None)


def as_counts(rows: sparse.csr_array, scale: Scale) -> tuple[sparse.csr_array, Floats] | None:
    """The counts, not yet rounded, and the value of one count in each row, if the reading fits."""
    is_negative = rows.data < 0
    if not scale.is_normalized:
        if is_negative.any() and not _are_accidents(rows, is_negative):
            return None
        fits = _are_whole(rows.data) if scale is RAW else _are_near_counts(rows)
        return (rows, np.ones(rows.shape[0])) if fits else None
    if is_negative.any() or (scale is not UNLOGGED and np.any(rows.data > LARGEST_LOGGED_VALUE)):
        return None
    values = sparse.csr_array((scale.undo(rows.data), rows.indices, rows.indptr), rows.shape)
    if (units := _one_count(values)) is None:
        return None
    values.data = np.rint(values.data / np.repeat(units, np.diff(rows.indptr)))
    return (values, units) if _has_no_gaps(values, rows.data, scale) else None


def _are_whole(values: Floats, stray_share: float = _STRAY_SHARE) -> bool:
    return bool(np.sum(values != np.rint(values)) <= stray_share * len(values))


def _are_accidents(rows: sparse.csr_array, is_negative: NDArray[np.bool_]) -> bool:
    """Whether the negative values are in few genes, and are rare or as large as overflows are."""
    if len(np.unique(rows.indices[is_negative])) > max(_NEGATIVE_GENES * rows.shape[1], 1):
        return False
    return bool(is_negative.mean() <= _STRAY_SHARE or rows.data.min() < _OVERFLOW)


def _has_no_gaps(counts: sparse.csr_array, stored: Floats, scale: Scale) -> bool:
    """Whether 2 is as common as in counts. A wrong reading gives whole numbers that skip it."""
    if scale is UNLOGGED and _are_whole(stored, 0.5):
        return False
    return bool(4 * np.sum(counts.data == 2) > np.sum(counts.data == 3))


def _are_near_counts(rows: sparse.csr_array) -> bool:
    """Whether the values gather at or just below the whole numbers, and vary as counts do."""
    small = rows.data[(rows.data > 0.5) & (rows.data < _LARGEST_CHECKED)]
    if not len(small) or rows.nnz > (1 - _LEAST_ZEROS) * rows.shape[0] * rows.shape[1]:
        return False
    cosine = np.mean(np.cos(2 * np.pi * (small + _TYPICAL_CORRECTION)))
    means = rows.mean(axis=0)
    is_abundant = means >= np.quantile(means[means > 0], 0.9)
    dispersions = rows.power(2).mean(axis=0)[is_abundant] / means[is_abundant] - means[is_abundant]
    return bool(cosine > _LEAST_COSINE and np.median(dispersions) > _LEAST_DISPERSION)


def _one_count(block: sparse.csr_array) -> Floats | None:
    """The value of one count in each row, NaN for an empty one; None if there is no such value."""
    sizes = np.diff(block.indptr)
    if not (block.nnz and np.all((block.data > 0) & (block.data < np.inf))):
        return None
    rows, smallest = np.repeat(np.arange(len(sizes)), sizes), np.full(len(sizes), np.nan)
    smallest[sizes > 0] = np.minimum.reduceat(block.data, block.indptr[:-1][sizes > 0])
    units, is_open, ratios = smallest.copy(), sizes > 0, block.data / smallest[rows]
    for counts in range(1, _MOST_COUNTS_IN_SMALLEST + 1):
        scaled = counts * ratios
        allowed = np.where(scaled > _LARGEST_CHECKED * counts, 0.5, _TOLERANCE)
        is_off = np.abs(scaled - np.rint(scaled)) > allowed
        fits = is_open & (np.bincount(rows, is_off, len(sizes)) <= _STRAY_SHARE * sizes)
        units[fits], is_open = smallest[fits] / counts, is_open & ~fits
        rows, ratios = rows[is_open[rows]], ratios[is_open[rows]]
    # The smallest count must mostly be 1, or any values that are far enough apart would do.
    is_one = block.data < 1.5 * np.repeat(units, sizes)
    has_ties = is_one.sum() > 1.5 * np.count_nonzero(sizes)
    return units if has_ties and np.mean(~is_open) >= _WHOLE_SHARE else None
