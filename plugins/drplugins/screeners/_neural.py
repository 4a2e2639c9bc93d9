"""What the neural screeners share: a query as least-squares problems, and scores as an answer."""

import attrs
import numpy as np
import scipy.linalg

from drframework import Data, Floats, Indices, Neighbors, Query
from drplugins._numerics.rows import project_out
from drplugins.screeners._marginal import RUNNERS_UP

_SMALLEST_LEVEL = 10  # the indicator of a rarer level is a few outliers, which anything can fit


@attrs.frozen(eq=False)
class Regression:
    """One numeric target with its inputs, all standardised.

    Attributes:
        target: What the covariates leave unexplained.
        inputs: Samples x inputs: the pool's columns or indicators, then the numeric covariates,
            which a network may use for their nonlinear effects.
        owners: For each input its position in the pool; `len(pool)` for a covariate.
        covariates: An orthonormal basis of the constant and the covariates, samples x rank.
        is_binary: Whether the target had two values before it was adjusted.
    """

    target: Floats
    inputs: Floats
    owners: Indices
    covariates: Floats
    is_binary: bool

    @property
    def df(self) -> int:
        """The residual degrees of freedom, once the covariates are fitted."""
        return len(self.target) - self.covariates.shape[1]

    def proposal_rates(self) -> Floats:
        """Shares that sum to 1 and say where a search should look first.

        Half is spread evenly. The rest goes to inputs that vary with the target or whose size
        varies with the target or with its size, which is the trace that an interaction leaves.
        """
        sizes = np.abs(self.inputs)
        target_size = np.abs(self.target) - np.abs(self.target).mean()
        traces = np.array([self.target @ self.inputs, self.target @ sizes, target_size @ sizes])
        # The weights are tuning choices; they affect where the search looks, not its posterior.
        scores = ((traces * [[1], [2], [3]]) ** 2).sum(axis=0) + 1e-12
        return (scores / scores.sum() + 1 / len(scores)) / 2


def regressions(data: Data, query: Query) -> list[Regression]:
    """One problem, or one per level of a categorical target; none if there is nothing to learn."""
    if len(query.pool) == 0:
        return []
    columns = [*query.pool, *(c for c in query.given if not data.categorical[c])]
    widths = [len(np.unique(data.column(c))) if data.categorical[c] else 1 for c in columns]
    owners = np.minimum(np.repeat(np.arange(len(columns)), widths), len(query.pool))
    inputs = data.matrix(columns)
    design = np.column_stack([np.ones(data.n_samples), data.matrix(query.given)])
    covariates = scipy.linalg.orth(design, rcond=1e-9)
    targets = data.matrix([query.target])
    if data.categorical[query.target]:
        _, counts = np.unique(data.column(query.target), return_counts=True)
        targets = targets[:, counts >= min(_SMALLEST_LEVEL, counts.max())]
    is_binary = len(np.unique(targets[:, 0])) == 2
    return [
        Regression(target / target.std(), inputs, owners, covariates, is_binary)
        for target in project_out(targets.T, covariates.T)
        if target.std() > 1e-6
    ]


def neighbors(query: Query, scores: Floats, threshold: float) -> Neighbors:
    """Select the pool's columns that score above the threshold; the next few are runners-up."""
    ranked = np.asarray(query.pool)[np.argsort(-scores, kind="stable")].tolist()
    size = min(int((scores > threshold).sum()), query.size)
    return Neighbors(tuple(ranked[:size]), tuple(ranked[size : size + RUNNERS_UP]))
