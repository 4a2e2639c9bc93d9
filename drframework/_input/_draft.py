"""The one working copy of the data."""

from collections.abc import Hashable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from drframework._contract._data import Floats, Indices
from drframework._input._columns import Column
from drframework._input._matrix import blocks, tame, varies
from drframework._input._table import Table


@attrs.frozen(eq=False)
class Draft:
    """A finite column-major matrix that may be written to, and what is known of each column."""

    matrix: Floats
    names: list[Hashable]
    categorical: NDArray[np.bool_]
    varying: NDArray[np.bool_]


def from_columns(columns: Sequence[Column], rows: Indices) -> Draft:
    """Copy these rows of some columns, in float64."""
    matrix = np.empty((len(rows), len(columns)), order="F")
    for position, column in enumerate(columns):
        matrix[:, position] = column.values[rows]
    categorical = np.array([column.categorical for column in columns], bool)
    return _settled(matrix, [column.name for column in columns], categorical)


def from_table(table: Table, rows: Indices, columns: Indices, extras: Sequence[Column]) -> Draft:
    """Copy part of a table, and then some more columns, in the table's precision."""
    rest = from_columns(extras, rows)  # settled first, so that they survive float32
    matrix = np.empty((len(rows), len(columns) + len(extras)), table.dtype, order="F")
    for block in blocks(len(columns), table.n_samples):
        matrix[:, : len(columns)][:, block] = table.read(rows, columns[block])
    matrix[:, len(columns) :] = rest.matrix
    names = [table.variables[column] for column in columns] + rest.names
    return _settled(matrix, names, np.r_[table.categorical[columns], rest.categorical])


def _settled(matrix: Floats, names: list[Hashable], categorical: NDArray[np.bool_]) -> Draft:
    varying = varies(matrix)
    matrix[:, ~varying] = 0
    tame(matrix)
    for column in np.flatnonzero(categorical):
        levels, matrix[:, column] = np.unique(matrix[:, column], return_inverse=True)
        categorical[column] = len(levels) > 2
    return Draft(matrix, names, categorical, varying)
