"""Gene sets: their overlap with programmes, and their scores as predictors of a response.

A set's expression score is the weighted sum of its standardised genes. Most random sets follow a
response that differs between kinds of cell (Venet, Dumont and Detours 2011), so a score must pass
two tests, and the larger p-value counts. It must follow the response (`TrendModel`). And its genes
must follow the response more closely than the other genes do. With r a gene's covariance with the
response's residuals, w its weight, and m, s and k the mean, standard deviation and number of the r
outside the set,

    t = sum(w (r - m)) / (s sqrt(sum(w^2) + sum(w)^2 / k)).
"""

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import ndtri, stdtr

from drframework import Floats
from drplugins.models.trends import FEWEST_DEGREES_OF_FREEDOM, TrendModel, Trends

# Among fewer genes, one mutation would be much of a sample's burden.
_GENES_FOR_A_BURDEN = 50


def overlap_log10_pvalues(is_member: NDArray[np.bool_], sets: sparse.csr_array) -> Floats:
    """Lists x sets, by the hypergeometric test of genes x lists against sets x the same genes."""
    from scipy.stats import hypergeom  # Slow to load.

    in_set = (sets != 0).astype(np.int32)
    shared = (in_set @ is_member.astype(np.int32)).T
    sizes = np.broadcast_arrays(in_set.sum(axis=1), is_member.sum(axis=0)[:, None])
    pvalues, overlap = np.ones(shared.shape), shared > 0
    pvalues[overlap] = hypergeom.sf(
        shared[overlap] - 1, len(is_member), *(size[overlap] for size in sizes)
    )
    return np.log10(np.maximum(pvalues, np.finfo(float).tiny))


@attrs.frozen(eq=False)
class ExpressionSets:
    """Sets as scores of expression.

    Attributes:
        values: Samples x standardised genes.
        weights: Sets x those genes.
        scores: Samples x sets.
    """

    values: Floats
    weights: sparse.csr_array
    scores: Floats = attrs.field(
        init=False,
        default=attrs.Factory(lambda self: (self.weights @ self.values.T).T, takes_self=True),
    )

    def test(self, model: TrendModel) -> Trends:
        """Each set's trend, given the model's covariates."""
        trends = model.separately(self.scores)
        if np.isnan(trends.z).all():
            return trends
        signs = np.sign(trends.z)
        return trends._replace(z=signs * np.minimum(abs(trends.z), self._lead(model, signs)))

    def _lead(self, model: TrendModel, signs: Floats) -> Floats:
        """The normal deviate of t in the direction of `signs`; infinite without enough others."""
        r = (model.residuals.astype(self.values.dtype) @ self.values).astype(float)
        inside = (self.weights != 0).astype(float)
        n_others = np.maximum(len(r) - inside.sum(axis=1), 2)
        means = (r.sum() - inside @ r) / n_others
        variances = (r @ r - inside @ r**2 - n_others * means**2) / (n_others - 1)
        sums, squares = self.weights.sum(axis=1), (self.weights**2).sum(axis=1)
        errors = np.sqrt(np.maximum(variances * (squares + sums**2 / n_others), 1e-30))
        t = np.maximum(signs * (self.weights @ r - sums * means) / errors, 0)
        return np.where(
            n_others > FEWEST_DEGREES_OF_FREEDOM, -ndtri(stdtr(n_others - 1, -t)), np.inf
        )


def any_mutated(calls: Floats, sets: sparse.csr_array) -> Floats:
    """Samples x sets: 1 if any of the set's genes is mutated, from samples x genes of 0/1 calls.

    A sample with a gap in any of the genes has NaN. Keeping those of them that are known to be
    mutant would let the way in which samples were sequenced pass for an effect.
    """
    inside = (sets != 0).astype(float)
    has_gap = (inside @ np.isnan(calls).T.astype(float)).T > 0
    return np.where(has_gap, np.nan, (inside @ np.nan_to_num(calls).T).T > 0)


def mutation_burden(calls: Floats) -> list[Floats]:
    """Each sample's share of mutated genes as a covariate, if the genes are enough to give one.

    A line with defective DNA repair is mutant in many genes, none of which need matter.
    """
    n_known = np.sum(~np.isnan(calls), axis=1)
    shares = np.nansum(calls, axis=1) / np.where(n_known, n_known, np.nan)
    return [shares] if calls.shape[1] >= _GENES_FOR_A_BURDEN else []
