"""Every feature's functions in single precision, which is enough to rank the features.

They span nearly what `Bases` does, at a lower cost. Only shortlisted features need those.
"""

from collections.abc import Sequence

import numpy as np

from drframework import Bases, Data, Floats, normal_scores
from drplugins._numerics.rows import unit_rows

# Functions of each column: a trend, a V, and enough more for a step or a few extreme samples.
N_FUNCTIONS = 4
_VALUES_A_BLOCK = 2**15  # so that a block's functions stay in the processor's cache
# As in `Bases`: the skewness and kurtosis of heavy tails, and where polynomials flatten.
_SKEWNESS_LIMIT, _KURTOSIS_LIMIT, _SQUASH = 1.0, 5.0, 6.0


def sketch(predictors: Data, n_features: int) -> tuple[Floats, Floats]:
    """Orthonormal functions x features x samples; and the features themselves, at unit length.

    The second has raw values even where tails are heavy: a few lines far out are a state too.
    """
    n_samples = predictors.n_samples
    functions = np.empty((N_FUNCTIONS, n_features, n_samples), np.float32)
    raw = np.empty((n_features, n_samples), np.float32)
    step = max(1, _VALUES_A_BLOCK // n_samples)
    for start in range(0, n_features, step):
        block = slice(start, min(start + step, n_features))
        values = predictors.values.T[block]
        centred = values - values.mean(axis=1, keepdims=True)
        raw[block] = unit_rows(centred / np.abs(centred).max(axis=1, keepdims=True))
        _fill(functions[:, block], raw[block])
    labels = np.flatnonzero(predictors.categorical[:n_features]).tolist()
    functions[:, labels] = bases_of(predictors, labels).everything()
    raw[labels] = functions[0, labels]
    return functions, raw


def bases_of(data: Data, columns: Sequence[int]) -> Bases:
    """The exact functions of a few columns, numbered from 0."""
    chosen = np.array(columns, np.intp)
    return Bases(Data(data.values[:, chosen], categorical=data.categorical[chosen]), N_FUNCTIONS)


def _fill(functions: Floats, raw: Floats) -> None:
    n_samples, squares = raw.shape[1], raw * raw
    heavy = np.abs(np.vecdot(squares, raw)) * n_samples**0.5 > _SKEWNESS_LIMIT
    heavy |= np.vecdot(squares, squares) * n_samples > _KURTOSIS_LIMIT
    first, second, third, fourth = functions
    first[:] = raw * n_samples**0.5
    first[heavy] = normal_scores(raw[heavy], axis=1)
    squashed = first / np.sqrt(_SQUASH + first * first)
    np.multiply(squashed, squashed, out=second)
    np.multiply(second, squashed, out=third)
    np.multiply(second, second, out=fourth)
    fourth[heavy] = raw[heavy]
    for index, rows in enumerate(functions):
        rows -= rows.mean(axis=1, keepdims=True)
        for earlier in functions[:index]:
            rows -= np.vecdot(rows, earlier)[:, None] * earlier
        rows[:] = unit_rows(rows)
