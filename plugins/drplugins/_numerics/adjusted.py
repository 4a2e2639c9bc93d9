"""Every column's smooth functions, with the background of the data regressed out once.

By Frisch, Waugh and Lovell's theorem, a regression on these functions gives what one on the
background and the plain functions would. So no screen or test needs to fit the background again.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import attrs
import numpy as np

from drframework import Bases, Data, Floats, Indices
from drplugins._numerics.additive import is_long
from drplugins._numerics.background import basis_of, blocks, single_index_residuals
from drplugins._numerics.rows import orthonormal_curves, project_out, unit_rows

#: The functions of a residual: a trend, and two more, which fit a V or a saturation.
RESIDUAL_WIDTH = 3
# The kurtosis of a gene that a tenth of the cells detect. A sparser one has few counts beyond 1,
# so it gets no curve, which would only fit the background.
_SPARSE = 10.0
# Bounds the copy of the functions that one matrix product reads.
_SAMPLES_A_PRODUCT = 4096


def is_lean(data: Data) -> bool:
    """Whether the default looks only for trends and curves in these data."""
    return data.residuals is not None or is_long(data.n_samples, data.n_variables)


def _inner_products(rows: Floats) -> Floats:
    """`rows @ rows.T`, without the work for the curves that sparse genes lack."""
    used = np.flatnonzero(np.vecdot(rows, rows))
    among_used = np.zeros((len(used), len(used)), rows.dtype)
    for start in range(0, rows.shape[1], _SAMPLES_A_PRODUCT):
        part = rows[used, start : start + _SAMPLES_A_PRODUCT]
        among_used += part @ part.T
    products = np.zeros((len(rows), len(rows)), rows.dtype)
    products[np.ix_(used, used)] = among_used
    return products


class _AdjustedBases(Bases):
    """`basis` has orthonormal rows, of which the first is constant."""

    def __init__(self, data: Data, width: int | None, basis: Floats, *, of_residuals: bool) -> None:
        super().__init__(data, width, ranks=not of_residuals)
        self._basis = basis
        self._raw: dict[int, Floats] = {}
        functions = self.everything()
        for block in blocks(data.n_variables, data.n_samples * self.width):
            own = functions[:, block.start : block.stop]
            if of_residuals:
                own[1:, np.vecdot(own[0] ** 2, own[0] ** 2) * data.n_samples > _SPARSE] = 0
            else:
                own[0] = single_index_residuals(own[0], basis)[0]
            own[:] = orthonormal_curves(project_out(own, basis).swapaxes(0, 1)).swapaxes(0, 1)

    def levels(self, column: int) -> Floats:
        return unit_rows(project_out(super().levels(column), self._basis))

    def raw(self, column: int, *more: int) -> Floats:
        for one in {column, *more} - self._raw.keys():
            self._raw[one] = unit_rows(single_index_residuals(super().raw(one), self._basis)[0])
        return np.vstack([self._raw[one] for one in (column, *more)])


@attrs.frozen(eq=False)
class Adjusted:
    """The functions that all threads and strategies share.

    Attributes:
        data: The matrix.
        bases: Its columns' functions, which are orthogonal to `basis`.
        basis: Centred orthonormal rows that span the background; none if there is none.
        products: The inner products of all functions, function by function. They are kept where
            they take less room than the functions, and a regression then reads no sample.
    """

    data: Data
    bases: Bases
    basis: Floats
    products: Floats | None = None

    @classmethod
    def of(cls, data: Data) -> Self:
        """The functions of the values. Without a background they are `Bases.of(data)`."""
        return data.cached("adjusted values", lambda: cls._build(data, None, None))

    @classmethod
    def of_residuals(cls, data: Data) -> Self:
        """A few functions of `data.residuals`, or of the values if there are none.

        Residuals keep their scale. The ranks of a sparse gene's would be those of the background.
        """

        def build() -> Any:
            adjusted = cls._build(data, RESIDUAL_WIDTH, data.residuals)
            flat = adjusted.bases.everything().reshape(-1, data.n_samples)
            has_levels = data.categorical[adjusted.beyond(range(data.n_variables))].any()
            if has_levels or len(flat) > data.n_samples:
                return adjusted
            return attrs.evolve(adjusted, products=_inner_products(flat))

        return data.cached("adjusted residuals", build)

    @classmethod
    def for_effects(cls, data: Data) -> Self:
        """The functions that the default test uses on such data, so that they are built once."""
        return cls.of_residuals(data) if is_lean(data) else cls.of(data)

    @classmethod
    def _build(cls, data: Data, width: int | None, residuals: Floats | None) -> Self:
        basis = basis_of(data, data.background)
        if residuals is not None:
            source = Data(residuals, categorical=data.categorical[: residuals.shape[1]])
            return cls(data, _AdjustedBases(source, width, basis, of_residuals=True), basis[1:])
        if data.background:
            return cls(data, _AdjustedBases(data, width, basis, of_residuals=False), basis[1:])
        return cls(data, Bases(data, width) if width else Bases.of(data), basis[1:])

    def beyond(self, given: Iterable[int]) -> list[int]:
        """The columns of a conditioning set that are not in the background."""
        return [column for column in given if column not in self.data.background]

    def rows(self, columns: Sequence[int]) -> Floats:
        """The functions of each column in turn, or the indicators of a categorical one."""
        if self.data.categorical[list(columns)].any():
            return np.vstack([self.bases.design([column], self.bases.width) for column in columns])
        flat = self.bases.everything().reshape(-1, self.data.n_samples)
        return flat.take(self.places(columns), axis=0)

    def n_rows(self, column: int) -> int:
        """How many `rows` a column has."""
        return len(self.bases.levels(column)) if self.data.categorical[column] else self.bases.width

    def places(self, columns: Sequence[int]) -> Indices:
        """Where `products` has the `rows` of these columns."""
        width, n_columns, _ = self.bases.everything().shape
        return np.add.outer(np.array(columns, np.intp), n_columns * np.arange(width)).ravel()

    def gram(self, columns: Sequence[int], rows: Floats | None = None) -> Floats:
        """The inner products of the `rows` of these columns, which the caller may have at hand."""
        if self.products is not None:
            return self.products[np.ix_(*[self.places(columns)] * 2)].astype(np.float64)
        rows = self.rows(columns) if rows is None else rows
        return (rows @ rows.T).astype(np.float64)

    def basis_with(self, rows: Floats) -> Floats:
        """The background's rows and then these, without a copy if there are no more."""
        return np.vstack([self.basis, rows]) if len(rows) else self.basis

    def column(self, index: int) -> Floats:
        """The values of which a column's functions are curves."""
        return (self.data.values if self.data.residuals is None else self.data.residuals)[:, index]
