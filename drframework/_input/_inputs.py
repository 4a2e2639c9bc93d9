"""Values for each sample or feature that are not analysed themselves, such as depth or counts."""

import hashlib
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import sparse

from drframework._contract._data import Floats, Indices
from drframework._contract._errors import InputError
from drframework._input._frames import aligned, as_array, row_labels
from drframework._input._prepare import Prepared
from drframework._input._table import Table


@attrs.frozen(eq=False)
class Inputs:
    """The user's further inputs, in the order of the user's table.

    Attributes:
        values: Vectors with a number for each sample, and matrices with the shape of `X`.
        by_feature: Vectors with a number for each column of `X`. Release 0.2.0 passed these as
            matrices, so either form can be read as the other.
        others: Samples x further variables, which are not analysed.
    """

    values: Mapping[str, Any] = attrs.field(factory=dict)
    by_feature: Mapping[str, Any] = attrs.field(factory=dict)
    others: Any = None

    def of_others(self, rows: Indices) -> Floats:
        """These rows of the further variables, dense."""
        if self.others is None:
            return np.empty((len(rows), 0))
        return self.others[rows].toarray() if sparse.issparse(self.others) else self.others[rows]

    def of_features(self, name: str, columns: Indices) -> Floats | None:
        """These entries of an input for each feature; None if it was not given."""
        if name in self.by_feature:
            return self.by_feature[name][columns]
        if name in self.values and self.values[name].ndim == 2:
            return self.values[name].mean(axis=0)[columns]
        return None

    def read(self, name: str, rows: Indices, columns: Indices) -> Floats | None:
        """These rows of a vector, or these rows and columns of a matrix, dense."""
        if name in self.by_feature:
            return np.broadcast_to(self.by_feature[name][columns], (len(rows), len(columns)))
        if (values := self.values.get(name)) is None:
            return None
        if values.ndim == 1:
            return values[rows]
        block = values[:, columns]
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
        others = [] if self.others is None else [("", self.others)]
        for name, one in [*sorted(self.values.items()), *sorted(self.by_feature.items()), *others]:
            digest.update(repr((name, one.shape, one.dtype)).encode())
            for part in (one.data, one.indices, one.indptr) if sparse.issparse(one) else (one,):
                digest.update(np.ascontiguousarray(part).data)
        return digest.hexdigest()


def check_inputs(
    of_samples: Mapping[str, Any] | None,
    of_features: Mapping[str, Any] | None,
    table: Table,
    others: Any = None,
) -> Inputs:
    """Match each to the table, and refuse what has another shape or is not numbers."""
    for argument, given in (("sample_inputs", of_samples), ("feature_inputs", of_features)):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{argument} must be a dict of arrays, not a {type(given).__name__}.")
    return Inputs(
        {name: _checked(name, one, table) for name, one in (of_samples or {}).items()},
        {name: _for_each_feature(name, one, table) for name, one in (of_features or {}).items()},
        None if others is None else _other_variables(others, table),
    )


def _other_variables(given: Any, table: Table) -> Any:
    what = "other_variables"
    if row_labels(given) is not None:
        given = aligned(given, table.samples, table.n_samples, what).to_numpy()
    values = sparse.csr_array(given) if sparse.issparse(given) else as_array(given, what)
    return _of_shape(values, what, (table.n_samples, values.shape[1] if values.ndim > 1 else 1))


def _for_each_feature(name: str, given: Any, table: Table) -> Any:
    what, names = f"the feature input {name!r}", list(table.variables)
    if isinstance(given, pd.Series) and given.index.is_unique and set(names) <= set(given.index):
        given = given.loc[names]
    return _of_shape(as_array(given, what), what, (table.n_variables,))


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
    return _of_shape(values, what, (table.n_samples,), (table.n_samples, table.n_variables))


def _of_shape(values: Any, what: str, *shapes: tuple[int, ...]) -> Any:
    if values.shape not in shapes or values.dtype.kind not in "biuf":
        raise InputError(
            f"Expected numbers of shape {' or '.join(map(str, shapes))} for {what}, and received "
            f"{values.dtype} values of shape {values.shape}."
        )
    return values
