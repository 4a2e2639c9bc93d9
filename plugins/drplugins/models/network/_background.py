"""Estimate the depth and the hidden factors, draw the values to hold fixed, and take them out.

An estimated factor is a weighted sum of the genes, and given that sum they are negatively related.
A draw from the factor's posterior has the same joint distribution with the genes as the factor
itself (Tanner and Wong 1987). So any test may be conditioned on it, with no correction afterwards.
"""

import math

import attrs
import numpy as np

from drframework import Data, Floats, InputError, standardized
from drplugins._numerics.adjusted import is_lean
from drplugins._numerics.background import basis_of, blocks, single_index_residuals
from drplugins._numerics.rows import NOTHING_LEFT, projected, ridge_solution, span, unit_rows
from drplugins.models.counting_noise import shifted_log
from drplugins.models.factors import FactorFit, LatentFactorModel
from drplugins.models.network._depth import (
    count_totals,
    is_own_total,
    log_depth,
    posterior_log_depth,
)
from drplugins.models.network._samples import DEPTH, Samples

# A test needs this many samples left for each factor, to fit a few functions of it.
_FEWEST_SAMPLES_A_FACTOR = 5
# The draw is made uncorrelated with this many genes: those whose correlations it changes most.
_GENES_MATCHED = 250
# A variable with a larger share of samples at its minimum is censored, and is not shifted.
_MOST_AT_FLOOR = 0.05


@attrs.frozen(eq=False)
class Background:
    """The depth and the factors of a data set. What is given by gene is of the analysed ones.

    Attributes:
        depth: Each sample's log depth, if there is one.
        factors: The hidden factors, with their posterior means.
        held: By name, the values that are held fixed: a draw of each factor, and the log depth,
            which is drawn too if it was inferred.
        has_counts: Whether the genes came with counts.
        root: A square root of the genes' correlation matrix given depth and the covariates.
        absorbed: A square root of the correlation that the means of factors and depth would remove
            beyond what the true values do. The draw restores it.
        depth_variance: The posterior variance of the log depth, if it was inferred from the genes.
    """

    depth: Floats | None
    factors: FactorFit
    held: dict[str, Floats]
    has_counts: bool
    root: Floats
    absorbed: Floats
    depth_variance: float | None

    @property
    def named_factors(self) -> dict[str, Floats]:
        """Each factor's posterior means, by the name that users see."""
        return _named(self.factors.means)

    @property
    def facts(self) -> dict[str, int | bool]:
        """What a result records of it."""
        has_depth = self.depth is not None
        return {"n_factors": self.factors.n_factors, "depth": has_depth, "counts": self.has_counts}


def _named(factors: Floats) -> dict[str, Floats]:
    return {f"factor {k + 1}": values for k, values in enumerate(factors.T)}


def fit_background(samples: Samples, model: LatentFactorModel) -> Background:
    """Find or infer the depth, and fit the factors of all genes given it and the covariates."""
    depth, is_own, n_genes = log_depth(samples.depth), False, samples.n_genes
    if samples.read_counts:
        halves, from_total = count_totals(samples)
        if is_own := depth is not None and is_own_total(depth, halves):
            depth = from_total
    correlation, gains = samples.correlation(depth)
    most = min(samples.n_measured // 2, correlation.df // _FEWEST_SAMPLES_A_FACTOR)
    if model.n_factors and model.n_factors > most:
        raise InputError(
            f"n_factors is {model.n_factors}, but {samples.data.n_samples:,} samples of "
            f"{samples.n_measured:,} variables allow at most {most}. Give fewer, or 'auto'."
        )
    factors = model.fit(correlation)
    absorbed, variance = factors.absorbed, None
    if is_own:
        # The error of a sum is the sum of the genes' own errors.
        own = correlation.lengths**2 * (1 - np.sum(factors.loadings**2, axis=1)).clip(0)
        variance = float(own.sum() / ((gains @ correlation.lengths) ** 2 + NOTHING_LEFT))
        if not factors.n_factors:  # Factors were fitted given the total, and need that depth.
            depth, variance = posterior_log_depth(samples)
            correlation, gains = samples.correlation(depth)
        absorbed = np.c_[absorbed, math.sqrt(variance) * gains]
        if depth is not None:  # The prior makes it smaller.
            variance /= 1 + variance / (float(np.var(depth)) + NOTHING_LEFT)

    held, absorbed = {} if depth is None else {DEPTH: depth}, absorbed[:n_genes]
    if absorbed.size:
        known = np.vstack([samples.basis(depth), factors.means.T])
        errors = _standard_errors(correlation.rows, absorbed, known)
        if depth is not None and variance:
            held[DEPTH] = depth + math.sqrt(variance) * errors[-1]
        drawn = factors.means + (factors.posterior_root @ errors[: factors.n_factors]).T
        held = _named(drawn) | held
    factors = attrs.evolve(
        factors,
        loadings=factors.loadings[:n_genes],
        absorbed=factors.absorbed[:n_genes],
        hubs=tuple(hub for hub in factors.hubs if hub < n_genes),
    )
    has_counts, root = samples.read_counts is not None, correlation.root[:n_genes]
    return Background(depth, factors, held, has_counts, root, absorbed, variance)


def _standard_errors(rows: Floats, absorbed: Floats, known: Floats) -> Floats:
    """Standard normal rows, one for each column of `absorbed`, with matched moments.

    They are exactly uncorrelated with each other, with `known` and with the genes that they affect
    most, so chance changes no correlation of those. They are dealt to the samples in an order that
    follows from the values, so the data alone decide.
    """
    n_samples = rows.shape[1]
    count = min(_GENES_MATCHED, (n_samples - len(known)) // 2)
    leading = rows[np.argsort(-np.vecdot(absorbed, absorbed), kind="stable")[:count]]
    draws = np.empty((absorbed.shape[1], n_samples), np.float32)
    order = np.argsort(np.sum(leading**2, axis=0, dtype=float), kind="stable")
    draws[:, order] = np.random.default_rng(0).standard_normal(draws.shape)
    matched = np.vstack([unit_rows(known), leading], dtype=np.float32)
    slopes = ridge_solution(matched @ matched.T, matched @ draws.T)
    left, _, right = np.linalg.svd(draws - slopes.T @ matched, full_matrices=False)
    return left @ right * math.sqrt(n_samples)


def remove_background(samples: Samples, background: Background) -> Data:
    """Append what is held fixed to the data, and mark it for the strategies to regress out once.

    With counts, the data also get the residuals of the logged counts. Covariates alone are left to
    a test that can look for their interactions.
    """
    data, held, depth = samples.data, background.held, background.held.get(DEPTH)
    if not (held or samples.read_counts or is_lean(data)):
        return data
    if not (held or samples.read_counts):
        return Data(data.values, data.names, data.categorical, data.seed, samples.covariates)
    values = np.empty((data.n_samples, data.n_variables + len(held)), data.values.dtype, order="F")
    values[:, : data.n_variables] = data.values
    for column, vector in enumerate(held.values(), data.n_variables):
        values[:, column] = vector
    sizes = np.float32(1) if depth is None else np.exp(depth, dtype=np.float32)
    factors = values[:, data.n_variables :][:, : background.factors.n_factors]
    axes = span(standardized(factors).T).astype(values.dtype)
    for block in blocks(samples.n_genes, data.n_samples):
        rows, is_numeric = values.T[block.start : block.stop], ~data.categorical[block]
        if samples.read_counts and background.depth_variance is not None:
            rows[is_numeric] = np.log1p(samples.read_counts(block)[is_numeric] / sizes)
        if len(axes):
            # Given f, x and x - L f carry the same information. But g(x - L f) is not additive in
            # x and f, so an additive adjustment would leave dependence that looks like an edge.
            at_floor = np.mean(rows == rows.min(axis=1, keepdims=True), axis=1)
            is_shifted = is_numeric & (at_floor <= _MOST_AT_FLOOR)
            rows[is_shifted] -= projected(rows[is_shifted], axes)
    categorical = np.r_[data.categorical, np.zeros(len(held), bool)]
    columns = (*samples.covariates, *range(data.n_variables, values.shape[1]))
    extended = Data(values, (*data.names, *held), categorical, data.seed, columns)
    if not samples.read_counts:
        return extended
    residuals, basis = np.empty_like(values[:, : samples.n_genes], "f"), basis_of(extended, columns)
    for block in blocks(samples.n_genes, data.n_samples):
        logged = shifted_log(samples.read_counts(block))
        residuals.T[block] = single_index_residuals(logged, basis)[0]
    is_nominal = np.flatnonzero(categorical[: samples.n_genes])
    residuals[:, is_nominal] = values[:, is_nominal]
    return attrs.evolve(extended, residuals=residuals)
