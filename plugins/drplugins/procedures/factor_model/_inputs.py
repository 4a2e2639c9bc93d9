"""Depth and counts, checked."""

from collections.abc import Sequence

import numpy as np

from drframework import Engine, Floats, InputError
from drplugins.procedures.factor_model._background import blocks

# Depths whose logarithms differ by less than this are equal but for rounding.
_ROUNDING = 1e-4


def log_depth(engine: Engine) -> Floats | None:
    """The logarithm of the depth over its median; None if there is none, or it is constant."""
    depth = engine.sample_input("depth")
    if depth is None:
        return None
    if depth.ndim != 1 or not np.all(np.isfinite(depth) & (depth >= 0)):
        raise InputError(
            "The depth must be one number of at least 0 for each sample, such as its total count, "
            "with none missing. If yours is a logarithm, give it as a covariate."
        )
    if not depth.any():
        return None
    logged = np.log(np.maximum(depth, depth[depth > 0].min()), dtype=np.float64)
    return logged - np.median(logged) if np.ptp(logged) > _ROUNDING else None


def read_counts(engine: Engine, features: Sequence[int]) -> Floats:
    """Features x samples."""
    counts = engine.sample_input("counts", features)
    assert counts is not None
    return np.ascontiguousarray(counts.T, np.float32)


def count_totals(engine: Engine) -> Floats | None:
    """Each sample's total over the features; None without counts. Refuses what are not counts."""
    if engine.sample_input("counts") is None:
        return None
    totals = np.zeros(engine.data.n_samples)
    for block in blocks(engine.n_features, engine.data.n_samples):
        counts = read_counts(engine, block)
        if counts.ndim != 2 or not np.all((counts == np.abs(np.rint(counts))) & (counts < np.inf)):
            raise InputError(
                "The counts must be whole numbers of at least 0, one for each value of the data. "
                "Give them as they were before normalising, or leave them out."
            )
        totals += counts.sum(axis=0, dtype=np.float64)
    return np.maximum(totals, 1)


def is_own_total(depth: Floats, totals: Floats) -> bool:
    """Around a depth measured apart from it, a total would have Poisson's variance or more."""
    return bool(np.var(np.log(totals) - depth) < np.mean(1 / totals) / 2)
