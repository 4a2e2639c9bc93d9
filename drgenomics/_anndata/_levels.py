"""What a matrix holds, and each sample's depth, from one pass over its rows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy import sparse

from drframework import Floats
from drgenomics._anndata._expression import LARGEST_LOGGED_VALUE, Expression
from drplugins.models.programs import Rows

_BLOCK_VALUES = 2**22
# A matrix with no number larger than this holds calls or genotypes, not counts.
_LARGEST_CODE = 2


class Levels(NamedTuple):
    """A matrix as the models read it.

    Attributes:
        rows: Its values. Those that are not logged are taken as counts.
        are_counts: Whether they are to be scaled to one depth and logged.
        depth: Each sample's total if they are, and otherwise a number that rises with its depth.
        are_whole: Whether they are raw counts beyond doubt.
    """

    rows: Rows
    are_counts: bool
    depth: Floats
    are_whole: bool = False


@attrs.frozen(eq=False)
class _Rescaled:
    """Each row times its own factor."""

    source: Any
    factors: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape

    def __getitem__(self, rows: slice) -> sparse.csr_array:
        return sparse.diags_array(self.factors[rows]) @ _block(self.source, rows)


def levels_of(expression: Expression) -> Levels:
    """Read the matrix. A sample's smallest normalised value is taken to stand for one count."""
    source = expression.source
    if getattr(source, "format", "csr") != "csr":  # Rows are slow to read from columns.
        source = sparse.csr_array(expression.read())
    totals, smallest, are_whole, largest = [], [], True, 0.0
    for block in _finite_blocks(source):
        if block.data.min(initial=0) < 0:
            return Levels(source, False, _n_detected(source))
        are_whole &= bool(np.all(block.data == np.rint(block.data)))
        largest = max(largest, block.data.max(initial=0))
        totals.append(block.sum(axis=1))
        smallest.append(block.min(axis=1, explicit=True).toarray().ravel())
    total, unit = _positive(np.concatenate(totals)), _positive(np.concatenate(smallest))
    if largest <= (_LARGEST_CODE if are_whole else LARGEST_LOGGED_VALUE):
        return Levels(source, False, 1 / unit)
    if not are_whole and np.allclose(total, np.median(total), rtol=0.01):
        return Levels(_Rescaled(source, 1 / unit), True, total / unit)  # Such as CPM.
    return Levels(source, True, total, are_whole)


def _block(source: Any, rows: slice) -> sparse.csr_array:
    block = source[rows]
    block = block.compute() if hasattr(block, "compute") else block
    return sparse.csr_array(
        block if sparse.issparse(block) else np.asarray(block, float), dtype=float, copy=True
    )


def _finite_blocks(source: Any) -> Iterator[sparse.csr_array]:
    step = max(1, _BLOCK_VALUES // source.shape[1])
    for start in range(0, source.shape[0], step):
        block = _block(source, slice(start, min(start + step, source.shape[0])))
        block.data[~np.isfinite(block.data)] = 0
        block.eliminate_zeros()
        yield block


def _n_detected(source: Any) -> Floats:
    """In scaled data, a gene that was not detected has its lowest value."""
    lowest = np.min([block.toarray().min(axis=0) for block in _finite_blocks(source)], axis=0)
    counts = [np.sum(block.toarray() > lowest, axis=1) for block in _finite_blocks(source)]
    return _positive(1.0 * np.concatenate(counts))


def _positive(values: Floats) -> Floats:
    """An empty sample gets the typical value."""
    return np.where(values > 0, values, np.median(values[values > 0]) if values.any() else 1)
