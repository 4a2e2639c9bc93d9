"""Least squares on vectors that are stored as rows, each of about unit length, in NumPy."""

import numpy as np

from drframework import Floats

# A squared length below this is the rounding error of float32, in which `Bases` are kept.
NOTHING_LEFT = 1e-9
# The functions of a column that make a curve: enough for a V, a step or a few extreme samples.
CURVE_WIDTH = 4
# Of a response with more classes than this, the largest get an indicator each.
MOST_CLASSES = 8


def project_out(rows: Floats, basis: Floats) -> Floats:
    """The residuals of `rows`, of any shape, on an orthonormal basis."""
    flat = rows.reshape(-1, rows.shape[-1])
    return (flat - (flat @ basis.T) @ basis).reshape(rows.shape)


def unit_rows(rows: Floats) -> Floats:
    """Each row at unit length; one of which nothing is left becomes zero."""
    squares = np.vecdot(rows, rows)[..., None]
    return rows * ((squares > NOTHING_LEFT) / np.sqrt(np.maximum(squares, NOTHING_LEFT)))


def span(rows: Floats) -> Floats:
    """An orthonormal basis of the rows, which may be dependent."""
    rows = unit_rows(rows.astype(np.float64))
    if len(rows) < 2:
        return rows[rows.any(axis=1)]
    eigenvalues, vectors = np.linalg.eigh(rows @ rows.T)
    kept = eigenvalues > NOTHING_LEFT
    return (vectors[:, kept] / np.sqrt(eigenvalues[kept])).T @ rows


def residuals(rows: Floats, fixed: Floats) -> Floats:
    """What least squares on the `fixed` rows leaves of `rows`, of any shape."""
    return project_out(rows, span(fixed).astype(rows.dtype)) if len(fixed) else rows


def orthonormal_curves(curves: Floats) -> Floats:
    """Gram-Schmidt within each of columns x functions x samples. A dependent one becomes zero."""
    result = np.empty_like(curves)
    result[:, :1] = unit_rows(curves[:, :1])
    for index in range(1, curves.shape[1]):
        earlier, row = result[:, :index], curves[:, index : index + 1]
        result[:, index] = unit_rows(row - (row @ earlier.mT) @ earlier)[:, 0]
    return result
