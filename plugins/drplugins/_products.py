"""Matrix products of a few long float32 rows, for which BLAS spends most of its time packing."""

import numpy as np

from drframework import Floats
from drplugins._jit import compiled

# With this many rows on each side, BLAS is faster.
_MANY_ROWS = 24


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
    result = np.empty((len(rows), len(others)), np.float32)
    for a in range(0, len(rows), 2):
        b = min(a + 1, len(rows) - 1)
        for p in range(0, len(others), 4):
            last = len(others) - 1
            q, r, s = min(p + 1, last), min(p + 2, last), min(p + 3, last)
            ap = aq = ar = as_ = bp = bq = br = bs = np.float32(0.0)
            for i in range(rows.shape[1]):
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
    if min(len(weights), len(rows)) >= _MANY_ROWS:
        return weights @ rows
    result = np.zeros((len(weights), rows.shape[1]), np.float32)
    whole = len(rows) - len(rows) % 4
    for row in range(len(weights)):
        out, own = result[row], weights[row]
        for k in range(0, whole, 4):
            p, q, r, s = own[k], own[k + 1], own[k + 2], own[k + 3]
            if p or q or r or s:
                for i in range(len(out)):
                    out[i] += (p * rows[k, i] + q * rows[k + 1, i]) + (
                        r * rows[k + 2, i] + s * rows[k + 3, i]
                    )
        for k in range(whole, len(rows)):
            weight = own[k]
            for i in range(len(out)):
                out[i] += weight * rows[k, i]
    return result
