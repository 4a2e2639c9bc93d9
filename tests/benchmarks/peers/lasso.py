"""The lasso fits on which the short forms rest. Columns are standardised, responses centred."""

import numpy as np
from sklearn.linear_model import lasso_path

_ADDED_AT_ONCE = 100


def lasso(x, y, penalty, start=None, without=None):
    """Minimise |y - xb|^2 / 2n + penalty |b|, with the coefficient `without` held at 0.

    Solves on a growing set of columns, since few of thousands ever enter.
    """
    slopes = np.zeros(x.shape[1]) if start is None else start.copy()
    used, is_solved = np.flatnonzero(slopes), start is None
    while True:
        pull = np.abs((y - x[:, used] @ slopes[used]) @ x) / len(y)
        pull[used] = 0
        if without is not None:
            pull[without] = 0
        entering = np.flatnonzero(pull > penalty)
        if is_solved and not len(entering):
            return slopes
        used = np.union1d(used, entering[np.argsort(-pull[entering])[:_ADDED_AT_ONCE]])
        if len(used):
            part = np.asfortranarray(x[:, used])
            options = {"precompute": False, "check_input": False, "max_iter": 10_000}
            fit = lasso_path(part, y, alphas=[penalty], coef_init=slopes[used], **options)
            slopes[used] = fit[1][:, 0]
        is_solved = True


def path(x, y, penalties, without=None):
    """Penalties x columns. `x` and `y` may be a subset of the rows, so they are centred again."""
    x, y, fits = np.asfortranarray(x - x.mean(axis=0)), y - y.mean(), [None]
    for penalty in penalties:
        fits.append(lasso(x, y, penalty, fits[-1], without))
    return np.array(fits[1:])


def held_out_errors(x, y, fitted, slopes):
    """For each row of `slopes`, the sum of squared errors on the rows that are not `fitted`."""
    predicted = (x[~fitted] - x[fitted].mean(axis=0)) @ slopes.T + y[fitted].mean()
    return np.sum((y[~fitted, None] - predicted) ** 2, axis=0)


def scaled_lasso(x, y):
    """The slopes and the noise's sd of Sun and Zhang (2012), at the universal penalty."""
    level, slopes, noise = np.sqrt(2 * np.log(x.shape[1]) / len(y)), None, y.std()
    while True:
        slopes = lasso(x, y, level * noise, slopes)
        before, noise = noise, np.sqrt(np.mean((y - x @ slopes) ** 2))
        if abs(noise - before) < 1e-4 * before:
            return slopes, noise


def nodewise_penalty(x, n_columns=12, n_folds=10):
    """One penalty for all columns, as hdi takes; cross-validated on evenly spaced columns."""
    penalties, errors = np.geomspace(0.32, 0.02, 13), 0
    folds = np.random.default_rng(0).permutation(len(x)) % n_folds
    for column in np.linspace(0, x.shape[1] - 1, n_columns).astype(int):
        for fitted in (folds != fold for fold in range(n_folds)):
            slopes = path(x[fitted], x[fitted, column], penalties, column)
            errors += held_out_errors(x, x[:, column], fitted, slopes)
    return penalties[np.argmin(errors)]


def nodewise(x, penalty):
    """The residuals of each column's lasso on the others."""
    x, residuals = np.asfortranarray(x), np.empty(x.shape)
    for column, values in enumerate(x.T):
        slopes = lasso(x, values, penalty, without=column)
        used = np.flatnonzero(slopes)
        residuals[:, column] = values - x[:, used] @ slopes[used]
    return residuals
