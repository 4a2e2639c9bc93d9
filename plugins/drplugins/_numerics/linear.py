"""Least squares on float64 columns that survives empty and collinear designs."""

import numpy as np
from scipy import linalg

from drframework import Floats

# Looser than float32 rounding, so that a column stored as the sum of two others adds nothing.
_COLLINEAR = 1e-6


def orthonormal_basis(columns: Floats) -> Floats:
    """A basis of the span of standardised columns, or of their residuals."""
    if not columns.shape[1]:
        return columns
    basis, triangle, _ = linalg.qr(columns, mode="economic", pivoting=True, check_finite=False)
    return basis[:, : np.sum(np.abs(triangle.diagonal()) > _COLLINEAR * np.sqrt(len(columns)))]


def residuals(columns: Floats, basis: Floats) -> Floats:
    """What is left of the columns outside the span of an orthonormal basis."""
    return columns - basis @ (basis.T @ columns)
