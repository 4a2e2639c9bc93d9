"""Smooth functions of the background variables, on which other variables are regressed."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from drframework import Bases, Data, Floats
from drplugins._numerics.rows import project_out, projected, span

# Each numeric column gets as many functions as the tests start from.
_WIDTH = 4
# The usual rule of thumb for one regression term.
_SAMPLES_A_FUNCTION = 10
# A direction with less than this share of a function's length is float32 rounding.
_DEPENDENT = 1e-5
# Keeps a regression on powers of a fit solvable where the fit has few distinct values.
_RIDGE = 1e-5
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
    """Orthonormal rows: the constant, and then those of an additive model of every column."""
    n_samples, n_columns = background.values.shape
    constant = np.full((1, n_samples), n_samples**-0.5, np.float32)
    if not n_columns:
        return constant
    width = max(1, min(_WIDTH, n_samples // (_SAMPLES_A_FUNCTION * n_columns)))
    rows = span(Bases(background).design(range(n_columns), width), _DEPENDENT)
    return np.vstack([constant, rows]).astype(np.float32)


def basis_of(data: Data, columns: tuple[int, ...]) -> Floats:
    """The `smooth_basis` of some columns, built once for all the tasks on this matrix."""
    return data.cached((basis_of, columns), lambda: smooth_basis(appended(data, columns, {})))


def single_index_residuals(rows: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """Regress each row on the basis, and then on a cubic in its own fit.

    The cubic stands for a link: effects that add in a level do not add in its logged count.
    Returns the residuals, scaled up for the degrees of freedom that were used, and the powers.
    """
    fits = projected(rows, basis)
    powers = _powers(fits)
    curved, residuals = project_out(powers[:, 2:], basis), rows - fits
    residuals -= fit_each(residuals, curved)
    residuals *= math.sqrt(rows.shape[1] / max(rows.shape[1] - len(basis) - curved.shape[1], 1))
    return residuals, powers


def _powers(fits: Floats) -> Floats:
    """Genes x 4 x cells: the powers 0 to 3 of each fit, scaled to lie between -1 and 1."""
    powers = np.empty((len(fits), 4, fits.shape[1]), np.float32)
    centred = fits - fits.mean(axis=1, keepdims=True)
    reach = np.abs(centred).max(axis=1, keepdims=True)
    powers[:, 0] = 1
    # With no background a fit is constant but for rounding, which must not be scaled up.
    np.multiply(centred, (reach > _RIDGE) / np.maximum(reach, _RIDGE), out=powers[:, 1])
    np.multiply(powers[:, 1], powers[:, 1], out=powers[:, 2])
    np.multiply(powers[:, 2], powers[:, 1], out=powers[:, 3])
    return powers


def fit_each(rows: Floats, terms: Floats) -> Floats:
    """The least-squares fit of each row on its own terms."""
    gram = np.vecdot(terms[:, :, None], terms[:, None]).astype(np.float64)
    size = terms.shape[1]
    gram[:, range(size), range(size)] *= 1 + _RIDGE
    matches = np.vecdot(terms, rows[:, None])[..., None]
    weights = np.linalg.solve(gram + _RIDGE * np.eye(size), matches).astype(np.float32)
    return (weights.mT @ terms)[:, 0]
