"""Find the counts and the sequencing depth behind an AnnData's expression."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from anndata import AnnData
from scipy import sparse

from drframework import Floats, Indices, InputError, unknown_name
from drgenomics._expression import Expression, Matrix

# As scanpy's calculate_qc_metrics, its older recipes, and Seurat name a cell's total.
_TOTALS = ("total_counts", "n_counts", "nCount_RNA", "nCount_originalexp", "nUMI")
_COUNT_LAYER = re.compile(r"count|umi|raw", re.IGNORECASE)
_BLOCK_VALUES = 2**23
_ROWS_INSPECTED = 200
# Whole numbers up to this are calls or genotypes.
_LARGEST_CODE = 2
# A cell's smallest value is tried as up to this many counts.
_MOST_COUNTS_IN_SMALLEST = 12
# Allows for logarithms that were stored with three decimals. Larger counts prove nothing.
_TOLERANCE, _LARGEST_CHECKED = 0.05, 40
# Continuous values land within the tolerance one time in ten; clipping spoils a few counts.
_WHOLE_SHARE = 0.9
# The logarithms of two measures of depth agree this closely if they are the same total.
_SAME_DEPTH = 0.01


class Found(NamedTuple):
    """Counts of the analysed genes, each cell's depth, and where they came from."""

    counts: sparse.csc_array
    depth: Floats
    source: str
    is_analysed: bool = False


def find_counts(
    adata: AnnData, analysed: Expression, columns: Indices, layer: str = "auto"
) -> Found | None:
    """From the named layer, or else the first matrix that holds counts or their logarithms."""
    if layer != "auto":
        named = Expression.of(adata, layer=layer, use_raw=False)
        found = _read(named, _places(named, analysed, columns), None, f"the layer {layer!r}")
        if found is None:
            raise InputError(
                f"counts_layer={layer!r} must hold raw counts, whole numbers of at least 0, for "
                "every analysed gene. Name another layer, or give None."
            )
        return found._replace(is_analysed=named.source is analysed.source)
    names = [name for name in adata.layers if name and _COUNT_LAYER.search(name)]
    others = {f"the layer {name!r}": (name, False) for name in sorted(names, key=len)}
    if not adata.isbacked and adata.X is not None:
        others["X"] = (None, False)
    if adata.raw is not None:
        others[".raw"] = (None, True)
    matrices = {"the analysed values": analysed} | {
        label: Expression.of(adata, layer=name, use_raw=raw)
        for label, (name, raw) in others.items()
    }
    for undo in (None, np.expm1, _expm1_base_2, np.positive):
        for label, one in matrices.items():
            source = label if undo is None else f"{label}, by undoing the normalisation"
            if found := _read(one, _places(one, analysed, columns), undo, source):
                return found._replace(is_analysed=undo is None and one is analysed)
    return None


def find_depth(
    adata: AnnData, depth: str, matrix: Matrix, found: Found | None
) -> tuple[Floats, str] | None:
    """Each cell's depth and its source. What the values were divided by goes before a total."""
    numeric = adata.obs.select_dtypes("number")
    if depth != "auto":
        if depth not in numeric:
            raise unknown_name("numeric obs column", depth, numeric)
        return numeric[depth].to_numpy(float, na_value=np.nan), f"obs[{depth!r}]"
    divisors = None if found is None or found.is_analysed else _divisors(matrix, found.counts)
    for name in (name for name in _TOTALS if name in numeric):
        total = numeric[name].to_numpy(float, na_value=np.nan)
        is_usable = np.all(np.isfinite(total) & (total >= 0)) and total.any()
        if is_usable and (divisors is None or _are_proportional(total, divisors)):
            return total, f"obs[{name!r}]"
    if found is None:
        return _detected(matrix)
    if divisors is None or _are_proportional(found.depth, divisors):
        return found.depth, "the counts"
    return divisors, "the factors by which the values were normalised"


def log_normalized(counts: sparse.csc_array, depth: Floats | None) -> sparse.csc_array:
    """As scanpy's `normalize_total` and `log1p` would leave them."""
    values = counts.data.astype(np.float32)
    if depth is not None and (is_known := depth > 0).any():
        factors = np.median(depth[is_known]) / np.where(is_known, depth, depth[is_known].min())
        values *= factors.astype(np.float32)[counts.indices]
    return sparse.csc_array((np.log1p(values), counts.indices, counts.indptr), counts.shape)


def _expm1_base_2(values: Floats) -> Floats:
    return np.expm1(values * np.log(2))


def _places(other: Expression, analysed: Expression, columns: Indices) -> Indices:
    return other.genes.get_indexer(analysed.genes[columns])


def _row_blocks(source: Any) -> Iterator[sparse.csr_array]:
    """A few rows to judge by, and then the rest."""
    n_rows, step = source.shape[0], max(1, _BLOCK_VALUES // source.shape[1])
    starts = [0, *range(_ROWS_INSPECTED, n_rows, step)]
    for start, stop in zip(starts, [*starts[1:], n_rows], strict=True):
        block = source[start:stop]
        block = sparse.csr_array(
            block.compute() if hasattr(block, "compute") else block, dtype=float
        )
        block = block.copy()  # It may share the user's memory.
        block.sum_duplicates()
        block.eliminate_zeros()
        yield block


def _read(
    expression: Expression, columns: Indices, undo: Callable[[Floats], Floats] | None, source: str
) -> Found | None:
    """The counts, if these values are counts or `undo` makes them multiples of counts."""
    if np.any(columns < 0) or np.dtype(expression.source.dtype).kind not in "iuf":
        return None
    parts, totals, units, largest = [], [], [], 0.0
    for block in _row_blocks(expression.source):
        block.data[~np.isfinite(block.data)] = 0  # Such genes or cells are left out later.
        block.eliminate_zeros()
        if np.any(block.data < 0):
            return None
        if undo is not None:
            with np.errstate(over="ignore"):
                block.data = undo(block.data)
            if (unit := _one_count(block)) is None:
                return None
            block.data = np.rint(block.data / np.repeat(unit, np.diff(block.indptr)))
            units.append(unit)
        elif np.any(block.data != np.rint(block.data)):
            return None
        largest = max(largest, block.data.max(initial=0))
        totals.append(block.sum(axis=1))
        parts.append(block[:, columns].astype(np.float32))
    if largest <= _LARGEST_CODE:
        return None
    depth = np.concatenate(totals)
    if units and (varying := _if_varying(1 / np.concatenate(units))) is not None:
        depth = varying
    return Found(sparse.csc_array(sparse.vstack(parts, format="csr")), depth, source)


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
        fits = is_open & (np.bincount(rows, is_off, len(sizes)) <= 0.01 * sizes)
        units[fits], is_open = smallest[fits] / counts, is_open & ~fits
        rows, ratios = rows[is_open[rows]], ratios[is_open[rows]]
    # The smallest count must mostly be 1, or any values that are far enough apart would do.
    is_one = block.data < 1.5 * np.repeat(units, sizes)
    has_ties = is_one.sum() > 1.5 * np.count_nonzero(sizes)
    return units if has_ties and np.mean(~is_open) >= _WHOLE_SHARE else None


def _divisors(matrix: Matrix, counts: sparse.csc_array) -> Floats | None:
    """If `matrix` is log1p of the counts over a number for each cell, those numbers."""
    rows, start, parts = sparse.csr_array(counts), 0, []
    for block in _row_blocks(matrix):
        own, start = rows[start : start + block.shape[0]], start + block.shape[0]
        if not np.all((block.data > 0) & (block.data < np.log(np.finfo(np.float32).max))):
            return None
        block.data = np.expm1(block.data)
        with np.errstate(invalid="ignore", divide="ignore"):
            divisors = own.sum(axis=1, dtype=float) / block.sum(axis=1)
        block.data *= np.repeat(divisors, np.diff(block.indptr))
        if not abs(block - own).sum() <= _SAME_DEPTH * own.sum():
            return None
        parts.append(divisors)
    return _if_varying(np.concatenate(parts))


def _if_varying(depth: Floats) -> Floats | None:
    """With an empty cell as shallow as any. None if all are equal, as when nothing was divided."""
    depth = np.where(np.isfinite(depth), depth, np.nanmin(depth))
    return depth if np.std(np.log(depth)) > _SAME_DEPTH else None


def _are_proportional(first: Floats, second: Floats) -> bool:
    return bool(np.std(np.log(first[first > 0] / second[first > 0])) < _SAME_DEPTH)


def _detected(matrix: Matrix) -> tuple[Floats, str] | None:
    """For scaled or otherwise changed single cells, in which a gene's lowest value is its zero."""
    if matrix.shape[1] < 100:  # Among fewer genes their number would be a common child.
        return None
    if isinstance(matrix, np.ndarray):
        if matrix.dtype.kind != "f":
            return None
        is_detected = matrix > np.fmin.reduce(matrix, axis=0)
    else:
        is_detected = matrix != 0
    detected = np.asarray(is_detected.sum(axis=1), float).ravel()
    # Continuous data have one lowest value a gene, and single cells a great many.
    if detected.mean() > _WHOLE_SHARE * matrix.shape[1]:
        return None
    return detected, "the number of genes detected in each cell"
