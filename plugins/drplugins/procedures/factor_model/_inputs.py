"""Depth and counts, checked."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drframework import Engine, Floats, InputError
from drplugins.procedures.factor_model._background import blocks
from drplugins.procedures.factor_model._levels import transformed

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


class Counts(NamedTuple):
    """What one pass over the counts shows.

    Attributes:
        own_depth: If the depth is the total of the analysed genes alone, the log depth to hold
            fixed in their counts. Such a total is their common child: given it, the others must
            fall where an abundant gene rises. No gene dominates this one, a sum of logarithms.
        total_slopes: In that case the sum of the genes' slopes in each cell, and otherwise 0.
    """

    own_depth: Floats | None
    total_slopes: Floats


def check_counts(engine: Engine, depth: Floats | None) -> Counts | None:
    """Refuse what are not counts. None if the user gave none."""
    if engine.sample_input("counts") is None:
        return None
    totals, logged_totals, slopes = np.zeros((3, engine.data.n_samples))
    for block in blocks(engine.n_features, engine.data.n_samples):
        counts = read_counts(engine, block)
        if counts.ndim != 2 or not np.all((counts == np.abs(np.rint(counts))) & (counts < np.inf)):
            raise InputError(
                "The counts must be whole numbers of at least 0, one for each value of the data. "
                "Give them as they were before normalising, or leave them out."
            )
        logged, own_slopes, _ = transformed(counts)
        totals += counts.sum(axis=0, dtype=np.float64)
        logged_totals += logged.sum(axis=0, dtype=np.float64)
        slopes += own_slopes.sum(axis=0)
    totals = np.maximum(totals, 1)
    # Around a depth that was measured apart from it, a total has at least Poisson's variance.
    is_own = depth is not None and np.var(np.log(totals) - depth) < np.mean(1 / totals) / 2
    return Counts(np.log1p(logged_totals) if is_own else None, (slopes * is_own).astype(np.float32))
