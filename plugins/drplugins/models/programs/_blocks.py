"""Read a matrix of samples x genes a few rows at a time, wherever it is kept."""

from collections.abc import Iterator
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from drframework import Floats

Block: TypeAlias = Floats | sparse.csr_array

# A block of this many values has 16 MB once it is dense.
_BLOCK_VALUES = 2**22


class Rows(Protocol):
    """Samples x genes. A slice of rows gives an array, a sparse matrix or a dask array."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def __getitem__(self, rows: slice, /) -> Any: ...


def row_blocks(X: Rows) -> Iterator[tuple[slice, Block]]:
    """Each run of rows, with a copy of its values that may be overwritten."""
    n_samples, n_genes = X.shape
    step = max(1, _BLOCK_VALUES // max(n_genes, 1))
    for start in range(0, n_samples, step):
        rows = slice(start, min(start + step, n_samples))
        block = X[rows]
        block = block.compute() if hasattr(block, "compute") else block
        dtype = np.result_type(block.dtype, np.float32)
        if sparse.issparse(block):
            block = sparse.csr_array(block, dtype=dtype, copy=True)
            block.sum_duplicates()
            yield rows, block
        else:
            yield rows, np.array(block, dtype, order="C")


def stored_values(block: Block) -> Floats:
    """The values that a block holds, as a view."""
    return block if isinstance(block, np.ndarray) else block.data


def are_empty(block: Block) -> NDArray[np.bool_]:
    """For each row, whether it holds nothing but 0 and NaN."""
    if isinstance(block, np.ndarray):
        return ~np.asarray(np.any(np.abs(block) > 0, axis=1))
    return np.diff(np.r_[0, np.cumsum(np.abs(block.data) > 0)][block.indptr]) == 0


def dense(block: Block) -> Floats:
    """The block as an array."""
    return block if isinstance(block, np.ndarray) else block.toarray()
