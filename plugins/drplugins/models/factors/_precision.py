"""The sparse precision of e, and the loadings that are most likely beside it.

The precision is P = A' A, by Vecchia's approximation: row j of A standardises what a regression on
a few earlier variables leaves of e_j. Given L, it comes from R - L L'. Given A, the likelihood is
largest for L = R A' V sqrt(t) / (1 + t), where A R A' has the leading eigenvectors V and the
eigenvalues 1 + t.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import orthogonal_procrustes

from drframework import Floats
from drplugins._numerics.neighborhoods import forward_selection, short_lists
from drplugins.models.factors._correlation import Correlation

# Rounds of fitting L and then A, each with so many steps of subspace iteration.
_ROUNDS, _POWER_STEPS = 5, 4
_TINY = 1e-9


class Vecchia:
    """Fits A for any loadings, with regressors from lists that are drawn up once."""

    def __init__(self, correlation: Correlation, loadings: Floats, n_neighbors: int) -> None:
        """The lists hold each variable's strongest correlates once `loadings` are taken out."""
        self._df, self._n_neighbors = correlation.df, n_neighbors
        self._lists, self._matrices = short_lists(
            correlation.root, loadings.astype(np.float32), earlier=True
        )

    def whitener(self, loadings: Floats) -> sparse.csr_array:
        """A."""
        lists, (n_variables, size) = self._lists, self._lists.shape
        own = loadings.astype(np.float32)[lists]
        coefficients, variances = forward_selection(
            lists, self._matrices - own @ own.mT, self._df, self._n_neighbors
        )
        rows = coefficients / np.sqrt(variances)[:, None]
        places = np.arange(n_variables).repeat(size), lists.ravel()
        return sparse.csr_array((rows.ravel(), places), (n_variables, n_variables))


def beside_network(
    correlation: Correlation, start: Floats, n_neighbors: int
) -> tuple[Floats, sparse.csr_array]:
    """L and A, with L rotated to match the loadings `start` of a plain factor analysis.

    The first A joins each variable to one other, as if there were no factor. Otherwise a faint
    factor settles on a strongly related pair of variables, and takes their edge away.
    """
    root, images, none = correlation.root, start, start[:, :0]
    whitener = Vecchia(correlation, none, 1).whitener(none)
    vecchia = Vecchia(correlation, start, n_neighbors)
    for _ in range(_ROUNDS):
        for _ in range(_POWER_STEPS):
            axes = np.linalg.qr(whitener @ images).Q
            images = root @ (root.T @ (whitener.T @ axes).astype(np.float32))
        eigenvalues, rotation = np.linalg.eigh(axes.T @ (whitener @ images))
        excess = np.maximum(eigenvalues - 1, _TINY)
        loadings = images @ rotation * np.sqrt(excess) / (1 + excess)
        whitener = vecchia.whitener(loadings)
    return loadings @ orthogonal_procrustes(loadings, start)[0], whitener
