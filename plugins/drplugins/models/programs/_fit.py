"""The fitted programmes, and their scores in new samples."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from drframework import Floats, Indices
from drplugins.models.programs._blocks import Rows
from drplugins.models.programs._depth import CountDepth
from drplugins.models.programs._scaling import Scaling, survey


class Scored(NamedTuple):
    """Samples x programmes, and each sample's mean square of z, which is about 1 in the fit.

    A sample without any value has NaN in both.
    """

    scores: Floats
    spreads: Floats


@attrs.frozen(eq=False)
class Scorer:
    """All that is needed to score a sample: the least-squares fit of its z by the loadings.

    Attributes:
        scaling: That of the genes which make the scores.
        loadings: Those genes x every rotated component, stable or not.
        programs: The components that are programmes.
        count_depth: If the depth was taken from the counts, how.
    """

    scaling: Scaling
    loadings: Floats
    programs: Indices
    count_depth: CountDepth | None = None

    def score(
        self, X: Rows, depth: Floats | None = None, *, columns: Indices | None = None
    ) -> Scored:
        """Score new samples of the same kind. A sample's scores depend on that sample alone.

        Args:
            X: Samples x genes.
            depth: Each sample's, if one was given for the fit.
            columns: For each gene of the fit, its place in `X` or -1; by default, the same.
        """
        columns = np.arange(X.shape[1]) if columns is None else columns
        depth = self.count_depth.of(X, columns) if self.count_depth else depth
        places = columns[self.scaling.genes]
        present = np.flatnonzero(places >= 0)
        scaling = attrs.evolve(self.scaling.of_genes(present), genes=places[present])
        return self._scores(X, depth, scaling, present)

    def score_on_own_scale(
        self, X: Rows, depth: Floats | None = None, *, columns: Indices, counts: bool = False
    ) -> Scored:
        """Score a cohort from another platform, whose genes are standardised within it."""
        if counts and depth is None:
            depth = CountDepth.fit(X).of(X)
        scaling = survey(X, depth, counts=counts).scaling
        _, ours, theirs = np.intersect1d(
            columns[self.scaling.genes], scaling.genes, return_indices=True
        )
        return self._scores(X, depth, scaling.of_genes(theirs), ours)

    def _scores(self, X: Rows, depth: Floats | None, scaling: Scaling, genes: Indices) -> Scored:
        weights = np.linalg.pinv(self.loadings[genes])[self.programs].T
        scores, spreads = np.empty((X.shape[0], len(self.programs))), np.empty(X.shape[0])
        for rows, values in scaling.standardized(X, depth, empty=np.nan):
            scores[rows] = values @ weights
            spreads[rows] = np.vecdot(values, values) / max(len(genes), 1)
        return Scored(scores, spreads)

    def as_arrays(self) -> dict[str, Any]:
        """Its numbers by name, for storage."""
        arrays = attrs.asdict(self, filter=lambda _, value: value is not None)
        return arrays | {"loadings": self.loadings.astype(np.float32)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        """The reverse of `as_arrays`."""
        scaling, loadings = Scaling(**arrays["scaling"]), np.asarray(arrays["loadings"], float)
        depth = CountDepth(**arrays["count_depth"]) if "count_depth" in arrays else None
        return cls(scaling, loadings, arrays["programs"], depth)


@attrs.frozen(eq=False, kw_only=True)
class ProgramFit:
    """The programmes, the largest first.

    Attributes:
        scores: Samples x programmes, uncorrelated and with a variance of 1. A sample without any
            value has NaN.
        loadings: Genes x programmes, each gene's correlation with the score, given depth. A gene
            that took no part has NaN.
        qvalues: Genes x programmes, the false discovery rate of each membership.
        is_member: Genes x programmes.
        stability: Each programme's agreement between halves of the samples, from 0 to 1.
        variance_shares: Each programme's share of the variance of the genes that make the scores.
        eigenvalues: The largest of those genes' correlation matrix; none if the data were too few.
        depth: The one that was held fixed, if any.
        scaling: That of every gene that took part.
        scorer: For new samples.
    """

    scores: Floats
    loadings: Floats
    qvalues: Floats
    is_member: NDArray[np.bool_]
    stability: Floats
    variance_shares: Floats
    eigenvalues: Floats
    depth: Floats | None
    scaling: Scaling
    scorer: Scorer

    @classmethod
    def none(cls, n_samples: int, n_genes: int, **known: Any) -> Self:
        """A fit without any programme, and with the output of the steps that ran."""
        empty, no_places, by_gene = np.empty(0), np.empty(0, np.intp), np.empty((n_genes, 0))
        scaling = Scaling(no_places, 0.0, empty, np.empty((1, 0)), empty, empty)
        fit = cls(
            scores=np.empty((n_samples, 0)),
            loadings=by_gene,
            qvalues=by_gene,
            is_member=by_gene.astype(bool),
            stability=empty,
            variance_shares=empty,
            eigenvalues=empty,
            depth=None,
            scaling=scaling,
            scorer=Scorer(scaling, np.empty((0, 0)), no_places),
        )
        return attrs.evolve(fit, **known)

    @property
    def n_programs(self) -> int:
        """How many there are."""
        return self.scores.shape[1]
