"""Our short forms of published selection methods. Columns are standardised, responses centred.

All but `pc_simple` return p-values; only those of `multi_split` are adjusted.
"""

from itertools import combinations, islice

import numpy as np
from scipy import stats

from . import lasso

_SUBSETS_AT_ONCE = 256


def _normal_tails(z):
    return np.minimum(2 * stats.norm.sf(z), 1)


def _partial_correlations(correlation):
    """Of each variable with the last one, given the rest."""
    precision = np.linalg.inv(correlation)
    return -precision[-1, :-1] / np.sqrt(precision[-1, -1] * np.diag(precision)[:-1])


def _t_test(partial, freedom):
    return 2 * stats.t.sf(np.abs(partial) * np.sqrt(freedom / (1 - partial**2)), freedom)


def one_at_a_time(x, y, groups):
    """The t-test of each column in a regression that also has a mean for each group."""
    correlations = correlations_within(x, y, groups)
    return _t_test(correlations, len(y) - len(set(groups)) - 1)


def correlations_within(x, y, groups):
    members = np.equal.outer(np.asarray(groups), np.unique(groups))
    both = np.column_stack([x, y])
    both = both - members @ (members.T @ both / members.sum(axis=0)[:, None])
    both /= np.linalg.norm(both, axis=0)
    return both[:, -1] @ both[:, :-1]


def desparsified_lasso(x, y, scores, slopes, noise):
    """van de Geer et al. (2014). `scores` holds each column's residuals given the others."""
    scale = np.sum(scores * x, axis=0)
    estimates = slopes + (y - x @ slopes) @ scores / scale
    return _normal_tails(np.abs(estimates * scale) / (noise * np.linalg.norm(scores, axis=0)))


class RidgeProjection:
    """Bühlmann (2013), with a penalty of 1/n and xi = 0.05. Holds what does not depend on y."""

    def __init__(self, x):
        left, singular, right = np.linalg.svd(x, full_matrices=False)
        self.basis = right[kept := singular > 1e-8 * singular[0]].T
        self.ridge = self.basis * (singular / (singular**2 + 1))[kept] @ left[:, kept].T
        projection = self.basis @ self.basis.T
        self.diagonal = np.diag(projection).copy()
        np.fill_diagonal(projection, 0)
        self.slack = np.abs(projection).max(axis=0) * (np.log(x.shape[1]) / len(x)) ** 0.45

    def pvalues(self, y, slopes, noise):
        bias = self.basis @ (slopes @ self.basis) - self.diagonal * slopes
        errors = noise * np.linalg.norm(self.ridge, axis=1)
        return _normal_tails((np.abs(self.ridge @ y - bias) - self.slack) / errors)


def aggregated(pvalues, least_quantile=0.05):
    """One p-value for each column from those of the splits, by the best quantile."""
    quantiles = np.arange(1, len(pvalues) + 1) / len(pvalues)
    ratios = (np.sort(pvalues, axis=0) / quantiles[:, None])[quantiles >= least_quantile]
    return np.minimum(ratios.min(axis=0) * (1 - np.log(least_quantile)), 1)


def multi_split(x, y, n_splits=50):
    """Meinshausen, Meier and Bühlmann (2009): the lasso on one half, least squares on the other.

    One penalty is cross-validated over the splits; ten folds within each would cost ten times more.
    """
    rng, penalties = np.random.default_rng(0), y.std() * np.geomspace(0.45, 0.12, 7)
    halves = [rng.permutation(len(y)) < len(y) // 2 for _ in range(n_splits)]
    paths = [lasso.path(x[half], y[half], penalties) for half in halves]
    errors = sum(lasso.held_out_errors(x, y, *fit) for fit in zip(halves, paths, strict=True))
    pvalues = np.ones((n_splits, x.shape[1]))
    for row, half, slopes in zip(pvalues, halves, paths, strict=True):
        if len(chosen := np.flatnonzero(slopes[np.argmin(errors)])):
            rest = np.column_stack([x[:, chosen], y])[~half]
            partial = _partial_correlations(np.corrcoef(rest.T))
            row[chosen] = len(chosen) * _t_test(partial, len(rest) - len(chosen) - 1)
    return aggregated(pvalues)


def pc_simple(x, y, alpha=0.05):
    """Bühlmann, Kalisch and Maathuis (2010). The columns that no subset of the others explains."""
    critical = stats.norm.isf(alpha / 2)

    def passes(partial, n_given):
        return np.abs(partial) > np.tanh(critical / np.sqrt(len(y) - n_given - 3))

    active, size = np.flatnonzero(passes(y @ x / len(y) / y.std(), 0)), 1
    while size < len(active):
        r = np.corrcoef(x[:, active].T, y)
        stays = np.ones(len(active), bool)
        subsets = combinations(range(len(active)), size)
        while len(given := np.array(list(islice(subsets, _SUBSETS_AT_ONCE)))):
            weights = np.linalg.inv(r[given[:, :, None], given[:, None]]) @ r[given]
            left = 1 - np.sum(weights * r[given], axis=1)
            shared = r[-1] - np.einsum("sg,sgc->sc", r[-1, given], weights)
            # A column is not tested given itself.
            np.put_along_axis(left, given, 1, axis=1)
            np.put_along_axis(shared, given, 1, axis=1)
            stays &= passes(shared / np.sqrt(left * left[:, -1:]), size).all(axis=0)[:-1]
        active, size = active[stays], size + 1
    return active


def screened_lasso(x, y):
    """The lasso's columns by BIC, among the n / log n that are most correlated with `y`."""
    n = len(y)
    kept = np.argsort(-np.abs(y @ x))[: int(n / np.log(n))]
    penalties = np.abs(y @ x).max() / n * np.geomspace(1.001, 0.01, 50)
    slopes = lasso.path(x[:, kept], y, penalties)
    misfit = n * np.log(np.mean((y - slopes @ x[:, kept].T) ** 2, axis=1))
    return kept[slopes[np.argmin(misfit + np.log(n) * np.count_nonzero(slopes, axis=1))] != 0]


def markov_neighbourhood(x, y, selected):
    """Liang, Xue and Jia (2022), in the form that selects genes: only the `selected` are tested.

    Each is tested given the others and the sqrt(n) / log n columns most correlated with it.
    """
    n_neighbours, pvalues = int(np.sqrt(len(y)) / np.log(len(y))), []
    for column in selected:
        nearest = np.argsort(-np.abs(x[:, column] @ x))[: n_neighbours + 1]
        part = np.column_stack([x[:, [column, *sorted({*nearest, *selected} - {column})]], y])
        pvalues.append(_t_test(_partial_correlations(part.T @ part)[0], len(y) - part.shape[1]))
    return np.array(pvalues)
