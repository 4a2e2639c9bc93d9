"""Smooth functions of the background variables, on which other variables are regressed."""

from collections.abc import Iterator, Sequence

import numpy as np

from drframework import Bases, Data, Floats
from drplugins._numerics.rows import span

# Each numeric column gets as many functions as the tests start from.
_WIDTH = 4
# The usual rule of thumb for one regression term.
_SAMPLES_A_FUNCTION = 10
# A direction with less than this share of a function's length is float32 rounding.
_DEPENDENT = 1e-5
# Bounds each array of a block of variables at 8 MB.
_BLOCK_VALUES = 2**21


def blocks(n_variables: int, n_samples: int) -> Iterator[range]:
    """The variables in runs small enough to be copied."""
    step = max(1, _BLOCK_VALUES // n_samples)
    return (range(start, min(start + step, n_variables)) for start in range(0, n_variables, step))


def appended(data: Data, columns: Sequence[int], more: dict[str, Floats]) -> Data:
    """A new matrix of these columns of `data`, and then the named vectors."""
    values = np.empty((data.n_samples, len(columns) + len(more)), data.values.dtype, order="F")
    for place, vector in enumerate([*(data.values[:, k] for k in columns), *more.values()]):
        values[:, place] = vector
    names = (*(data.names[k] for k in columns), *more)
    categorical = np.r_[data.categorical[list(columns)], np.zeros(len(more), bool)]
    return Data(values, names, categorical, data.seed)


def smooth_basis(background: Data) -> Floats:
    """Orthonormal rows that span the constant and an additive model of every column."""
    n_samples, n_columns = background.values.shape
    constant = np.full((1, n_samples), n_samples**-0.5, np.float32)
    if not n_columns:
        return constant
    width = max(1, min(_WIDTH, n_samples // (_SAMPLES_A_FUNCTION * n_columns)))
    rows = np.vstack([constant, Bases(background).design(range(n_columns), width)])
    return span(rows, _DEPENDENT).astype(np.float32)


def basis_of(data: Data, columns: tuple[int, ...]) -> Floats:
    """The `smooth_basis` of some columns, built once for all the tasks on this matrix."""
    return data.cached((basis_of, columns), lambda: smooth_basis(appended(data, columns, {})))
