"""A quadratic form in each cell, without a copy of the variables."""

import numpy as np

from drframework import Floats, Indices
from drplugins._numerics.jit import compiled

_CELLS_IN_CACHE = 512


@compiled(fastmath=True)
def add_quadratic_form(out: Floats, weights: Floats, values: Floats, rows: Indices) -> None:
    """Add v' W v, where v holds these rows of variables x cells."""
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
