"""Least squares on vectors that are stored as rows. Compiled loops use `compiled_rows`."""

import numpy as np
from scipy import linalg

from drframework import Floats

# A squared length below this is the rounding error of float32, in which `Bases` are kept.
NOTHING_LEFT = 1e-9
# A column's basis expansion has this many functions, enough for a V, a step or a few outliers.
CURVE_WIDTH = 4
# Of a response with more classes than this, the largest get an indicator each.
MOST_CLASSES = 8


def projected(rows: Floats, basis: Floats) -> Floats:
    """The fitted values of `rows`, of any shape, regressed on an orthonormal basis."""
    flat = rows.reshape(-1, rows.shape[-1])
    return ((flat @ basis.T) @ basis).reshape(rows.shape)


def project_out(rows: Floats, basis: Floats) -> Floats:
    """The residuals of `rows`, of any shape, regressed on an orthonormal basis."""
    return rows - projected(rows, basis)


def unit_rows(rows: Floats) -> Floats:
    """Scale each row to unit length. A row that is only rounding error becomes zero."""
    squares = np.vecdot(rows, rows)[..., None]
    return rows * ((squares > NOTHING_LEFT) / np.sqrt(np.maximum(squares, NOTHING_LEFT)))


def span(rows: Floats, least: float = NOTHING_LEFT) -> Floats:
    """An orthonormal basis of the rows, without directions whose eigenvalue is below `least`."""
    rows = unit_rows(rows.astype(np.float64))
    if len(rows) < 2:
        return rows[rows.any(axis=1)]
    eigenvalues, vectors = np.linalg.eigh(rows @ rows.T)
    kept = eigenvalues > least
    return (vectors[:, kept] / np.sqrt(eigenvalues[kept])).T @ rows


def pivoted_span(rows: Floats) -> Floats:
    """An orthonormal basis of standardised rows or of their residuals, by pivoted QR.

    It is slower than `span`, but resolves nearly collinear rows, such as Fourier features.
    """
    if not len(rows):
        return rows
    basis, triangle, _ = linalg.qr(rows.T, mode="economic", pivoting=True, check_finite=False)
    # The tolerance is above float32 rounding, so a row stored as the sum of two adds nothing.
    return basis.T[: np.sum(np.abs(triangle.diagonal()) > 1e-6 * np.sqrt(len(basis)))]


def residuals(rows: Floats, fixed: Floats) -> Floats:
    """The residuals of `rows`, of any shape, regressed on the `fixed` rows."""
    return project_out(rows, span(fixed).astype(rows.dtype)) if len(fixed) else rows


def ridge_solution(gram: Floats, matches: Floats) -> Floats:
    """The coefficients on rows of at most unit length, of which some may be zero or dependent."""
    ridge = NOTHING_LEFT**0.5 * np.eye(len(gram))
    return np.linalg.solve(gram + ridge, matches).astype(matches.dtype)


def partialled_out(gram: Floats, count: int) -> tuple[Floats, Floats]:
    """Regress the first `count` rows on the rest. Return the slopes, and the residuals' Gram."""
    slopes = ridge_solution(gram[count:, count:], gram[count:, :count])
    return slopes, gram[:count, :count] - gram[:count, count:] @ slopes


def orthonormal_curves(curves: Floats) -> Floats:
    """Apply Gram-Schmidt within each of columns x functions x samples, zeroing dependent ones.

    `Bases` does this through Gram matrices, which need float64 and are slower for float32 input.
    """
    result = np.empty_like(curves)
    result[:, :1] = unit_rows(curves[:, :1])
    for index in range(1, curves.shape[1]):
        earlier, row = result[:, :index], curves[:, index : index + 1]
        result[:, index] = unit_rows(row - (row @ earlier.mT) @ earlier)[:, 0]
    return result
