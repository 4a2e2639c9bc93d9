"""Each sample's total count as its depth, and the components that this choice itself creates.

A total follows the few genes that are abundant and vary most. When one of them is high, all others
seem low, even if every gene is independent. That makes a stable component with nearly all genes on
one side. Its other side has the abundant genes, which unlike a programme's do not go together.
"""

import numpy as np
from numpy.typing import NDArray

from drframework import Floats, Indices
from drplugins.models.programs._blocks import Rows, row_blocks, stored_values
from drplugins.models.programs._components import Components

# Shares of a total cannot all rise, so a side with this share of the genes is the total's doing.
_NEARLY_ALL = 0.8
_LEADING = 5
# Principal components overstate the loadings of a small or weak programme up to about threefold.
_LEAST_COHERENCE = 0.2


def totals(X: Rows, columns: Indices | None = None) -> tuple[Floats, Floats]:
    """Each sample's total count in these columns, at least 1, and each column's share of all."""
    by_sample, by_gene = [], []
    for _, block in row_blocks(X):
        block = block if columns is None else block[:, columns]
        values = stored_values(block)
        values[~((values >= 0) & (values < np.inf))] = 0
        by_sample.append(block.sum(axis=1, dtype=float))
        by_gene.append(block.sum(axis=0, dtype=float))
    sums = np.sum(by_gene, axis=0)
    return np.maximum(np.concatenate(by_sample), 1), sums / max(sums.sum(), 1)


def oriented(loadings: Floats, *, by_total: bool) -> Floats:
    """Turn each component so that its strongest genes are positive, unless the total moves them."""
    loadings = loadings * np.where(np.sum(loadings**3, axis=0) < 0, -1, 1)
    return loadings * np.where(by_total & (np.mean(loadings > 0, axis=0) > _NEARLY_ALL), -1, 1)


def are_coherent(components: Components, loadings: Floats) -> NDArray[np.bool_]:
    """Whether each component's leading genes are correlated as their loadings imply."""
    pairs, answers = np.tril_indices(_LEADING, -1), []
    for column in loadings.T:
        leading = np.argsort(-column)[:_LEADING]
        implied = np.median(np.outer(column[leading], column[leading])[pairs])
        seen = np.median(components.correlations(leading)[pairs])
        answers.append(seen > _LEAST_COHERENCE * implied)
    return np.array(answers, bool)
