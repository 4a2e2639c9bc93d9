"""Matrix products of a few long float32 rows, for which BLAS spends most of its time packing."""

import numpy as np

from drframework import Floats
from drplugins._jit import compiled

# With this many rows on each side, BLAS is faster.
_MANY_ROWS = 24
# So many samples of every row stay in the cache together.
_STRETCH = 1024


@compiled(fastmath=True)
def dot(first: Floats, second: Floats) -> float:
    """The inner product of two vectors."""
    total = np.float32(0.0)
    for i in range(len(first)):
        total += first[i] * second[i]
    return np.float64(total)


@compiled(fastmath=True)
def overlaps(rows: Floats, others: Floats) -> Floats:
    """`rows @ others.T`, in tiles of two by four; the last row is repeated to fill a tile."""
    if min(len(rows), len(others)) >= _MANY_ROWS:
        return rows @ others.T
    result = np.zeros((len(rows), len(others)), np.float32)
    last = len(others) - 1
    for start in range(0, rows.shape[1], _STRETCH):
        # Unsigned, or numba checks each index for wrapping and does not vectorise.
        low, high = np.uintp(start), np.uintp(min(start + _STRETCH, rows.shape[1]))
        for a in range(0, len(rows), 2):
            b = min(a + 1, len(rows) - 1)
            for p in range(0, len(others), 4):
                q, r, s = min(p + 1, last), min(p + 2, last), min(p + 3, last)
                ap, aq, ar, as_ = result[a, p], result[a, q], result[a, r], result[a, s]
                bp, bq, br, bs = result[b, p], result[b, q], result[b, r], result[b, s]
                for i in range(low, high):
                    ap += rows[a, i] * others[p, i]
                    aq += rows[a, i] * others[q, i]
                    ar += rows[a, i] * others[r, i]
                    as_ += rows[a, i] * others[s, i]
                    bp += rows[b, i] * others[p, i]
                    bq += rows[b, i] * others[q, i]
                    br += rows[b, i] * others[r, i]
                    bs += rows[b, i] * others[s, i]
                result[a, p], result[a, q], result[a, r], result[a, s] = ap, aq, ar, as_
                result[b, p], result[b, q], result[b, r], result[b, s] = bp, bq, br, bs
    return result


@compiled(fastmath=True)
def mixed(weights: Floats, rows: Floats) -> Floats:
    """`weights @ rows`, four rows at a time; zero weights cost nothing."""
    result = np.zeros((len(weights), rows.shape[1]), np.float32)
    whole = len(rows) - len(rows) % 4
    for start in range(0, rows.shape[1], _STRETCH):
        low, high = np.uintp(start), np.uintp(min(start + _STRETCH, rows.shape[1]))
        for row in range(len(weights)):
            out, own = result[row], weights[row]
            for k in range(0, whole, 4):
                p, q, r, s = own[k], own[k + 1], own[k + 2], own[k + 3]
                if p or q or r or s:
                    for i in range(low, high):
                        half = p * rows[k, i] + q * rows[k + 1, i]
                        out[i] += half + r * rows[k + 2, i] + s * rows[k + 3, i]
            for k in range(whole, len(rows)):
                weight = own[k]
                for i in range(low, high):
                    out[i] += weight * rows[k, i]
    return result
