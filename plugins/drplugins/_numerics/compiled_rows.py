"""Least squares for compiled loops, on centred functions that are rows of C-ordered float32.

It repeats parts of `rows` only because the compiled loops of `calibrated` and `forward` cannot call
that module. Plain loops replace NumPy's one-liners, each of which numba takes seconds to compile.
"""

import numpy as np

from drframework import Floats, Indices
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import add_mixed, dot, gram, mixed, overlaps

# A function of which less than this share is new counts as dependent; float32 resolves no more.
DEPENDENT = 1e-4
# Weights with a larger sum of squares magnify the rounding errors of a Gram matrix too much.
_HARMLESS = 100.0
# Only a guard against an endless loop: the repairs stop once the weights are harmless.
_MOST_REPAIRS = 3


@compiled
def orthonormal(rows: Floats, least: float) -> Floats:
    """Apply Gram-Schmidt, dropping each row whose residual sum of squares is below `least`."""
    weights = _whitener(gram(rows), least)
    return _repaired(mixed(weights, rows), weights)


@compiled
def new_parts(rows: Floats, known: Floats, least: float) -> Floats:
    """Return weights that orthonormalise the residuals of `rows`, from their `known` slopes."""
    return _whitener(difference(gram(rows), gram(known)), least)


@compiled
def extended(basis: Floats, rows: Floats, known: Floats, weights: Floats) -> Floats:
    """Append to an orthonormal `basis` the residuals of `weights @ rows` on it."""
    result = np.empty((len(basis) + len(weights), basis.shape[1]), np.float32)
    for row in range(len(basis)):
        copy(basis[row], result[row])
    new = result[len(basis) :]
    new.fill(0.0)
    add_mixed(new, weights, rows, 1.0)
    add_mixed(new, mixed(weights, known), basis, -1.0)
    return _repaired(result, weights)


@compiled
def _repaired(rows: Floats, weights: Floats) -> Floats:
    """Orthonormalise the last rows again, in place, if the `weights` that made them were large.

    Such rows are not quite orthogonal, and each extension of the basis multiplies that error.
    """
    for _ in range(_MOST_REPAIRS):
        longest = 0.0
        for row in range(len(weights)):
            longest = max(longest, dot(weights[row], weights[row]))
        if longest < _HARMLESS:
            break
        n_sound = len(rows) - len(weights)
        left = residuals(rows[n_sound:], rows[:n_sound])
        weights = _whitener(gram(left), DEPENDENT)
        rows = rows[: n_sound + len(weights)]
        rows[n_sound:].fill(0.0)
        add_mixed(rows[n_sound:], weights, left, 1.0)
    return rows


@compiled
def residuals(rows: Floats, basis: Floats) -> Floats:
    """Return the residuals of `rows`, regressed on an orthonormal `basis`."""
    result = rows.copy()
    add_mixed(result, overlaps(rows, basis), basis, -1.0)
    return result


@compiled
def difference(rows: Floats, others: Floats) -> Floats:
    """`rows` less `others`."""
    result = np.empty_like(rows)
    for row in range(len(rows)):
        for i in range(rows.shape[1]):
            result[row, i] = rows[row, i] - others[row, i]
    return result


@compiled(fastmath=True)
def unit(rows: Floats) -> Floats:
    """Centre each row and scale it to length 1, in place; a constant one becomes 0."""
    n_rows, n_samples = rows.shape
    for row in range(n_rows):
        total = squares = 0.0
        for i in range(n_samples):
            total += rows[row, i]
            squares += np.float64(rows[row, i]) * np.float64(rows[row, i])
        centred_squares = squares - total * total / n_samples
        mean = np.float32(total / n_samples)
        scale = np.float32(
            1.0 / np.sqrt(centred_squares) if centred_squares > 1e-10 * squares else 0.0
        )
        for i in range(n_samples):
            rows[row, i] = (rows[row, i] - mean) * scale
    return rows


@compiled
def magnitudes(rows: Floats) -> Floats:
    """The absolute values of each row, centred and of length 1."""
    result = np.empty_like(rows)
    for row in range(len(rows)):
        for i in range(rows.shape[1]):
            result[row, i] = abs(rows[row, i])
    return unit(result)


@compiled
def products(rows: Floats, others: Floats) -> Floats:
    """Each of `rows` times each of `others`, sample by sample."""
    result = np.empty((len(rows) * len(others), rows.shape[1]), np.float32)
    for row in range(len(rows)):
        for other in range(len(others)):
            multiply(rows[row], others[other], result[row * len(others) + other])
    return result


@compiled
def multiply(first: Floats, second: Floats, out: Floats) -> None:
    """Write the product of two vectors to `out`."""
    for i in range(len(out)):
        out[i] = first[i] * second[i]


@compiled
def stacked(rows: Floats, others: Floats) -> Floats:
    """`rows`, then `others`."""
    result = np.empty((len(rows) + len(others), rows.shape[1]), np.float32)
    for row in range(len(result)):
        copy(rows[row] if row < len(rows) else others[row - len(rows)], result[row])
    return result


@compiled
def picked(rows: Floats, places: Indices) -> Floats:
    """The rows at these places."""
    result = np.empty((len(places), rows.shape[1]), np.float32)
    for row in range(len(places)):
        copy(rows[places[row]], result[row])
    return result


@compiled
def copy(vector: Floats, out: Floats) -> None:
    """Write a vector to `out`."""
    for i in range(len(out)):
        out[i] = vector[i]


@compiled
def best_above(scores: Floats, least: float, count: int) -> Indices:
    """The places of up to `count` scores above `least`, best first; the earlier wins a tie."""
    places = np.empty(count + 1, np.intp)
    found = 0
    for place in range(len(scores)):
        if scores[place] > least:
            slot = found
            while slot and scores[places[slot - 1]] < scores[place]:
                places[slot] = places[slot - 1]
                slot -= 1
            places[slot] = place
            found = min(found + 1, count)
            if found == count and count:
                least = scores[places[count - 1]]
    return places[:found]


@compiled(fastmath=True)
def _whitener(inner: Floats, least: float) -> Floats:
    """The inverse of the Cholesky factor, without the rows of dependent functions."""
    size = len(inner)
    inverse, result = np.zeros((size, size)), np.empty_like(inner)
    rank = 0
    for new in range(size):
        row, left = inverse[rank], np.float64(inner[new, new])
        for old in range(rank):
            overlap = 0.0
            for k in range(new):
                overlap += inverse[old, k] * inner[new, k]
            left -= overlap * overlap
            for k in range(new):
                row[k] -= overlap * inverse[old, k]
        row[new] = 1.0
        scale = 1.0 / np.sqrt(left) if left > least else 0.0
        for k in range(size):
            row[k] *= scale
            result[rank, k] = row[k]
        if left > least:
            rank += 1
    return result[:rank]
