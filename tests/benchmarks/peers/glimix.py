"""glimix-core's linear mixed model, with the kernel of all genes."""

import numpy as np
from scipy import stats

# Findings whose whitened values correlate above this count as one, as in real_screen.py.
_SAME_SIGNAL = 0.3


def _fitted(x, y):
    from glimix_core.lmm import LMM
    from numpy_sugar.linalg import economic_qs

    kernel = x @ x.T / x.shape[1]
    model = LMM(y, np.ones((len(y), 1)), economic_qs(kernel))
    model.fit(verbose=False)
    return model, model.v0 * kernel + model.v1 * np.eye(len(y))


def _whitened(covariance, columns):
    values, vectors = np.linalg.eigh(covariance)
    return (vectors / np.sqrt(values)) @ (vectors.T @ columns)


def findings(x, y, alpha):
    """The genes whose likelihood-ratio test passes Bonferroni's correction, in correlated sets."""
    model, covariance = _fitted(x, y)
    scanner = model.get_fast_scanner()
    deviances = 2 * (scanner.fast_scan(x, verbose=False)["lml"] - scanner.null_lml())
    passing = np.argsort(-deviances)[: np.sum(deviances > stats.chi2.isf(alpha / x.shape[1], 1))]
    white, sets = stats.zscore(_whitened(covariance, x[:, passing])), {}
    for place, gene in enumerate(passing):
        close = (k for k in sets if abs(white[:, k] @ white[:, place]) > _SAME_SIGNAL * len(y))
        sets.setdefault(next(close, place), []).append(int(gene))
    return list(sets.values())
