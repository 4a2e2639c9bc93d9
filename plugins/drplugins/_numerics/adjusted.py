"""Every column's smooth functions, with the background of the data regressed out once.

By Frisch, Waugh and Lovell's theorem, a regression on these functions gives what one on the
background and the plain functions would. So the residual screen and test never fit it again.

`forward` and `calibrated` do, since they add the curves and products of factors that each pair
needs. Without those, edges among real cell lines often failed to recur in other lines.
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

    def __init__(self, data: Data, basis: Floats, *, of_residuals: bool) -> None:
        super().__init__(data, RESIDUAL_WIDTH, ranks=not of_residuals)
        self._basis = basis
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


@attrs.frozen(eq=False)
class Adjusted:
    """The functions that all threads and strategies share.

    Attributes:
        data: The matrix.
        bases: Its columns' functions, which are orthogonal to `basis`.
        basis: Centred orthonormal rows that span the background; none if there is none.
        removed: The background's columns.
        products: The inner products of all functions, function by function. They are kept where
            they take less room than the functions, and a regression then reads no sample.
    """

    data: Data
    bases: Bases
    basis: Floats
    removed: tuple[int, ...] = ()
    products: Floats | None = None

    @classmethod
    def of_residuals(cls, data: Data) -> Self:
        """A few functions of `data.residuals`, or of the values if there are none.

        Residuals keep their scale. The ranks of a sparse gene's would be those of the background.
        """

        def build() -> Any:
            adjusted = cls._build(data)
            flat = adjusted.bases.everything().reshape(-1, data.n_samples)
            has_levels = data.categorical[adjusted.beyond(range(data.n_variables))].any()
            if has_levels or len(flat) > data.n_samples:
                return adjusted
            return attrs.evolve(adjusted, products=_inner_products(flat))

        return data.cached("adjusted residuals", build)

    @classmethod
    def for_effects(cls, data: Data) -> Self:
        """The functions that the default test uses on such data, so that they are built once."""
        if is_lean(data):
            return cls.of_residuals(data)
        return cls(data, Bases.of(data), np.zeros((0, data.n_samples), np.float32))

    @classmethod
    def _build(cls, data: Data) -> Self:
        basis, residuals = basis_of(data, data.background), data.residuals
        bases: Bases
        if residuals is not None:
            source = Data(residuals, categorical=data.categorical[: residuals.shape[1]])
            bases = _AdjustedBases(source, basis, of_residuals=True)
        elif data.background:
            bases = _AdjustedBases(data, basis, of_residuals=False)
        else:
            bases = Bases(data, RESIDUAL_WIDTH)
        return cls(data, bases, basis[1:], data.background)

    def beyond(self, given: Iterable[int]) -> list[int]:
        """The columns of a conditioning set that are not regressed out already."""
        return [column for column in given if column not in self.removed]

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

    def column(self, index: int) -> Floats:
        """The values of which a column's functions are curves."""
        return (self.data.values if self.data.residuals is None else self.data.residuals)[:, index]
