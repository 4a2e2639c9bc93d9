"""Fit the depth and the hidden factors, and add them to the covariates of every test."""

import math
from collections.abc import Sequence

import attrs
import numpy as np
from scipy.linalg import polar

from drframework import Data, Engine, Floats, InputError, Note, normal_scores, standardized
from drframework.text import counted, listed
from drplugins._numerics.background import appended, blocks, smooth_basis
from drplugins._numerics.neighborhoods import LEAST_VARIANCE
from drplugins._numerics.rows import project_out, projected, span
from drplugins.models.counting_noise import measure, shifted_log
from drplugins.models.factors import Correlation, FactorFit, LatentFactorModel, are_few

# Depths whose logarithms differ by less than this are equal but for rounding.
_ROUNDING = 1e-4
# If the features make up this share of the depth, conditioning on it correlates them.
_OWN_SHARE = 0.8
DEPTH = "log depth"
# A test needs this many samples left for each factor, to fit a few functions of it.
_FEWEST_SAMPLES_A_FACTOR = 5
# The variance of the depth is estimated from the pairs among this many best measured genes.
_GENES_FOR_VARIANCE = 200
_TINY = 1e-12
# A variable with a larger share of samples at its minimum is censored, and is not residualised.
_MOST_AT_FLOOR = 0.05
_RENORMALIZED = (
    "The depth is mostly the total of the analysed variables, which would relate them if it were "
    "held fixed. So it was inferred afresh from their counts, and those were normalised by it."
)
_STRUCTURE_LEFT = (
    "Strong structure is left in the residuals: there are more hidden factors than were held "
    "fixed, and they can give false edges. Give known cell types or batches as covariates, or "
    "raise n_factors."
)


def log_depth(engine: Engine) -> Floats | None:
    """Return the log of the depth over its median, or None if it is absent or constant."""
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
    """Return the counts of these features, as features x samples."""
    counts = engine.sample_input("counts", features)
    assert counts is not None
    return np.ascontiguousarray(counts.T, np.float32)


def count_totals(engine: Engine) -> Floats | None:
    """Check the counts, if any, and total each sample's over two halves of the features."""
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
    """Tell whether the depth is mostly the total count of the analysed features.

    Given an independently measured depth, the log total would have the variance that its two halves
    imply, and at least Poisson variance. If it is a share s of the depth, it has 1 - s of that.
    """
    totals = np.maximum(halves.sum(axis=0), 1)
    implied = np.var(np.log1p(halves[0]) - np.log1p(halves[1])) / 4
    least = max(np.mean(1 / totals) / 2, (1 - _OWN_SHARE) * implied)
    return bool(np.var(np.log(totals) - depth) < least)


@attrs.frozen(eq=False)
class Background:
    """The depth and the factors of a data set.

    Attributes:
        depth: Each sample's log depth, if there is one.
        factors: The hidden factors.
        has_counts: Whether the features came with counts.
        root: A square root of the features' correlation matrix given depth and the covariates.
        explained: A square root of the part of that matrix that the estimated factors explain.
        absorbed: A square root of the correlation that the estimates of factors and of depth remove
            beyond what the true ones would.
        lengths: The Euclidean norm of each feature's residuals.
        depth_variance: The error variance of the log depth, if it was inferred from the features.
    """

    depth: Floats | None
    factors: FactorFit
    has_counts: bool
    root: Floats
    explained: Floats
    absorbed: Floats
    lengths: Floats
    depth_variance: float | None

    @property
    def named_factors(self) -> dict[str, Floats]:
        """Each factor's values, by the name that users see."""
        return {f"factor {k + 1}": values for k, values in enumerate(self.factors.means.T)}

    @property
    def facts(self) -> dict[str, int | bool]:
        """What a result records of it."""
        has_depth = self.depth is not None
        return {"n_factors": self.factors.n_factors, "depth": has_depth, "counts": self.has_counts}


def fit_background(engine: Engine, model: LatentFactorModel) -> Background:
    """Find or infer the depth, and fit the model given it and the covariates."""
    n_factors = model.n_factors
    depth, totals = log_depth(engine), count_totals(engine)
    has_counts = totals is not None
    is_own = depth is not None and totals is not None and is_own_total(depth, totals)
    if is_own:
        depth = _log_total(engine)
    correlation, slopes = _residuals(engine, depth, has_counts)
    most = min(engine.n_features // 2, correlation.df // _FEWEST_SAMPLES_A_FACTOR)
    if n_factors and n_factors > most:
        raise InputError(
            f"n_factors is {n_factors}, but {engine.data.n_samples:,} samples of "
            f"{engine.n_features:,} variables allow at most {most}. Give fewer, or 'auto'."
        )
    factors = model.fit(correlation)
    absorbed, variance = factors.absorbed, None
    if is_own:
        # The error of a sum is the sum of the features' own errors.
        own = correlation.lengths**2 * (1 - np.sum(factors.loadings**2, axis=1)).clip(0)
        variance = float(own.sum() / engine.data.n_samples / (slopes.sum() ** 2 + _TINY))
        if not factors.n_factors:  # Factors were fitted given the total, and need that depth.
            depth, variance = _posterior_log_depth(engine)
            correlation, slopes = _residuals(engine, depth, has_counts)
        absorbed = np.c_[absorbed, math.sqrt(variance) * _gains(correlation, slopes)]
        if depth is not None:  # The posterior variance, which the prior makes smaller.
            variance /= 1 + variance / (float(np.var(depth)) + _TINY)
    return Background(
        depth=depth,
        factors=factors,
        has_counts=has_counts,
        root=correlation.root,
        explained=correlation.rows @ span(factors.means.T).T.astype(np.float32),
        absorbed=absorbed,
        lengths=correlation.lengths,
        depth_variance=variance,
    )


def _residuals(
    engine: Engine, depth: Floats | None, has_counts: bool
) -> tuple[Correlation, Floats]:
    """Regress the features on smooth functions of the covariates and this depth.

    Returns the correlation of the residuals, which are those of the logged counts or else of the
    normal scores, and the mean slope of each logged count in its level, which is 0 without counts.
    """
    data, n_features = engine.data, engine.n_features
    basis = smooth_basis(appended(data, engine.covariates, {} if depth is None else {DEPTH: depth}))
    rows = np.empty((n_features, data.n_samples), np.float32)
    noise, slopes = np.zeros((2, n_features))
    for block in blocks(n_features, data.n_samples):
        if has_counts:
            levels = measure(read_counts(engine, block), basis)
            rows[block], noise[block] = levels.residuals, levels.noise.sum(axis=1)
            slopes[block] = levels.slopes.mean(axis=1)
        else:
            scores = normal_scores(data.values.T[block], axis=1)
            scores = standardized(scores, axis=1).astype(np.float32)
            rows[block] = project_out(scores, basis)
    rows[data.categorical[:n_features]] = 0
    return Correlation.of(rows, max(data.n_samples - len(basis), 1), noise), slopes


def _gains(correlation: Correlation, slopes: Floats) -> Floats:
    """Return the slope of each standardised feature in its level."""
    lengths = np.where(correlation.lengths > 0, correlation.lengths, np.inf)
    return slopes * math.sqrt(correlation.rows.shape[1]) / lengths


def _log_total(engine: Engine) -> Floats:
    """Estimate the log depth from the sum of logged counts, which no abundant gene dominates."""
    totals = np.zeros(engine.data.n_samples)
    for block in blocks(engine.n_features, engine.data.n_samples):
        totals += shifted_log(read_counts(engine, block)).sum(axis=0, dtype=np.float64)
    return np.log1p(totals) - np.median(np.log1p(totals))


def _posterior_log_depth(engine: Engine) -> tuple[Floats | None, float]:
    """Estimate log depth as a factor with known loadings, since it adds the same to every level.

    Its variance is the median covariance of two levels, as most pairs are unrelated. Returns the
    posterior means, or None if the genes share no depth, and the variance of their error.
    """
    correlation, slopes = _residuals(engine, None, has_counts=True)
    gains, root = _gains(correlation, slopes), correlation.root
    best = np.argsort(-gains, kind="stable")[: min(_GENES_FOR_VARIANCE, np.count_nonzero(gains))]
    if len(best) < 2:
        return None, 0.0
    scaled = root[best] / gains[best, None]
    variance = float(np.median((scaled @ scaled.T)[np.triu_indices(len(best), 1)]))
    if variance <= 0:
        return None, 0.0
    # No gene can follow the depth more closely than it follows their sum, of which it is a part.
    total = gains.astype(np.float32) @ root
    most = np.clip(root @ total / np.linalg.norm(total), 0, 1 - LEAST_VARIANCE)
    loadings = np.minimum(gains * math.sqrt(variance), most)
    fitted = LatentFactorModel().fit_given(correlation, loadings[:, None])
    error = np.sum(fitted.absorbed**2) / (loadings @ loadings)
    return math.sqrt(variance) * fitted.means[:, 0], variance * float(error)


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
            # Given f, x and x - L f carry the same information. But g(x - L f) is not additive in
            # x and f, so an additive adjustment would leave dependence that looks like an edge.
            at_floor = np.mean(rows == rows.min(axis=1, keepdims=True), axis=1)
            is_shifted = is_numeric & (at_floor <= _MOST_AT_FLOOR)
            rows[is_shifted] -= projected(rows[is_shifted], axes)
    categorical = np.r_[data.categorical, np.zeros(len(more), bool)]
    return engine.derive(
        Data(values, (*data.names, *more), categorical, data.seed),
        covariates=(*engine.covariates, *range(data.n_variables, values.shape[1])),
    )


def posterior_draw(engine: Engine, background: Background) -> Background | None:
    """Replace the estimates of factors and depth by a draw, or return None if it would not matter.

    Given an estimate itself, a weighted sum of the features is constant. Among a few dozen, each
    would then choose all others as neighbours, and could leave no room for its true ones. The
    draw's errors are uncorrelated with every feature, so no correlation depends on the seed.
    """
    data, hidden, n_features = engine.data, background.factors, engine.n_features
    has_room = 4 * n_features <= data.n_samples
    if not (background.absorbed.size and are_few(n_features, data.n_samples) and has_room):
        return None
    depth, features = background.depth, range(n_features)
    basis = smooth_basis(appended(data, engine.covariates, {} if depth is None else {DEPTH: depth}))
    values = data.values.T[features]
    rows = shifted_log(read_counts(engine, features)) if background.has_counts else values
    known = span(np.vstack([basis, hidden.means.T, standardized(rows, axis=1)]))
    draws = data.rng("posterior").standard_normal((hidden.n_factors + 1, data.n_samples))
    errors = polar(project_out(draws, known))[0] * math.sqrt(data.n_samples)
    if depth is not None and background.depth_variance:
        depth = depth + math.sqrt(background.depth_variance) * errors[0]
    means = hidden.means + (hidden.posterior_root @ errors[1:]).T
    return attrs.evolve(background, depth=depth, factors=attrs.evolve(hidden, means=means))


def notes_on_background(background: Background, data: Data) -> list[Note]:
    """Tell the user what was held fixed, and what was not."""
    hidden, count, notes = background.factors, background.factors.n_factors, []
    if background.depth_variance is not None:
        notes.append(Note(_RENORMALIZED, "renormalised"))
    if count:
        text = f"Held {counted(count, 'hidden factor')} fixed."
        notes.append(Note(text, "hidden factors", count))
    if hidden.is_incomplete:
        notes.append(Note(_STRUCTURE_LEFT, "structure left"))
    if hidden.hubs:
        names = listed(data.names[hub] for hub in hidden.hubs)
        text = f"Did not hold fixed what looks like a factor but is one measured variable: {names}."
        notes.append(Note(text, "measured hub", len(hidden.hubs)))
    return notes
