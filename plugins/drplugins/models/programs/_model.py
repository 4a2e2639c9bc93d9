"""The model's options and steps."""

import math
import sys
from typing import Any

import attrs
import numpy as np
from attrs.validators import ge, gt, instance_of, le, lt, optional
from numpy.typing import NDArray
from scipy import sparse

from drframework import Floats, Indices
from drplugins._numerics.rotation import varimax_rotated
from drplugins.models.programs._blocks import Rows
from drplugins.models.programs._components import MOST_SPLITS, N_FOLDS, Components
from drplugins.models.programs._depth import CountDepth, are_coherent, oriented
from drplugins.models.programs._fit import ProgramFit, Scorer
from drplugins.models.programs._members import membership_qvalues
from drplugins.models.programs._scaling import Scaling, Survey, survey
from drplugins.models.programs._stability import split_half_stability

FEWEST_SAMPLES, FEWEST_GENES = 24, 20
# Sparse counts have few informative genes, and the rest only add noise.
_GENES_OF_COUNTS, _GENES_OF_VALUES = 2000, 5000
_SAMPLES_A_COMPONENT, _GENES_A_COMPONENT = 6, 4
_ROTATION_STEPS, _TOLERANCE = 1000, 2e-4


def _count(default: int, least: int, most: int = sys.maxsize) -> Any:
    return attrs.field(default=default, validator=[instance_of(int), ge(least), le(most)])


def _share(default: float) -> Any:
    return attrs.field(default=default, converter=float, validator=[gt(0), lt(1)])


def _optional_count(least: int) -> Any:
    return attrs.field(default=None, validator=optional([instance_of(int), ge(least)]))


@attrs.frozen(kw_only=True)
class ProgramModel:
    """Gene programmes: the principal components that are stable, rotated by varimax.

    Attributes:
        n_programs: The most programmes to report, the largest first. At least this many components
            are tried. By default, all that are stable.
        n_genes: How many of the most variable genes make the scores. By default, 2,000 for counts
            and 5,000 for other values. The other genes get loadings too, and can be members.
        min_detected: A gene that is above 0 in fewer samples takes no part.
        noise_margin: A component's eigenvalue is this many times the largest of pure noise.
        max_components: The most that are rotated.
        n_splits: How often the samples are split in halves.
        min_stability: That of a programme, from 0 to 1.
        member_fdr: The false discovery rate among the members of a programme.
        min_members: A programme has at least this many that rise with it. Fewer are an edge or two.
        seed: Of the splits. The components and their rotation do not depend on it.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(300, 100))
        >>> X[:, :10] += rng.normal(size=(300, 1))
        >>> fit = ProgramModel().fit(X)
        >>> fit.n_programs, np.flatnonzero(fit.is_member[:, 0]).tolist()
        (1, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9])
    """

    n_programs: int | None = _optional_count(1)
    n_genes: int | None = _optional_count(FEWEST_GENES)
    min_detected: int = _count(5, least=1)
    noise_margin: float = attrs.field(default=1.02, converter=float, validator=ge(0))
    max_components: int = _count(100, least=1)
    n_splits: int = _count(MOST_SPLITS, least=1, most=MOST_SPLITS)
    min_stability: float = _share(0.7)
    member_fdr: float = _share(0.05)
    min_members: int = _count(4, least=0)
    seed: int = _count(0, least=0)

    def fit(
        self,
        X: Rows,
        *,
        depth: Floats | None = None,
        counts: bool = False,
        usable: NDArray[np.bool_] | None = None,
        n_threads: int = 1,
    ) -> ProgramFit:
        """Run every step. `X` is read a few rows at a time, and is never made dense as a whole.

        Args:
            X: Samples x genes. A value that is not finite counts as the gene's mean.
            depth: Each sample's sequencing depth, above 0, which is held fixed. That of counts
                is taken from them by default.
            counts: Whether the values are counts.
            usable: True for each gene that may take part; by default, all.
            n_threads: How many splits are worked on at once. It changes no result.

        Returns:
            The output of each step. It may have no programme.
        """
        X = sparse.csr_array(X) if sparse.issparse(X) else X
        count_depth = CountDepth.fit(X) if counts and depth is None else None
        depth = count_depth.of(X) if count_depth else depth
        surveyed = survey(X, depth, counts=counts)
        tested, chosen = self.choose_genes(surveyed, usable)
        if X.shape[0] < FEWEST_SAMPLES or len(chosen) < FEWEST_GENES:
            return ProgramFit.none(*X.shape, depth=depth, scaling=tested)
        scaling, rng = tested.of_genes(chosen), np.random.default_rng(self.seed)
        folds = self.deal(surveyed, rng)
        components = Components(scaling.standardized(X, depth), folds, len(chosen))
        eigenvalues, loadings = self.decompose(components, X.shape[0], len(chosen))
        if not loadings.shape[1]:
            return ProgramFit.none(*X.shape, depth=depth, scaling=tested, eigenvalues=eigenvalues)
        loadings = varimax_rotated(loadings, _ROTATION_STEPS, _TOLERANCE).astype(float)
        loadings = oriented(loadings, by_total=count_depth is not None)
        stability = split_half_stability(components, loadings, rng.spawn(self.n_splits), n_threads)
        weights = np.linalg.pinv(loadings).T
        scores = np.vstack([values @ weights for _, values in scaling.standardized(X, depth)])
        correlations = tested.covariances(X, depth, scores)
        kurtosis = surveyed.kurtosis[np.isin(surveyed.scaling.genes, tested.genes)]
        qvalues = self.test_members(correlations, kurtosis, chosen, weights, scores)
        shares = np.mean(loadings**2, axis=0)
        n_members = np.sum((qvalues <= self.member_fdr) & (correlations > 0), axis=0)
        kept = self.select(stability, shares, n_members, are_coherent(components, loadings))
        scores[~surveyed.has_values] = np.nan
        all_loadings, all_qvalues = np.full((2, X.shape[1], len(kept)), np.nan)
        all_loadings[tested.genes] = correlations[:, kept]
        all_qvalues[tested.genes] = qvalues[:, kept]
        return ProgramFit(
            scores=scores[:, kept],
            loadings=all_loadings,
            qvalues=all_qvalues,
            is_member=all_qvalues <= self.member_fdr,
            stability=stability[kept],
            variance_shares=shares[kept],
            eigenvalues=eigenvalues,
            depth=depth,
            scaling=tested,
            scorer=Scorer(scaling, loadings, kept, count_depth),
        )

    def choose_genes(
        self, surveyed: Survey, usable: NDArray[np.bool_] | None = None
    ) -> tuple[Scaling, Indices]:
        """The genes that are tested, and the places among them of those that make the scores."""
        is_tested = surveyed.n_detected >= self.min_detected
        if usable is not None:
            is_tested &= usable[surveyed.scaling.genes]
        tested = surveyed.scaling.of_genes(np.flatnonzero(is_tested))
        n_genes = self.n_genes or (_GENES_OF_COUNTS if tested.counts_at else _GENES_OF_VALUES)
        ranking = np.argsort(-surveyed.biological_variance[is_tested], kind="stable")
        return tested, np.sort(ranking[:n_genes])

    def deal(self, surveyed: Survey, rng: np.random.Generator) -> Indices:
        """Each sample's fold, at random. The order of the rows plays no part."""
        folds = np.empty(len(surveyed.order), np.intp)
        folds[surveyed.order] = rng.permutation(len(folds)) % N_FOLDS
        return folds

    def decompose(
        self, components: Components, n_samples: int, n_genes: int
    ) -> tuple[Floats, Floats]:
        """The leading eigenvalues, and the loadings of those above the Marchenko-Pastur edge."""
        asked = self.n_programs or 0
        room = min(n_samples // _SAMPLES_A_COMPONENT, n_genes // _GENES_A_COMPONENT)
        eigenvalues, loadings = components.leading(min(max(self.max_components, asked), room))
        count = max(self.n_above_noise(eigenvalues, n_samples, n_genes), asked)
        # Copies of a few samples or genes can leave fewer directions than were asked for.
        return eigenvalues, loadings[:, : min(count, np.sum(eigenvalues > 1e-4 * eigenvalues[0]))]

    def n_above_noise(self, eigenvalues: Floats, n_samples: int, n_genes: int) -> int:
        """How many eigenvalues of a correlation matrix exceed the largest of pure noise."""
        edge = (1 + math.sqrt(n_genes / n_samples)) ** 2
        return int(np.sum(eigenvalues > self.noise_margin * edge))

    def test_members(
        self,
        correlations: Floats,
        kurtosis: Floats,
        chosen: Indices,
        weights: Floats,
        scores: Floats,
    ) -> Floats:
        """Genes x components of q-values. The `chosen` genes have these `weights` in the scores."""
        with_others = correlations.copy()
        with_others[chosen] -= weights
        return membership_qvalues(with_others, kurtosis, np.mean(scores**4, axis=0), len(scores))

    def select(
        self, stability: Floats, shares: Floats, n_members: Indices, is_coherent: NDArray[np.bool_]
    ) -> Indices:
        """The components that are programmes, the largest first."""
        is_program = (stability >= self.min_stability) & (n_members >= self.min_members)
        is_program &= is_coherent
        order = np.argsort(-shares, kind="stable")
        return order[is_program[order]][: self.n_programs]
