"""Find the counts and the sequencing depth behind an AnnData's expression."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from anndata import AnnData
from scipy import sparse

from drframework import Floats, Indices, InputError, unknown_name
from drframework.text import counted
from drgenomics._anndata._expression import Expression, Matrix
from drgenomics.tl._count_scale import FRACTIONAL, RAW, SCALES, Scale, as_counts, scale_of
from drgenomics.tl._inputs import logger

# As scanpy's calculate_qc_metrics, its older recipes, and Seurat name a cell's total.
_TOTALS = ("total_counts", "n_counts", "nCount_RNA", "nCount_originalexp", "nUMI")
_COUNT_LAYER = re.compile(r"count|umi|raw", re.IGNORECASE)
_BLOCK_VALUES = 2**23
_ROWS_INSPECTED = 200
# A matrix with no number larger than this holds calls or genotypes, not counts.
_LARGEST_CODE = 2
# Two measures of depth are the same if their log ratio has a smaller standard deviation than this.
_SAME_DEPTH = 0.01
# A stored total may have been taken before rounding, or after a few genes were removed.
_LEAST_TOTAL = 0.9
# If a larger share of values is above each gene's minimum, the data are not single-cell counts.
_MOST_DETECTED = 0.9


class Found(NamedTuple):
    """Counts of the analysed genes.

    Attributes:
        counts: As they were found: they may be fractional, and a few negative.
        totals: Each cell's sum of whole counts, over every gene of their matrix.
        divisors: What each cell's counts were divided by in the analysed values, if that varies.
        source: Where they came from.
        scale: What the values were there.
        units: What one count was worth there, in each cell.
        form: What the analysed values are, if they are these counts in any form.
    """

    counts: sparse.csc_array
    totals: Floats
    divisors: Floats | None
    source: str
    scale: Scale
    units: Floats
    form: str | None = None

    def whole(self) -> sparse.csc_array:
        """The counts rounded, with 0 for a negative one."""
        counts = self.counts.copy()
        counts.data = np.rint(counts.data.clip(0))
        counts.eliminate_zeros()
        return counts


def find_counts(
    adata: AnnData, analysed: Expression, columns: Indices, matrix: Matrix
) -> Found | None:
    """The counts in the first matrix that holds any, or else the first that can be undone."""
    names = [name for name in adata.layers if name and _COUNT_LAYER.search(name)]
    others = {f"the layer {name!r}": (name, False) for name in sorted(names, key=len)}
    matrices = {"the analysed values": analysed}
    for label, (name, raw) in (others | {"X": (None, False), ".raw": (None, True)}).items():
        with suppress(InputError):  # There may be no X, or no .raw.
            matrices[label] = Expression.of(adata, layer=name, use_raw=raw)
    scales = {label: scale for label, one in matrices.items() if (scale := _scale(one))}
    for label in sorted(scales, key=lambda label: scales[label].is_normalized):
        one = matrices[label]
        if found := read_counts(one, _places(one, analysed, columns), scales[label], label):
            if one is not analysed and (n_lost := _n_without_counts(matrix, found)):
                logger.warning(
                    f"The counts in {label} were not used, since {counted(n_lost, 'cell')} with "
                    "expression have none there. anndata.concat leaves such gaps."
                )
                continue
            return (
                found._replace(form=found.scale.name) if one is analysed else _behind(matrix, found)
            )
    return None


def _n_without_counts(matrix: Matrix, found: Found) -> int:
    """The cells that have no count at all, though some analysed gene is above its lowest value."""
    if not len(empty := np.flatnonzero(found.totals == 0)):
        return 0
    if sparse.issparse(matrix):
        return int(np.count_nonzero((sparse.csr_array(matrix)[empty] > 0).sum(axis=1)))
    return int((matrix[empty] > np.fmin.reduce(matrix, axis=0)).any(axis=1).sum())


def named_counts(
    adata: AnnData, analysed: Expression, columns: Indices, matrix: Matrix, layer: str
) -> Found:
    """The counts in the layer that the user named."""
    named = Expression.of(adata, layer=layer, use_raw=False)
    scale, found = _scale(named), None
    if scale and not scale.is_normalized:
        found = read_counts(named, _places(named, analysed, columns), scale, f"the layer {layer!r}")
    if found is None:
        raise InputError(
            f"counts_layer={layer!r} must hold raw counts, on or near the whole numbers from 0, "
            "for every analysed gene. Name another layer, or give None."
        )
    if n_lost := _n_without_counts(matrix, found):
        raise InputError(
            f"counts_layer={layer!r} is empty for {counted(n_lost, 'cell')} with expression. Fill "
            "it, name another layer, or give None."
        )
    return found


def find_depth(
    adata: AnnData, depth: str, matrix: Matrix, found: Found | None
) -> tuple[tuple[Floats, str] | None, list[str]]:
    """Each cell's depth and its source, and the stored totals that were passed over."""
    column, refused = stored_depth(adata, depth, found)
    if column is not None:
        return (adata.obs[column].to_numpy(float, na_value=np.nan), f"obs[{column!r}]"), refused
    if found is None:
        return detected_genes(matrix), refused
    if found.divisors is None or _are_proportional(found.totals, found.divisors):
        return (found.totals, "the counts"), refused
    return (found.divisors, "the factors by which the values were normalised"), refused


def stored_depth(adata: AnnData, depth: str, found: Found | None) -> tuple[str | None, list[str]]:
    """The column of `obs` that holds the depth, if any, and the totals that were passed over."""
    numeric = adata.obs.select_dtypes("number")
    if depth != "auto":
        if depth not in numeric:
            raise unknown_name("numeric obs column", depth, numeric)
        return depth, []
    refused: list[str] = []
    for name in (name for name in _TOTALS if name in numeric):
        if _is_depth(numeric[name].to_numpy(float, na_value=np.nan), found):
            return name, refused
        refused.append(name)
    return None, refused


def _is_depth(total: Floats, found: Found | None) -> bool:
    """Whether a stored total varies, and can be a sum of which these counts are a part."""
    if not np.all(np.isfinite(total) & (total >= 0)) or _if_varying(total) is None:
        return False
    if found is None:
        return True
    if found.divisors is not None and _are_proportional(total, found.divisors):
        return True
    covers = np.mean(total >= _LEAST_TOTAL * found.totals) > 0.99
    return bool(covers and np.cov(np.log1p([total, found.totals]))[0, 1] > 0)


def log_normalized(counts: sparse.csc_array, depth: Floats | None) -> sparse.csc_array:
    """The counts as scanpy's `normalize_total` and `log1p` would leave them."""
    values = counts.data.astype(np.float32)
    if depth is not None and (is_known := depth > 0).any():
        factors = np.median(depth[is_known]) / np.where(is_known, depth, depth[is_known].min())
        values *= factors.astype(np.float32)[counts.indices]
    return sparse.csc_array((np.log1p(values), counts.indices, counts.indptr), counts.shape)


def _places(other: Expression, analysed: Expression, columns: Indices) -> Indices:
    return other.genes.get_indexer(analysed.genes[columns])


def _row_blocks(source: Any) -> Iterator[sparse.csr_array]:
    """The matrix in blocks of rows. The first is small, and is used to guess the scale."""
    n_rows, step = source.shape[0], max(1, _BLOCK_VALUES // source.shape[1])
    # The last block takes in any remainder, which would be too few rows to judge.
    starts = [0, *range(_ROWS_INSPECTED, n_rows - _ROWS_INSPECTED, step)]
    for start, stop in zip(starts, [*starts[1:], n_rows], strict=True):
        yield finite_rows(source, slice(start, stop))


def finite_rows(source: Any, rows: slice) -> sparse.csr_array:
    """A copy of these rows of any matrix, with 0 for what is not finite."""
    block = source[rows]
    block = sparse.csr_array(block.compute() if hasattr(block, "compute") else block, dtype=float)
    block = block.copy()  # It may share the user's memory.
    block.sum_duplicates()
    block.data[~np.isfinite(block.data)] = 0  # Such genes or cells are left out later.
    block.eliminate_zeros()
    return block


def _scale(expression: Expression) -> Scale | None:
    if np.dtype(expression.source.dtype).kind not in "iuf":
        return None
    return scale_of(next(_row_blocks(expression.source)))


def read_counts(expression: Expression, columns: Indices, scale: Scale, label: str) -> Found | None:
    """The counts, if all rows bear out the reading that the first ones gave."""
    if np.any(columns < 0):
        return None
    parts, totals, units, largest = [], [], [], 0.0
    for block in _row_blocks(expression.source):
        read = as_counts(block, scale)
        if read is None and not scale.is_normalized:
            read = as_counts(block, FRACTIONAL if scale is RAW else RAW)
        if read is None:
            return None
        counts, unit = read
        parts.append(counts[:, columns].astype(np.float32))
        counts.data = np.rint(counts.data.clip(0))
        largest = max(largest, counts.data.max(initial=0))
        totals.append(counts.sum(axis=1))
        units.append(unit)
    if largest <= _LARGEST_CODE:
        return None
    own = sparse.csc_array(sparse.vstack(parts, format="csr"))
    # A gene with negative counts is wrong in its largest ones, so it is no part of the depth.
    wrapped = own[:, np.flatnonzero((own < 0).sum(axis=0))]
    return Found(
        own,
        np.concatenate(totals) - wrapped.maximum(0).rint().sum(axis=1),
        _if_varying(1 / np.concatenate(units)),
        f"{label}, by undoing the normalisation" if scale.is_normalized else label,
        scale,
        np.concatenate(units),
    )


def _behind(matrix: Matrix, found: Found) -> Found:
    """With the form and the divisors of `matrix`, if that is a normalisation of these counts."""
    for scale in (scale for scale in SCALES if scale.is_normalized):
        if (divisors := _divisors(matrix, found.counts, scale)) is not None:
            return found._replace(divisors=_if_varying(divisors), form=scale.name)
    return found


def _divisors(matrix: Matrix, counts: sparse.csc_array, scale: Scale) -> Floats | None:
    """If `matrix` is the counts over a number for each cell, on this scale, those numbers."""
    rows, start, parts = sparse.csr_array(counts), 0, []
    for block in _row_blocks(matrix):
        own, start = rows[start : start + block.shape[0]], start + block.shape[0]
        with np.errstate(all="ignore"):
            block.data = scale.undo(block.data)
            divisors = own.sum(axis=1, dtype=float) / block.sum(axis=1)
            block.data *= np.repeat(divisors, np.diff(block.indptr))
        if not abs(block - own).sum() <= _SAME_DEPTH * own.sum():
            return None
        parts.append(divisors)
    return np.concatenate(parts)


def _if_varying(depth: Floats) -> Floats | None:
    """The depths, with the smallest given to an empty cell; None if they are all equal."""
    if not (is_known := np.isfinite(depth) & (depth > 0)).any():
        return None
    depth = np.where(is_known, depth, depth[is_known].min())
    return depth if np.std(np.log(depth)) > _SAME_DEPTH else None


def _are_proportional(first: Floats, second: Floats) -> bool:
    return bool(np.std(np.log(first[first > 0] / second[first > 0])) < _SAME_DEPTH)


def detected_genes(matrix: Matrix) -> tuple[Floats, str] | None:
    """Each cell's number of genes above their minimum, as the depth of scaled single-cell data."""
    if matrix.shape[1] < 100:  # With few genes, conditioning on this collider would add edges.
        return None
    if isinstance(matrix, np.ndarray):
        if matrix.dtype.kind != "f":
            return None
        is_detected = matrix > np.fmin.reduce(matrix, axis=0)
    else:
        is_detected = matrix != 0
    detected = np.asarray(is_detected.sum(axis=1), float).ravel()
    if detected.mean() > _MOST_DETECTED * matrix.shape[1]:
        return None
    return detected, "the number of genes detected in each cell"
