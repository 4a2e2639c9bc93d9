"""A latent-variable Gaussian graphical model (Chandrasekaran, Parrilo and Willsky 2012).

    x = L f + e,    f ~ N(0, I),    e ~ N(0, P^-1)

The loadings L are dense and the precision P is sparse. A sparse network has large eigenvalues too,
so those alone cannot tell how many factors f there are.

1. Take the components of the programme model that exceed the largest of pure noise, refit them by
   maximum likelihood and rotate them by varimax.
2. Keep the leading candidates whose strength a sparse network cannot explain (`_selection`).
3. Among few variables, keep no more than are needed to leave only noise beside a sparse P.
4. Fit that many jointly with a sparse P (`_estimation`), and drop any that is a measured variable.
5. Estimate each sample's f by its posterior mean.
"""

from bisect import bisect_left
from typing import Any

import attrs
import numpy as np
from attrs.validators import ge, instance_of, lt, optional
from numpy.typing import ArrayLike
from scipy import sparse

from drframework import Floats, Indices, standardized
from drplugins.models.factors._estimation import (
    Correlation,
    FactorFit,
    Factors,
    Vecchia,
    are_few,
    beside_network,
    fit,
    program_components,
    varimax,
)
from drplugins.models.factors._selection import measured_hubs, n_markers, strengths
from drplugins.models.programs import ProgramModel

__all__ = ["Correlation", "FactorFit", "LatentFactorModel", "are_few"]

_SAMPLES_A_FACTOR, _VARIABLES_A_FACTOR = 20, 5
# Iterations for the candidates, and for the final fit, in which a hub's uniqueness must converge.
_TRIAL_STEPS, _FINAL_STEPS = 8, 60
# Among few variables, the strength required of a factor falls to this share of `min_strength`.
_AMONG_FEW = 0.75
# Further factors need only this share of `min_strength`, or this share of the variables if less.
_FURTHER_STRENGTH, _FURTHER_SHARE = 0.75, 1 / 6
# A weak candidate weighs less than a strong one, since missing a factor does more harm.
_COST_OF_A_FAILURE = 0.4


def _count(default: int, least: int) -> Any:
    return attrs.field(default=default, validator=[instance_of(int), ge(least)])


@attrs.frozen(kw_only=True)
class LatentFactorModel:
    """Hidden factors beside a sparse Gaussian network.

    Attributes:
        n_factors: The number of factors. By default it is chosen.
        max_factors: The most that are chosen. Each costs every test of a network degrees of
            freedom.
        min_variables: Among fewer variables none is chosen, since a factor cannot be told from a
            tightly knit network there.
        min_samples: A variable whose variance lies in fewer samples gets no loading. A few such
            genes in one cell would pass for a factor.
        noise_margin: A candidate's eigenvalue is this many times the largest of pure noise.
        residual_margin: Among few variables, a count of factors suffices if no eigenvalue that
            they and the sparse part leave is this many times the largest of pure noise.
        min_strength: A hidden factor explains at least this many variables beyond their neighbours,
            or has this many markers.
        min_loading: A smaller partial loading does not count, however many samples there are.
        n_neighbors: The most regressors of one variable in the sparse part. Many would stand in
            for a factor.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(300, 2)) @ rng.normal(size=(2, 60))
        >>> X += 2 * rng.normal(size=X.shape)
        >>> LatentFactorModel().fit(X).n_factors
        2
    """

    n_factors: int | None = attrs.field(default=None, validator=optional([instance_of(int), ge(0)]))
    max_factors: int = _count(50, least=0)
    min_variables: int = _count(30, least=2)
    min_samples: int = _count(5, least=1)
    noise_margin: float = attrs.field(default=1.25, converter=float, validator=ge(1))
    residual_margin: float = attrs.field(default=1.15, converter=float, validator=ge(0))
    min_strength: int = _count(16, least=1)
    min_loading: float = attrs.field(default=0.06, converter=float, validator=[ge(0), lt(1)])
    n_neighbors: int = _count(4, least=1)

    def fit(self, X: ArrayLike | Correlation) -> FactorFit:
        """Fit the model.

        Args:
            X: Samples x variables, or the correlation of their residuals.

        Returns:
            The loadings and each sample's values. No random number is drawn.
        """
        if not isinstance(X, Correlation):
            rows = standardized(np.asarray(X, float)).T.astype(np.float32)
            X = Correlation.of(rows, rows.shape[1] - 1)
        n_variables, n_samples = X.rows.shape
        is_common = _effective_samples(X.rows) >= self.min_samples
        common = (
            X if is_common.all() else X._replace(root=X.root[is_common], noise=X.noise[is_common])
        )
        fitted, limit = FactorFit.none(n_samples, n_variables), self._limit(n_variables, X.df)
        if not (limit or self.n_factors) or len(common.root) < 2:
            return fitted
        # One more than the limit is tried, to tell whether structure is left.
        eigenvalues, start, size = program_components(common, max(limit + 1, self.n_factors or 0))
        most = ProgramModel(noise_margin=self.noise_margin).n_above_noise(eigenvalues, X.df, size)
        wanted, is_clear = self._n_hidden(common, min(most, limit + 1) * bool(limit), start)
        if wanted > 1 and are_few(len(common.root), X.df):
            # Here a small module can pass for a factor, and holding that fixed makes false edges.
            counts = range(1, wanted)
            wanted = 1 + bisect_left(counts, True, key=lambda k: self._suffice(common, k, start))
        count = min(wanted, limit) if self.n_factors is None else self.n_factors
        if count := min(count, len(common.root) // 2):
            # A hub's uniqueness converges slowly, and a hub is never a clear factor.
            plain = varimax(
                fit(common.root, count, _TRIAL_STEPS if is_clear else _FINAL_STEPS, start)
            )
            hubs = {} if is_clear or self.n_factors else self._hubs(common, plain)
            fitted = self._beside_network(X.rows, common, np.flatnonzero(is_common), plain, hubs)
        return attrs.evolve(fitted, is_incomplete=wanted > count)

    def fit_given(self, correlation: Correlation, loadings: Floats) -> FactorFit:
        """The values of factors whose loadings are known.

        Args:
            correlation: The correlation of the variables.
            loadings: Variables x factors, as correlations.

        Returns:
            A fit with these loadings.
        """
        whitener = Vecchia(correlation, loadings, self.n_neighbors).whitener(loadings)
        kept = list(range(loadings.shape[1]))
        return FactorFit.posterior(correlation.rows, loadings, whitener, kept)

    def _hubs(self, correlation: Correlation, plain: Factors) -> dict[int, int]:
        """A hub explains all its targets, while the best marker of a cell type does not."""
        if not (hubs := measured_hubs(plain, correlation.noise)):
            return {}
        left = strengths(correlation, plain, self.n_neighbors, self.min_loading)
        return {k: hubs[k] for k in hubs if left[k] < self.min_strength}

    def _beside_network(
        self,
        rows: Floats,
        common: Correlation,
        places: Indices,
        plain: Factors,
        hubs: dict[int, int],
    ) -> FactorFit:
        """Refit the factors to `common`, the correlation of the rows at these `places`."""
        count = plain.loadings.shape[1]
        kept = [k for k in range(count) if k not in hubs and plain.loadings[:, k].any()]
        loadings, whitener = beside_network(common, plain.loadings, self.n_neighbors)
        among_all = sparse.eye_array(len(rows), format="csr")[places]
        fitted = FactorFit.posterior(rows, among_all.T @ loadings, whitener @ among_all, kept)
        return attrs.evolve(fitted, hubs=tuple(places[list(hubs.values())].tolist()))

    def _suffice(self, correlation: Correlation, count: int, start: Floats) -> bool:
        """Tell whether no further component stands out, given this many factors and a sparse P."""
        plain = varimax(fit(correlation.root, count, _FINAL_STEPS, start))
        whitener = beside_network(correlation, plain.loadings, self.n_neighbors)[1]
        eigenvalues = np.linalg.svdvals(whitener @ correlation.root) ** 2
        model = ProgramModel(noise_margin=self.residual_margin)
        return model.n_above_noise(eigenvalues, correlation.df, len(correlation.root)) <= count

    def _limit(self, n_variables: int, df: int) -> int:
        if n_variables < self.min_variables:
            return 0
        return min(self.max_factors, df // _SAMPLES_A_FACTOR, n_variables // _VARIABLES_A_FACTOR)

    def _n_hidden(self, correlation: Correlation, most: int, start: Floats) -> tuple[int, bool]:
        """Count the candidates, in order of variance, up to where most become weak.

        Also tell whether each of those is clearly a factor, by its strength alone.
        """
        root = correlation.root
        if len(root) < self.min_variables or not most:
            return 0, False
        candidates = varimax(fit(root, most, _TRIAL_STEPS, start))
        own = strengths(correlation, candidates, self.n_neighbors, self.min_loading)
        # A few markers can all but equal a strong factor, and then explain it. But it has many.
        counts = np.maximum(own, n_markers(correlation, candidates))
        least = self.min_strength
        if counts.max() < np.clip(len(root) / _VARIABLES_A_FACTOR, _AMONG_FEW * least, least):
            return 0, False
        is_hidden = counts >= min(_FURTHER_STRENGTH * least, _FURTHER_SHARE * len(root))
        count = int(np.argmax(np.cumsum([0, *np.where(is_hidden, 1, -_COST_OF_A_FAILURE)])))
        return count, bool(np.all((own >= least) | (counts == own)))


def _effective_samples(rows: Floats) -> Floats:
    """Count the samples that carry each unit row's variance (the participation ratio)."""
    sums = np.array([(squares := row * row) @ squares for row in rows])
    return (sums > 0) / np.where(sums > 0, sums, 1)
