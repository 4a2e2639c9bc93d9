"""Values that come with each sample and are not analysed themselves, such as depth or counts."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from drframework._contract._data import Floats, Indices
from drframework._contract._errors import InputError
from drframework._input._frames import aligned, as_array, row_labels
from drframework._input._prepare import Prepared
from drframework._input._table import Table


@attrs.frozen(eq=False)
class SampleInputs:
    """Vectors, and matrices with the columns of `X`, in the order of the user's table."""

    values: Mapping[str, Any] = attrs.field(factory=dict)

    def read(self, name: str, rows: Indices, columns: Sequence[int] | Indices) -> Floats:
        """These rows of a vector, or these rows and columns of a matrix, dense."""
        values = self.values[name]
        if values.ndim == 1:
            return values[rows]
        block = values[:, np.asarray(columns, np.intp)]
        return (block.toarray() if sparse.issparse(block) else block).T.take(rows, axis=1).T

    def tie_broken(self, prepared: Prepared) -> Indices:
        """`prepared.rows`, in which rows that only the vectors tell apart take their order."""
        rows, classes, values = prepared.rows.copy(), prepared.row_classes, prepared.data.values
        vectors = [one[rows] for _, one in sorted(self.values.items()) if one.ndim == 1]
        places, ordered = np.argsort(classes, kind="stable"), np.lexsort((*vectors, classes))
        moved = places != ordered
        if np.array_equal(values[places[moved]], values[ordered[moved]]):
            rows[places] = rows[ordered]
        return rows

    def fingerprint(self) -> str:
        """A hash of the content."""
        digest = hashlib.sha256()
        for name, one in sorted(self.values.items()):
            digest.update(repr((name, one.shape, one.dtype)).encode())
            for part in (one.data, one.indices, one.indptr) if sparse.issparse(one) else (one,):
                digest.update(np.ascontiguousarray(part).data)
        return digest.hexdigest()


def check_sample_inputs(given: Mapping[str, Any] | None, table: Table) -> SampleInputs:
    """Match each to the rows of the table, and refuse what has another shape or is not numbers."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"sample_inputs must be a dict of arrays, not a {type(given).__name__}.")
    return SampleInputs({name: _checked(name, one, table) for name, one in (given or {}).items()})


def _checked(name: str, given: Any, table: Table) -> Any:
    what = f"the sample input {name!r}"
    if sparse.issparse(given):
        values = sparse.csc_array(given)
    elif row_labels(given) is None:
        values = as_array(given, what)
    else:
        frame = aligned(given, table.samples, table.n_samples, what)
        if frame.columns.is_unique and set(table.variables) <= set(frame.columns):
            frame = frame[list(table.variables)]
        values = frame.to_numpy()[:, 0] if given.ndim == 1 else frame.to_numpy()
    shapes = (table.n_samples,), (table.n_samples, table.n_variables)
    if values.shape not in shapes or values.dtype.kind not in "biuf":
        raise InputError(
            f"Expected numbers of shape {shapes[0]} or {shapes[1]} for {what}, and received "
            f"{values.dtype} values of shape {values.shape}."
        )
    return values
