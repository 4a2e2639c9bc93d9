"""Compiled products of a few long float32 rows, for which BLAS spends most of its time packing.

Matrix products work on tiles that fit the registers, and repeat the last row to fill a tile.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from drframework import Floats, Indices
from drplugins._numerics.jit import compiled

# With this many rows on each side, BLAS is faster.
_MANY_ROWS = 24
# This many samples of every row fit in the processor's cache together.
_STRETCH = 1024
# The same for a quadratic form, which passes over its rows many times.
_CELLS_IN_CACHE = 512
_ROWS = types.Array(types.float32, 2, "C")


@compiled(fastmath=True)
def dot(first: Floats, second: Floats) -> float:
    """The inner product of two vectors."""
    total = np.float32(0.0)
    for i in range(len(first)):
        total += first[i] * second[i]
    return np.float64(total)


@compiled
def overlaps(rows: Floats, others: Floats) -> Floats:
    """`rows @ others.T`."""
    if min(len(rows), len(others)) >= _MANY_ROWS:
        return rows @ others.T
    return _tiled_overlaps(rows, others, len(others))


@compiled
def gram(rows: Floats) -> Floats:
    """`rows @ rows.T`, for half the work."""
    result = _tiled_overlaps(rows, rows, 2)
    for row in range(len(rows)):
        for other in range(row):
            result[other, row] = result[row, other]
    return result


@compiled(fastmath=True)
def _tiled_overlaps(rows: Floats, others: Floats, n_diagonals: int) -> Floats:
    """Compute `rows @ others.T` below the main diagonal and on `n_diagonals` from it upwards."""
    result = np.zeros((len(rows), len(others)), np.float32)
    last = len(others) - 1
    for start in range(0, rows.shape[1], _STRETCH):
        # Unsigned, or numba checks each index for wrapping and does not vectorise.
        low, high = np.uintp(start), np.uintp(min(start + _STRETCH, rows.shape[1]))
        for a in range(0, len(rows), 2):
            b = min(a + 1, len(rows) - 1)
            for p in range(0, min(a + n_diagonals, len(others)), 4):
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
def product_overlaps(rows: Floats, factors: Floats) -> tuple[Floats, Floats]:
    """For the product of factors a < b: its overlap with each row, and its squared length.

    They are at `[a, b, row]` and `[a, b]`. No product is ever stored.
    """
    count, last = len(factors), len(rows) - 1
    matches = np.zeros((count, count + 1, len(rows) + 3), np.float32)
    lengths = np.zeros((count, count + 1), np.float32)
    for start in range(0, rows.shape[1], _STRETCH):
        low, high = np.uintp(start), np.uintp(min(start + _STRETCH, rows.shape[1]))
        for p in range(0, len(rows), 4):
            q, r, s = min(p + 1, last), min(p + 2, last), min(p + 3, last)
            for a in range(count):
                for b in range(a + 1, count, 2):
                    c = min(b + 1, count - 1)
                    bp = bq = br = bs = bb = cp = cq = cr = cs = cc = np.float32(0.0)
                    for i in range(low, high):
                        ab, ac = factors[a, i] * factors[b, i], factors[a, i] * factors[c, i]
                        bp, cp = bp + ab * rows[p, i], cp + ac * rows[p, i]
                        bq, cq = bq + ab * rows[q, i], cq + ac * rows[q, i]
                        br, cr = br + ab * rows[r, i], cr + ac * rows[r, i]
                        bs, cs = bs + ab * rows[s, i], cs + ac * rows[s, i]
                        bb, cc = bb + ab * ab, cc + ac * ac
                    for k, (of_b, of_c) in enumerate(((bp, cp), (bq, cq), (br, cr), (bs, cs))):
                        matches[a, b, p + k] += of_b
                        matches[a, b + 1, p + k] += of_c
                    if p == 0:
                        lengths[a, b] += bb
                        lengths[a, b + 1] += cc
    return matches[:, :count, : len(rows)], lengths[:, :count]


@compiled
def mixed(weights: Floats, rows: Floats) -> Floats:
    """`weights @ rows`."""
    result = np.zeros((len(weights), rows.shape[1]), np.float32)
    add_mixed(result, weights, rows, 1.0)
    return result


@compiled(fastmath=True)
def add_mixed(out: Floats, weights: Floats, rows: Floats, factor: float) -> None:
    """Add `factor * weights @ rows` to `out`; zero weights cost nothing."""
    last, in_threes = len(rows) - 1, len(out) - len(out) % 3
    padded = np.zeros((len(out), len(rows) + 3), np.float32)
    for a in range(len(out)):
        for p in range(len(rows)):
            padded[a, p] = factor * weights[a, p]
    for start in range(0, rows.shape[1], _STRETCH):
        low, high = np.uintp(start), np.uintp(min(start + _STRETCH, rows.shape[1]))
        for p in range(0, len(rows), 4):
            q, r, s = min(p + 1, last), min(p + 2, last), min(p + 3, last)
            for a in range(0, in_threes, 3):
                u, v, w = _four(padded, a, p), _four(padded, a + 1, p), _four(padded, a + 2, p)
                if _any(u) or _any(v) or _any(w):
                    for i in range(low, high):
                        values = rows[p, i], rows[q, i], rows[r, i], rows[s, i]
                        out[a, i] += _dot_of_four(u, values)
                        out[a + 1, i] += _dot_of_four(v, values)
                        out[a + 2, i] += _dot_of_four(w, values)
            for a in range(in_threes, len(out)):
                u = _four(padded, a, p)
                if _any(u):
                    for i in range(low, high):
                        values = rows[p, i], rows[q, i], rows[r, i], rows[s, i]
                        out[a, i] += _dot_of_four(u, values)


_Four = tuple[float, float, float, float]


@compiled
def _four(matrix: Floats, row: int, start: int) -> _Four:
    return (
        matrix[row, start],
        matrix[row, start + 1],
        matrix[row, start + 2],
        matrix[row, start + 3],
    )


@compiled
def _any(values: _Four) -> bool:
    return values[0] != 0 or values[1] != 0 or values[2] != 0 or values[3] != 0


@compiled(fastmath=True)
def _dot_of_four(u: _Four, v: _Four) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2] + u[3] * v[3]


@compiled(fastmath=True)
def add_quadratic_form(out: Floats, weights: Floats, values: Floats, rows: Indices) -> None:
    """Add v' W v for each cell, where v holds these rows of variables x cells."""
    inner = np.empty(_CELLS_IN_CACHE, np.float32)
    for start in range(0, len(out), _CELLS_IN_CACHE):
        part = out[start : start + _CELLS_IN_CACHE]
        for j in range(len(rows)):
            own, weight = values[rows[j], start : start + len(part)], np.float32(weights[j, j])
            for i in range(len(part)):
                inner[i] = weight * own[i]
            for k in range(j):
                other = values[rows[k], start : start + len(part)]
                weight = np.float32(weights[j, k] + weights[k, j])
                for i in range(len(part)):
                    inner[i] += weight * other[i]
            for i in range(len(part)):
                part[i] += inner[i] * own[i]


def add_row(out: Floats, row: int, table: Floats, entry: int, scale: float) -> None:
    """Add a multiple of one row of four float32 values to another, in one vector instruction.

    numba would not vectorise this. Both matrices must be contiguous, and no index is checked.
    """
    out[row] += scale * table[entry]


@overload(add_row, strict=False)
def _compiled_add_row(out: Any, row: Any, table: Any, entry: Any, scale: Any) -> Any:
    add: Any = _add_row  # numba supplies its first argument
    return lambda out, row, table, entry, scale: add(out, row, table, entry, scale)


@intrinsic
def _add_row(_typing: Any, out: Any, row: Any, table: Any, entry: Any, scale: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), 4)

        def address(matrix: Any, index: Any) -> Any:
            first = context.make_array(_ROWS)(context, builder, matrix).data
            return builder.gep(builder.bitcast(first, vector.as_pointer()), [index])

        target, source = address(*arguments[:2]), address(*arguments[2:4])
        scales = vector(None)
        for lane in range(4):
            scales = builder.insert_element(scales, arguments[4], ir.IntType(32)(lane))
        added = builder.fmul(builder.load(source, align=4), scales)
        builder.store(builder.fadd(builder.load(target, align=4), added), target, align=4)

    return types.void(_ROWS, types.intp, _ROWS, types.intp, types.float32), generate
