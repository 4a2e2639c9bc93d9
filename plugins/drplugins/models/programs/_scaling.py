"""Put the genes on one scale, free of depth.

A count x of a sample with depth d becomes y = log(1 + x m / d), where m is the median depth. Other
values stay as they are. Each gene is regressed on a spline in log d, whose terms are the row b of
a sample, and its residual is scaled to a variance of 1:

    z = (y - b c) / s.

A gene's biological variance is s^2 (1 - 1 / D), with D its index of dispersion, which is 1 for
Poisson counts. For other values it is s^2.
"""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline

from drframework import Floats, Indices
from drplugins.models.programs._blocks import (
    Block,
    Rows,
    are_empty,
    dense,
    row_blocks,
    stored_values,
)

# The spline gets a piece for this many samples, up to the second number of pieces.
_SAMPLES_A_PIECE, _MOST_PIECES = 100, 12
# A gene with less than this share of its mean square left is constant, but for rounding.
_CONSTANT = 1e-11


@attrs.frozen(eq=False)
class Scaling:
    """The transformation that was fitted to some genes.

    Attributes:
        genes: Their columns.
        counts_at: The depth m to which counts are scaled; 0 if the values are no counts.
        knots: Those of the spline in log depth; none if depth is not held fixed.
        coefficients: Terms x genes, the c.
        means: Each gene's mean y, which stands in for a missing value.
        scales: Each gene's s.
    """

    genes: Indices
    counts_at: float
    knots: Floats
    coefficients: Floats
    means: Floats
    scales: Floats

    def of_genes(self, places: Indices) -> "Scaling":
        """The same for some of its genes, given as places among them."""
        return attrs.evolve(
            self,
            genes=self.genes[places],
            coefficients=self.coefficients[:, places],
            means=self.means[places],
            scales=self.scales[places],
        )

    def standardized(
        self, X: Rows, depth: Floats | None, empty: float = 0.0
    ) -> Iterator[tuple[slice, Floats]]:
        """Each run of rows with its z as dense float32, or `empty` for a sample without values."""
        for rows, block, terms, is_empty in self._logged_blocks(X, depth):
            values = dense(block)
            values -= terms.astype(values.dtype) @ self._coefficients(terms).astype(values.dtype)
            values /= self.scales.astype(values.dtype)
            values[is_empty] = empty
            yield rows, values.astype(np.float32, copy=False)

    def covariances(self, X: Rows, depth: Floats | None, scores: Floats) -> Floats:
        """Genes x scores: the mean product of z and each score. A sparse block stays sparse."""
        products = np.zeros((len(self.genes), scores.shape[1]))
        for rows, block, terms, is_empty in self._logged_blocks(X, depth):
            own = scores[rows] * ~is_empty[:, None]
            products += block.T @ own - self._coefficients(terms).T @ (terms.T @ own)
        return products / self.scales[:, None] / len(scores)

    def _logged_blocks(
        self, X: Rows, depth: Floats | None
    ) -> Iterator[tuple[slice, Block, Floats, NDArray[np.bool_]]]:
        """Each run of rows, its y without gaps, its b, and which of its samples have no values."""
        for rows, block in row_blocks(X):
            own, is_empty = None if depth is None else depth[rows], are_empty(block)
            block = _logged(block[:, self.genes], own, self.counts_at)
            if not np.isfinite(stored_values(block)).all():
                block = np.where(np.isfinite(block := dense(block)), block, self.means)
            terms: Floats = np.ones((len(is_empty), 1))
            if own is not None and len(self.knots):
                terms = _terms(own, self.knots)
            yield rows, block, terms, is_empty

    def _coefficients(self, terms: Floats) -> Floats:
        """Samples without a depth have only an intercept."""
        return self.coefficients if terms.shape[1] > 1 else self.means[None]

    def matrix(self, X: Rows, depth: Floats | None) -> Floats:
        """The z of all samples at once."""
        return np.vstack([values for _, values in self.standardized(X, depth)])


class Survey(NamedTuple):
    """The scaling of every gene that varies, and what tells the informative ones.

    Attributes:
        n_detected: For each, the samples with a value other than 0.
        biological_variance: See the module's text.
        kurtosis: That of each one's y.
        has_values: For each sample, whether it has any value other than 0.
        order: The samples, sorted by their values and not by their rows.
    """

    scaling: Scaling
    n_detected: Floats
    biological_variance: Floats
    kurtosis: Floats
    has_values: NDArray[np.bool_]
    order: Indices


def survey(X: Rows, depth: Floats | None, *, counts: bool, gaps: Floats | None = None) -> Survey:
    """Fit the scaling in one pass, or in two if the `gaps` first need each gene's mean."""
    n_samples, n_genes = X.shape
    knots = np.empty(0) if depth is None else _knots(np.log(depth))
    terms = _terms(depth, knots) if depth is not None and len(knots) else np.ones((n_samples, 1))
    counts_at = float(np.median(depth)) if counts and depth is not None else 0.0
    products = np.zeros((terms.shape[1], n_genes))
    squares, cubes, fourths, detected, missing, totals, weighted_squares = np.zeros((7, n_genes))
    lengths = np.zeros(n_samples)
    for rows, block in row_blocks(X):
        block, own = block.astype(float, copy=False), None if depth is None else depth[rows]
        is_gap = None
        if not np.isfinite(stored_values(block)).all():
            is_gap = ~np.isfinite(block := dense(block))
            block[is_gap] = 0
            missing += is_gap.sum(axis=0)
        detected += (block != 0).sum(axis=0)
        if counts_at and own is not None:
            totals += block.sum(axis=0)
            weighted_squares += (1 / own) @ block**2
        block = _logged(block, own, counts_at)
        lengths[rows] = (squared := block**2).sum(axis=1)
        if is_gap is not None and gaps is not None:
            squared = (block := np.where(is_gap, gaps, block)) ** 2
        products += terms[rows].T @ block
        squares += squared.sum(axis=0)
        cubes += (squared * block).sum(axis=0)
        fourths += (squared**2).sum(axis=0)
    sums = products.sum(axis=0)  # A sample's terms add up to 1.
    if missing.any() and gaps is None:
        return survey(X, depth, counts=counts, gaps=sums / np.maximum(n_samples - missing, 1))
    coefficients = np.linalg.pinv(terms.T @ terms, hermitian=True) @ products
    left = squares - np.sum(coefficients * products, axis=0)
    varying = np.flatnonzero(left > _CONSTANT * squares)
    variances = excess = left[varying] / n_samples
    if counts_at and depth is not None:
        totals = np.maximum(totals[varying], 1)
        dispersions = (weighted_squares[varying] * depth.sum() / totals - totals) / n_samples
        excess = variances * (1 - 1 / np.maximum(dispersions, 1 / n_samples))
    means = sums[varying] / n_samples
    second, third, fourth = (moment[varying] / n_samples for moment in (squares, cubes, fourths))
    central = fourth - 4 * third * means + 6 * second * means**2 - 3 * means**4
    kurtosis = np.clip(central / (second - means**2) ** 2, 1, n_samples)
    scaling = Scaling(varying, counts_at, knots, coefficients[:, varying], means, variances**0.5)
    return Survey(scaling, detected[varying], excess, kurtosis, lengths > 0, np.argsort(lengths))


def _logged(block: Block, depth: Floats | None, counts_at: float) -> Block:
    """Turn counts into y, in place."""
    if counts_at and depth is not None:
        factors, values = (counts_at / depth).astype(block.dtype), stored_values(block)
        is_dense = isinstance(block, np.ndarray)
        values *= factors[:, None] if is_dense else np.repeat(factors, np.diff(block.indptr))  # type: ignore[union-attr]
        np.log1p(np.maximum(values, 0, out=values), out=values)
    return block


def _knots(log_depth: Floats) -> Floats:
    """The ends and the inner knots, at quantiles; none if all depths are equal."""
    n_pieces = np.clip(len(log_depth) // _SAMPLES_A_PIECE, 1, _MOST_PIECES)
    knots = np.unique(np.quantile(log_depth, np.linspace(0, 1, n_pieces + 1)).round(6))
    return knots if len(knots) > 1 else np.empty(0)


def _terms(depth: Floats, knots: Floats) -> Floats:
    """Samples x cubic B-splines, which stay level beyond the depths that were fitted."""
    within = np.clip(np.log(depth), knots[0], knots[-1])
    return BSpline.design_matrix(within, np.pad(knots, 3, "edge"), 3).toarray()
