"""A signed weight that ranks pairs of variables, whether or not they were tested.

With R the correlation matrix, r is the partial correlation from the inverse of R + I, a ridge
estimate, over its robust standard deviation among all pairs. With z the normal deviate of a pair's
test, or 0 if it had none, the weight has the size

    |r| + z

So r orders the many pairs that no test can tell apart, and z adds the relations that are not
linear. The sign is the test's if it gave one, and else that of r.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular
from scipy.special import ndtri

from drframework import Floats, Indices
from drplugins._numerics.background import blocks

# The pairs of so many variables fix the standard deviation well enough.
_ROWS_FOR_SCALE = 200
_TINY = 1e-6


def pair_weights(
    root: Floats,
    deviates: sparse.csr_array,
    signs: sparse.csr_array,
    sources: Indices,
    n_partners: int = 50,
) -> sparse.csr_array:
    """The weights of the tested pairs, and of each variable's strongest partners.

    Args:
        root: R is `root @ root.T`.
        deviates: Symmetric, the z of each tested pair.
        signs: Symmetric, the sign of each tested pair that has one.
        sources: Only pairs with one of these variables are weighed. Each keeps so many partners
            that the matrix is about as full as with all variables.
        n_partners: How many each variable keeps at least, if all are sources.

    Returns:
        A symmetric matrix with an empty diagonal.
    """
    n_variables, factor = len(root), _ridge_factor(root)
    sample = np.arange(0, n_variables, max(1, n_variables // _ROWS_FOR_SCALE))
    sizes = np.abs(factor[sample] @ factor.T)
    sizes[np.arange(len(sample)), sample] = 0
    scale = np.median(sizes[sizes > _TINY]) / ndtri(0.75) if sizes.max() > _TINY else 1.0
    count = min(n_partners * n_variables // len(sources), n_variables)
    parts = []
    for block in blocks(len(sources), n_variables):
        own = sources[block]
        linear = factor[own] @ factor.T / scale
        linear[np.arange(len(own)), own] = 0
        tested, direction = deviates[own].toarray(), signs[own].toarray()
        sizes = np.abs(linear) + tested
        is_kept = tested > 0
        np.put_along_axis(is_kept, np.argpartition(-sizes, count - 1)[:, :count], True, axis=1)
        rows, columns = np.nonzero(is_kept & (sizes > _TINY))
        values = np.copysign(sizes, np.where(direction, direction, linear))[rows, columns]
        parts.append((own[rows], columns, values))
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    low, high = np.minimum(rows, columns), np.maximum(rows, columns)
    once = np.unique(low * n_variables + high, return_index=True)[1]
    half = sparse.csr_array((values[once], (low[once], high[once])), (n_variables, n_variables))
    return half + half.T


def _ridge_factor(root: Floats) -> Floats:
    """Rows whose inner products are the partial correlations, by Woodbury's identity."""
    lower = np.linalg.cholesky(root.T @ root + np.eye(root.shape[1], dtype=root.dtype))
    factor = solve_triangular(lower, root.T, lower=True, check_finite=False).T
    return np.ascontiguousarray(factor / np.sqrt(1 - np.vecdot(factor, factor))[:, None])
