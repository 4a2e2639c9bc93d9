"""Each sample's depth from its counts, and the components that an error in the depth creates.

Deep counts, as of bulk samples, get the median of their genes' ratios to the mean count (Anders and
Huber 2010). Sparse counts have no such median, and get their total.

A total follows the few genes that are abundant and vary most. When one of them is high, all others
seem low, even if every gene is independent. That makes a stable component with nearly all genes on
one side. Its other side has the abundant genes, which unlike a programme's do not go together.
"""

from collections.abc import Iterator
from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray

from drframework import Floats, Indices
from drplugins.models.programs._blocks import Block, Rows, dense, row_blocks, stored_values
from drplugins.models.programs._components import Components

# Counts are deep if this share of the detected genes has this mean and is seldom 0.
_DEEP_SHARE, _DEEP_COUNT, _DEEP_DETECTED = 0.2, 10, 0.95
# Shares of a total cannot all rise, so a side with this share of the genes is the total's doing.
_NEARLY_ALL = 0.8
_LEADING = 5
# Principal components overstate the loadings of a small or weak programme up to about threefold.
_LEAST_COHERENCE = 0.2


@attrs.frozen(eq=False)
class CountDepth:
    """How a sample's depth follows from its counts.

    Attributes:
        means: Each gene's mean count.
        reference: The genes whose median ratio is taken; none if the total is used.
    """

    means: Floats
    reference: Indices

    @classmethod
    def fit(cls, X: Rows) -> Self:
        """Fit it to samples x genes of counts."""
        means, detected = np.zeros((2, X.shape[1]))
        for block in _known_counts(X):
            means += block.sum(axis=0, dtype=float) / X.shape[0]
            detected += (block > 0).sum(axis=0) / X.shape[0]
        deep = np.flatnonzero((means >= _DEEP_COUNT) & (detected >= _DEEP_DETECTED))
        return cls(means, deep if len(deep) >= _DEEP_SHARE * np.count_nonzero(means) else deep[:0])

    def of(self, X: Rows, columns: Indices | None = None) -> Floats:
        """Each sample's depth, at least 1. `columns` has each gene's place in `X`, or -1."""
        columns = np.arange(len(self.means)) if columns is None else columns
        present, reference = np.flatnonzero(columns >= 0), self.reference
        reference, depths = reference[columns[reference] >= 0], []
        for block in _known_counts(X):
            own = block[:, columns[present]].sum(axis=1, dtype=float)
            own /= self.means[present].sum() or 1
            if len(reference):
                ratios = dense(block[:, columns[reference]]) / self.means[reference]
                medians = np.median(ratios, axis=1)
                own = np.where(medians > 0, medians, own)  # A failed library has mostly 0.
            depths.append(own * self.means.sum())
        return np.maximum(np.concatenate(depths), 1)


def _known_counts(X: Rows) -> Iterator[Block]:
    for _, block in row_blocks(X):
        values = stored_values(block)
        values[~((values >= 0) & (values < np.inf))] = 0
        yield block


def oriented(loadings: Floats, *, by_total: bool) -> Floats:
    """Turn each component so that its strongest genes are positive, unless the total moves them."""
    loadings = loadings * np.where(np.sum(loadings**3, axis=0) < 0, -1, 1)
    return loadings * np.where(by_total & (np.mean(loadings > 0, axis=0) > _NEARLY_ALL), -1, 1)


def are_coherent(components: Components, loadings: Floats) -> NDArray[np.bool_]:
    """Whether each component's leading genes are correlated as their loadings imply."""
    pairs, answers = np.tril_indices(_LEADING, -1), []
    for column in loadings.T:
        leading = np.argpartition(-column, _LEADING)[:_LEADING]
        implied = np.median(np.outer(column[leading], column[leading])[pairs])
        seen = np.median(components.correlations(leading)[pairs])
        answers.append(seen > _LEAST_COHERENCE * implied)
    return np.array(answers, bool)
