"""Least squares on rows of centred functions, through their small Gram matrix."""

import numpy as np

from drframework import Floats
from drplugins._jit import compiled

# A function of which less than this share is new counts as dependent; float32 resolves no more.
DEPENDENT = 1e-4


def orthonormal(rows: Floats, least: float = DEPENDENT) -> Floats:
    """Gram-Schmidt, in order. A row whose new part has a squared length under `least` is lost."""
    return _whitener(rows @ rows.T, least) @ rows


def residuals(rows: Floats, basis: Floats) -> Floats:
    """What is left of `rows` beside an orthonormal `basis`."""
    return rows - (rows @ basis.T) @ basis


def unit(rows: Floats) -> Floats:
    """Each row centred and of length 1; a constant one becomes 0."""
    return _unit(np.ascontiguousarray(rows, np.float32))


@compiled(fastmath=True)
def _unit(rows: Floats) -> Floats:
    result = np.empty_like(rows)
    n_rows, n_samples = rows.shape
    for row in range(n_rows):
        total = squares = 0.0
        for i in range(n_samples):
            total += rows[row, i]
            squares += np.float64(rows[row, i]) ** 2
        mean = total / n_samples
        spread = squares - total * mean
        scale = 1.0 / np.sqrt(spread) if spread > 1e-10 * squares else 0.0
        for i in range(n_samples):
            result[row, i] = (rows[row, i] - mean) * scale
    return result


@compiled(fastmath=True)
def _whitener(gram: Floats, least: float) -> Floats:
    """The inverse of the Cholesky factor, without the rows of dependent functions."""
    size = len(gram)
    inverse = np.zeros((size, size))
    rank = 0
    for new in range(size):
        row, left = inverse[rank], np.float64(gram[new, new])
        for old in range(rank):
            overlap = 0.0
            for k in range(new):
                overlap += inverse[old, k] * gram[new, k]
            left -= overlap * overlap
            for k in range(new):
                row[k] -= overlap * inverse[old, k]
        row[new] = 1.0
        scale = 1.0 / np.sqrt(left) if left > least else 0.0
        for k in range(new + 1):
            row[k] *= scale
        rank += left > least
    return inverse[:rank].astype(np.float32)
