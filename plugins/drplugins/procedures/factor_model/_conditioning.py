"""The matrix on which double regression runs: the features, and the background as covariates."""

import numpy as np

from drframework import Data, Engine, standardized
from drplugins._numerics.background import blocks
from drplugins._numerics.rows import projected, span
from drplugins.procedures.factor_model._background import DEPTH, Background
from drplugins.procedures.factor_model._inputs import read_counts

# With more of its samples at its lowest value, a variable has a floor that no factor shifts.
_MOST_AT_FLOOR = 0.05


def given_background(engine: Engine, background: Background) -> Engine:
    """An engine whose every question holds the factors and the log depth fixed.

    If depth was inferred, the features become the logarithms of their counts over it.
    """
    factors, depth = background.named_factors, background.depth
    renormalize = background.depth_variance is not None
    data, more = engine.data, factors | ({} if depth is None else {DEPTH: depth})
    if not (more or renormalize):
        return engine
    values = np.empty((data.n_samples, data.n_variables + len(more)), data.values.dtype, order="F")
    values[:, : data.n_variables] = data.values
    for column, vector in enumerate(more.values(), data.n_variables):
        values[:, column] = vector
    sizes = np.float32(1) if depth is None else np.exp(depth, dtype=np.float32)
    axes = span(standardized(background.factors.means).T).astype(values.dtype)
    for block in blocks(engine.n_features, data.n_samples):
        rows, is_numeric = values.T[block.start : block.stop], ~data.categorical[block]
        if renormalize:
            rows[is_numeric] = np.log1p(read_counts(engine, block)[is_numeric] / sizes)
        if factors:
            # Given f, x and x - L f tell the same. But a curve g(x - L f) is not additive in x
            # and f, and what a test missed of it would pass for an edge.
            at_floor = np.mean(rows == rows.min(axis=1, keepdims=True), axis=1)
            is_shifted = is_numeric & (at_floor <= _MOST_AT_FLOOR)
            rows[is_shifted] -= projected(rows[is_shifted], axes)
    categorical = np.r_[data.categorical, np.zeros(len(more), bool)]
    return engine.derive(
        Data(values, (*data.names, *more), categorical, data.seed),
        covariates=(*engine.covariates, *range(data.n_variables, values.shape[1])),
    )
