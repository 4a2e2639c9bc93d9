"""Depth and counts, checked."""

from collections.abc import Sequence

import numpy as np

from drframework import Engine, Floats, InputError
from drplugins._numerics.background import blocks

# Depths whose logarithms differ by less than this are equal but for rounding.
_ROUNDING = 1e-4
# Features that make up this share of the depth are tied by it nearly as if they were all of it.
_OWN_SHARE = 0.8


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
    """Each sample's totals over two halves of the features, if there are valid counts."""
    if engine.sample_input("counts") is None:
        return None
    totals = np.zeros((2, engine.data.n_samples))
    for block in blocks(engine.n_features, engine.data.n_samples):
        counts = read_counts(engine, block)
        if counts.ndim != 2 or not np.all((counts == np.abs(np.rint(counts))) & (counts < np.inf)):
            raise InputError(
                "The counts must be whole numbers of at least 0, one for each value of the data. "
                "Give them as they were before normalising, or leave them out."
            )
        for half, total in enumerate(totals):
            total += counts[(half + block.start) % 2 :: 2].sum(axis=0, dtype=np.float64)
    return totals


def is_own_total(depth: Floats, halves: Floats) -> bool:
    """Whether the log depth is, or nearly is, that of the features' total.

    Around a depth that was measured apart from it, the total would vary as much as its halves
    imply, and at least as Poisson counts do. If it is a share s of the depth, by 1 - s of that.
    """
    totals = np.maximum(halves.sum(axis=0), 1)
    implied = np.var(np.log1p(halves[0]) - np.log1p(halves[1])) / 4
    least = max(np.mean(1 / totals) / 2, (1 - _OWN_SHARE) * implied)
    return bool(np.var(np.log(totals) - depth) < least)
