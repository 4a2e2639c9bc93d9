"""The compiled loop of the scan."""

import numpy as np
from numpy.typing import NDArray

from drframework import Floats
from drplugins._numerics.jit import compiled


@compiled(fastmath=True)
def one_pass(
    rows: NDArray[np.int8], steps: Floats, vectors: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """`vectors @ x.T` and `x**2 @ weights`, where x is each of the `rows` times its step.

    It works on tiles of four rows and two vectors, and repeats the last of either to fill a tile.
    """
    products = np.empty((len(vectors), len(rows)), np.float32)
    squares, last = np.empty(len(rows), np.float32), len(rows) - 1
    for a in range(0, len(rows), 4):
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        aw = bw = cw = dw = np.float32(0.0)
        for i in range(rows.shape[1]):
            ra, rb = np.float32(rows[a, i]), np.float32(rows[b, i])
            rc, rd = np.float32(rows[c, i]), np.float32(rows[d, i])
            aw += ra * ra * weights[i]
            bw += rb * rb * weights[i]
            cw += rc * rc * weights[i]
            dw += rd * rd * weights[i]
        squares[a], squares[b], squares[c], squares[d] = aw, bw, cw, dw
        for u in range(0, len(vectors), 2):
            v = min(u + 1, len(vectors) - 1)
            au = bu = cu = du = av = bv = cv = dv = np.float32(0.0)
            for i in range(rows.shape[1]):
                ra, rb = np.float32(rows[a, i]), np.float32(rows[b, i])
                rc, rd = np.float32(rows[c, i]), np.float32(rows[d, i])
                au += ra * vectors[u, i]
                bu += rb * vectors[u, i]
                cu += rc * vectors[u, i]
                du += rd * vectors[u, i]
                av += ra * vectors[v, i]
                bv += rb * vectors[v, i]
                cv += rc * vectors[v, i]
                dv += rd * vectors[v, i]
            products[u, a], products[u, b], products[u, c], products[u, d] = au, bu, cu, du
            products[v, a], products[v, b], products[v, c], products[v, d] = av, bv, cv, dv
    return products * steps, squares * steps * steps
