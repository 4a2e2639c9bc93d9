"""The model's options and steps."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import chdtri, ndtr, ndtri

from drframework import Answers, Data, Floats, Indices
from drplugins._numerics.tails import normal_deviates
from drplugins.models.communities import modules_of
from drplugins.models.counting_noise import Edge, PoissonNoiseModel
from drplugins.models.factors import LatentFactorModel
from drplugins.models.network._background import Background, fit_background, remove_background
from drplugins.models.network._contamination import rest_on_stray_counts
from drplugins.models.network._noise import Group, grouped
from drplugins.models.network._samples import Samples
from drplugins.models.pair_weights import pair_weights


class Relations(NamedTuple):
    """The result of double regression.

    Attributes:
        answers: The test of each candidate pair.
        n_hypotheses: The number of pairs that could have been tested.
        neighbors: Each gene's.
        signs: The sign of each relation, or 0 if it is not monotone or was not estimated.
        passes: Whether each pair passes the user's correction.
        qvalues: Benjamini and Hochberg's, which count the untested pairs as p = 1.
    """

    answers: Answers
    n_hypotheses: int
    neighbors: Sequence[tuple[int, ...]]
    signs: Floats
    passes: NDArray[np.bool_]
    qvalues: Floats


class Strategies(Protocol):
    """The user's screener, test, correction and workers."""

    def relate(self, residuals: Data) -> Relations:
        """Run double regression on these data, given their background."""

    def run(self, groups: list[Group]) -> Floats:
        """Join the `pvalues` of the groups, on the data that `relate` received."""


class Decisions(NamedTuple):
    """For each tested pair, whether it is direct, and the false discovery rate down to it."""

    is_direct: NDArray[np.bool_]
    qvalues: Floats


@attrs.frozen(eq=False, kw_only=True)
class NetworkFit:
    """The output of each step of `NetworkModel`. No step changes that of another.

    Attributes:
        background: From `fit_background`.
        residuals: From `remove_background`.
        relations: From double regression.
        noise_pvalues: From `check_noise`; None without counts.
        decisions: From `decide`.
        is_suspect: From `check_contamination`.
        weights: From `weigh`.
        modules: From `find_modules`.
    """

    background: Background
    residuals: Data
    relations: Relations
    noise_pvalues: Floats | None
    decisions: Decisions
    is_suspect: NDArray[np.bool_]
    weights: sparse.csr_array
    modules: Indices


@attrs.frozen(kw_only=True)
class NetworkModel:
    """A Markov network beside hidden factors, measured with or without counting noise.

    Attributes:
        factors: The model of the hidden factors.
        noise: The model of the counts.
        alpha: The false discovery rate among the direct edges.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(300, 80)) + rng.normal(size=(300, 1))
        >>> samples = Samples(Data(X[:, :5]), n_genes=5, others=X[:, 5:].T)
        >>> background = NetworkModel().fit_background(samples)
        >>> NetworkModel().remove_background(samples, background).names
        (0, 1, 2, 3, 4, 'factor 1')
    """

    factors: LatentFactorModel = attrs.field(factory=LatentFactorModel)
    noise: PoissonNoiseModel = attrs.field(factory=PoissonNoiseModel)
    alpha: float = 0.05

    def fit(
        self,
        samples: Samples,
        strategies: Strategies,
        *,
        sources: Sequence[int] = (),
        programs: Indices | None = None,
    ) -> NetworkFit:
        """Run every step.

        Args:
            samples: What was measured.
            strategies: They run the double regression.
            sources: If only the pairs of some genes are tested, those genes.
            programs: For each gene, the stable programme that it follows most, or -1.

        Returns:
            The output of each step.
        """
        background = self.fit_background(samples)
        residuals = self.remove_background(samples, background)
        relations = strategies.relate(residuals)
        noise = self.check_noise(relations, background, strategies)
        decisions = self.decide(relations, noise)
        weights = self.weigh(relations, background, sources)
        return NetworkFit(
            background=background,
            residuals=residuals,
            relations=relations,
            noise_pvalues=noise,
            decisions=decisions,
            is_suspect=self.check_contamination(
                samples, background, residuals, relations, decisions
            ),
            weights=weights,
            modules=self.find_modules(relations, decisions, programs),
        )

    def fewest_detections(self, n_samples: int, n_genes: int) -> int:
        """In how many samples a gene must be detected for its counts to carry an edge.

        The test's T^2 hardly exceeds the number of samples that detect both genes, and the first
        edge must pass Bonferroni's bound over all pairs. Half of the samples always suffice.
        """
        return math.ceil(min(chdtri(1, self.alpha / max(math.comb(n_genes, 2), 1)), n_samples / 2))

    def fit_background(self, samples: Samples) -> Background:
        """Step 1: the depth and the factors, from all genes, and a draw from their posterior."""
        return fit_background(samples, self.factors)

    def remove_background(self, samples: Samples, background: Background) -> Data:
        """Step 2: the data for double regression, which is step 3."""
        return remove_background(samples, background)

    def check_noise(
        self, relations: Relations, background: Background, strategies: Strategies
    ) -> Floats | None:
        """Step 4: test each related pair again on its levels, given each end's neighbours in turn.

        The larger p-value counts. Other pairs get NaN.
        """
        if not background.has_counts:
            return None
        rows = np.flatnonzero(relations.passes | (relations.qvalues <= self.alpha))
        questions, signs = relations.answers.questions, relations.signs
        edges = [Edge(*questions[row][:2], int(signs[row])) for row in rows]
        pvalues, variance = np.full(len(questions), np.nan), background.depth_variance or 0.0
        groups, places = grouped(edges, relations.neighbors, len(background.factors.means))
        from_each_end = strategies.run([Group(tests, self.noise, variance) for tests in groups])
        np.fmax.at(pvalues, rows[places], from_each_end)
        return pvalues

    def decide(self, relations: Relations, noise_pvalues: Floats | None) -> Decisions:
        """Step 5: a direct edge passes the correction, and with counts the noise check too."""
        from scipy.stats import false_discovery_control  # Slow to load.

        if noise_pvalues is None:
            return Decisions(relations.passes, relations.qvalues)
        is_checked, combined = ~np.isnan(noise_pvalues), np.ones(len(noise_pvalues))
        second = false_discovery_control(self.given_selection(relations, noise_pvalues)[is_checked])
        combined[is_checked] = np.maximum(relations.qvalues[is_checked], second)
        return Decisions(relations.passes & (combined <= self.alpha), combined)

    def given_selection(self, relations: Relations, noise_pvalues: Floats) -> Floats:
        """The noise check's p-values, given that the pair was checked (Lee et al. 2016).

        Chance that lifts a pair over the first test's threshold lifts it in the check too. So a
        pair that passed by a margin d, in standard errors, can only have a deviate z above z - d.
        """
        share = max(int(np.sum(~np.isnan(noise_pvalues))), 1) / relations.n_hypotheses
        margins = normal_deviates(relations.answers.log10_pvalues) + ndtri(self.alpha * share / 2)
        lowest = -ndtri(noise_pvalues.clip(np.finfo(float).tiny) / 2) - margins.clip(0)
        return np.minimum(noise_pvalues / ndtr(-lowest).clip(np.finfo(float).tiny), 1)

    def check_contamination(
        self,
        samples: Samples,
        background: Background,
        residuals: Data,
        relations: Relations,
        decisions: Decisions,
    ) -> NDArray[np.bool_]:
        """Step 6: mark the direct edges that ambient RNA or doublets could have made."""
        rows, flags = np.flatnonzero(decisions.is_direct), np.zeros_like(decisions.is_direct)
        if samples.read_counts:
            pairs = [relations.answers.questions[row][:2] for row in rows]
            flags[rows] = rest_on_stray_counts(pairs, residuals, samples, background.depth)
        return flags

    def weigh(
        self, relations: Relations, background: Background, sources: Sequence[int] = ()
    ) -> sparse.csr_array:
        """Step 7: a signed score that ranks pairs, whether or not they were tested."""
        deviates = _by_pair(relations, normal_deviates(relations.answers.log10_pvalues))
        genes = np.array(sources or range(len(relations.neighbors)))
        return pair_weights(background.root, deviates, _by_pair(relations, relations.signs), genes)

    def find_modules(
        self, relations: Relations, decisions: Decisions, programs: Indices | None = None
    ) -> Indices:
        """Step 8: the groups of genes that direct edges and stable programmes join."""
        deviates = normal_deviates(relations.answers.log10_pvalues)
        return modules_of(_by_pair(relations, deviates * decisions.is_direct), programs)


def _by_pair(relations: Relations, values: Floats) -> sparse.csr_array:
    """A symmetric matrix of a value for each tested pair."""
    ends = np.array([question[:2] for question in relations.answers.questions], np.intp)
    shape = (len(relations.neighbors),) * 2
    half = sparse.csr_array((values.astype(np.float32), ends.reshape(-1, 2).T), shape)
    return half + half.T
