"""Estimate the loadings L, the sparse precision P of e, and the factors f.

Plain factor analysis fits the correlation matrix as R = L L' + diag(u), and gives a start. Then P =
A' A by Vecchia's approximation: row j of A gives the standardised residual of e_j on a few earlier
variables. Given L, A is fitted to R - L L'. Given A, the likelihood is largest for L = R A' V
sqrt(t) / (1 + t), where A R A' has the leading eigenvectors V and eigenvalues 1 + t.

With G = (L' P L)^-1, the posterior mean of f given a sample x is (I + G^-1)^-1 L' P x. Regressing x
on it leaves the covariance of e less L G L', so the variables of one factor appear negatively
correlated. `FactorFit.absorbed` is a square root of L G L'.
"""

import math
from typing import NamedTuple, Self

import attrs
import numpy as np
from scipy import sparse
from scipy.linalg import orthogonal_procrustes

from drframework import Floats
from drplugins._numerics.neighborhoods import entry_threshold, forward_selection, short_lists
from drplugins._numerics.rotation import varimax_rotated
from drplugins.models.programs import Components

# A variable with less than this variance left is determined by the background.
_DETERMINED = 1e-6
# Above the rounding error of a float32 correlation matrix, so that it has a Cholesky factor.
_JITTER = 1e-4
# Keeps a variable that is itself a factor (a Heywood case) from getting an infinite weight.
LEAST_UNIQUENESS = 0.01
# Directions carried beyond those wanted, which speed up subspace iteration.
_OVERSAMPLING = 5
# The side of the largest Gram matrix that is decomposed.
_MOST_DECOMPOSED = 2000
# Only the order of the factors and their names depend on the last small turns of varimax.
_ROTATION_STEPS = 100
# L and A are fitted in turn at most this many times, each time with this many power iterations.
_MOST_ROUNDS, _POWER_STEPS = 20, 4
# A correlation below this many standard errors changes no test.
_NEGLIGIBLE = 0.25
_TINY = 1e-9
# Keeps G finite for a factor that has no loadings.
_RIDGE = 1e-6


class Correlation(NamedTuple):
    """A correlation matrix, held as `rows @ rows.T` and as `root @ root.T` to save memory.

    Attributes:
        rows: Variables x samples, the residuals at unit length; 0 for a variable without any.
        root: Has at most twice as many columns as there are variables or samples.
        lengths: The length of each variable's residuals before they were scaled.
        noise: The share of each variable's variance that is counting noise; 0 without counts.
        df: The residual degrees of freedom.
    """

    rows: Floats
    root: Floats
    lengths: Floats
    noise: Floats
    df: int

    @classmethod
    def of(cls, rows: Floats, df: int, noise: Floats | None = None) -> Self:
        """Build it from variables x samples of float32 residuals, which are scaled in place.

        `noise` is the part of each variable's sum of squares that is counting noise.
        """
        n_variables, n_samples = rows.shape
        squares = np.vecdot(rows, rows)
        is_usable = squares > _DETERMINED * n_samples
        weights = is_usable / np.where(is_usable, squares, 1)
        rows *= np.sqrt(weights)[:, None]
        root = rows
        if 2 * n_variables < n_samples:
            matrix = rows @ rows.T + _JITTER * np.eye(n_variables)
            root = np.linalg.cholesky(matrix).astype(np.float32)
        shares = np.zeros(n_variables) if noise is None else np.minimum(noise * weights, 1)
        return cls(rows, root, np.sqrt(squares * is_usable), shares, df)


def are_few(n_variables: int, n_samples: int) -> bool:
    """Tell whether the correlations that an estimated factor induces can be seen in the data.

    They are about 1 / n_variables, and a correlation's standard error is n_samples^(-1/2).
    """
    return n_variables * _NEGLIGIBLE < math.sqrt(n_samples)


class Factors(NamedTuple):
    """The result of a plain factor analysis.

    Attributes:
        loadings: L, variables x factors.
        uniqueness: u, the variance that the factors leave of each variable.
    """

    loadings: Floats
    uniqueness: Floats


def fit(root: Floats, n_factors: int, n_steps: int, start: Floats) -> Factors:
    """Fit the matrix `root @ root.T`, from directions that `program_components` gave.

    Given u, the best L comes from the leading eigenvectors of the matrix scaled by u^(-1/2). Each
    step improves those by one power iteration, and then sets u to what L leaves.
    """
    directions = start[:, : n_factors + _OVERSAMPLING]
    factors = Factors(np.zeros((len(root), 0)), np.ones(len(root)))
    for _ in range(n_steps):
        scale = np.sqrt(factors.uniqueness)[:, None]
        eigenvalues, directions = _power_step(root, scale, directions)
        excess = np.maximum(eigenvalues[:n_factors] - 1, 0)
        loadings = scale * directions[:, :n_factors] * np.sqrt(excess)
        factors = Factors(loadings, np.maximum(1 - np.sum(loadings**2, axis=1), LEAST_UNIQUENESS))
    return factors


def program_components(correlation: Correlation, count: int) -> tuple[Floats, Floats, int]:
    """The programme model's leading components, with which to start a fit of `count` factors.

    Returns their eigenvalues, every variable's loadings, and how many variables made them: among
    many variables and many samples, only those with the least counting noise do.
    """
    root = correlation.root
    n_chosen = len(root) if root.shape[1] <= _MOST_DECOMPOSED else _MOST_DECOMPOSED
    chosen = root[np.sort(np.argsort(correlation.noise, kind="stable")[:n_chosen])]
    n_variables, width = chosen.shape
    values = [(slice(0, width), chosen.T * np.float32(math.sqrt(width)))]
    components = Components(values, np.zeros(width, np.intp), n_variables)
    eigenvalues, loadings = components.leading(min(count + _OVERSAMPLING, n_variables, width))
    return eigenvalues, root @ (chosen.T @ loadings), n_variables


def _power_step(root: Floats, scale: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Improve the scaled matrix's leading eigenvalues and eigenvectors by one power iteration."""

    def halfway(vectors: Floats) -> Floats:
        return root.T @ (vectors / scale).astype(root.dtype)

    directions = np.linalg.qr(root @ halfway(directions) / scale).Q
    images = halfway(directions).astype(np.float64)
    eigenvalues, axes = np.linalg.eigh(images.T @ images)
    return eigenvalues[::-1], directions @ axes[:, ::-1]


def varimax(factors: Factors) -> Factors:
    """Rotate so that each factor has few large loadings. The largest factor comes first.

    A factor is then one cell type or one hub, and an additive model of the factors fits well.
    """
    rotated = varimax_rotated(factors.loadings, _ROTATION_STEPS)
    rotated = rotated[:, np.argsort(-np.sum(rotated**2, axis=0))]
    return factors._replace(loadings=rotated * np.where(np.sum(rotated**3, axis=0) < 0, -1, 1))


class Vecchia:
    """Fits A for any loadings, choosing regressors from short lists that are made once."""

    def __init__(self, correlation: Correlation, loadings: Floats, n_neighbors: int) -> None:
        """The lists hold each variable's strongest correlates once `loadings` are taken out."""
        self._df, self._n_neighbors = correlation.df, n_neighbors
        self._lists, self._matrices = short_lists(
            correlation.root, loadings.astype(np.float32), earlier=True
        )

    def whitener(self, loadings: Floats) -> sparse.csr_array:
        """Fit the matrix A, which turns e into independent standard residuals."""
        lists, (n_variables, size) = self._lists, self._lists.shape
        own = loadings.astype(np.float32)[lists]
        coefficients, variances = forward_selection(
            lists, self._matrices - own @ own.mT, self._df, self._n_neighbors
        )
        rows = coefficients / np.sqrt(variances)[:, None]
        places = np.arange(n_variables).repeat(size), lists.ravel()
        whitener = sparse.csr_array((rows.ravel(), places), (n_variables, n_variables))
        whitener.eliminate_zeros()
        return whitener


def beside_network(
    correlation: Correlation, start: Floats, n_neighbors: int
) -> tuple[Floats, sparse.csr_array]:
    """Fit L and A jointly, with L rotated to match the loadings `start` of a factor analysis.

    The likelihood has two kinds of false maximum. From `start` itself, a weak factor can fit one
    strongly correlated pair, and remove its edge. From an A that regresses each variable on one
    other, as if there were no factor, edges can stand in for a strong factor. So both are tried,
    and the penalised likelihood decides.
    """
    vecchia, none = Vecchia(correlation, start, n_neighbors), start[:, :0]
    firsts = Vecchia(correlation, none, 1).whitener(none), vecchia.whitener(start)
    fits = [_alternated(correlation, vecchia, start, whitener) for whitener in firsts]
    return min(fits, key=lambda fitted: _penalized_deviance(correlation, *fitted))


def _penalized_deviance(
    correlation: Correlation, loadings: Floats, whitener: sparse.csr_array
) -> float:
    """Minus twice the log likelihood, and for each entry of A the threshold at which it entered."""
    whitened, root = whitener @ loadings, whitener.astype(np.float32) @ correlation.root
    information = np.eye(loadings.shape[1]) + whitened.T @ whitened
    along = (whitened.T.astype(np.float32) @ root).astype(np.float64)
    trace = np.vecdot(root, root).sum(dtype=float) - np.trace(
        np.linalg.solve(information, along @ along.T)
    )
    log_determinant = np.linalg.slogdet(information)[1] - 2 * np.log(whitener.diagonal()).sum()
    return correlation.df * (log_determinant + trace) + whitener.nnz * entry_threshold(len(root))


def _alternated(
    correlation: Correlation, vecchia: Vecchia, start: Floats, whitener: sparse.csr_array
) -> tuple[Floats, sparse.csr_array]:
    """Fit L and A in turn, from this A."""
    root, images, loadings = correlation.root, start, start
    for _ in range(_MOST_ROUNDS):
        for _ in range(_POWER_STEPS):
            axes = np.linalg.qr(whitener @ images).Q
            images = root @ (root.T @ (whitener.T @ axes).astype(np.float32))
        eigenvalues, rotation = np.linalg.eigh(axes.T @ (whitener @ images))
        excess = np.maximum(eigenvalues - 1, _TINY)
        before, loadings = loadings, images @ rotation * np.sqrt(excess) / (1 + excess)
        loadings = loadings @ orthogonal_procrustes(loadings, start)[0]
        whitener = vecchia.whitener(loadings)
        # The steps shrink slowly, so those still to come add up to several times the last.
        if np.mean((loadings - before) ** 2) * correlation.df < (_NEGLIGIBLE / 4) ** 2:
            break
    return loadings, whitener


@attrs.frozen(eq=False)
class FactorFit:
    """The factors to hold fixed.

    Attributes:
        loadings: Variables x factors, as correlations.
        means: Samples x factors, the posterior means.
        absorbed: Variables x factors. Times its transpose, it is the correlation that a regression
            on `means` removes beyond what the factors themselves explain.
        hubs: The variables that turned out to be factors themselves, and are not held fixed.
        is_incomplete: Whether the data call for more factors than these.
    """

    loadings: Floats
    means: Floats
    absorbed: Floats
    hubs: tuple[int, ...] = ()
    is_incomplete: bool = False

    @property
    def n_factors(self) -> int:
        """The number of factors."""
        return self.loadings.shape[1]

    @property
    def posterior_root(self) -> Floats:
        """A square root of (I + G^-1)^-1, the covariance of a sample's factors about `means`."""
        root = np.linalg.lstsq(self.loadings, self.absorbed)[0]
        variances, axes = np.linalg.eigh(root @ root.T)
        return axes * np.sqrt(np.abs(variances / (1 + variances)))

    @classmethod
    def none(cls, n_samples: int, n_variables: int) -> Self:
        """Return a fit without any factor."""
        return cls(np.zeros((n_variables, 0)), np.zeros((n_samples, 0)), np.zeros((n_variables, 0)))

    @classmethod
    def posterior(
        cls, rows: Floats, loadings: Floats, whitener: sparse.csr_array, kept: list[int]
    ) -> Self:
        """Estimate the factors `kept`, from variables x samples of residuals of unit length."""
        whitened, identity = whitener @ loadings, np.eye(loadings.shape[1])
        information = whitened.T @ whitened
        weights = whitener.T @ whitened @ np.linalg.inv(identity + information)[:, kept]
        means = weights.T.astype(np.float32) @ rows
        errors = np.linalg.inv(information + _RIDGE * identity)[np.ix_(kept, kept)]
        return cls(
            loadings[:, kept],
            math.sqrt(means.shape[1]) * means.T,
            loadings[:, kept] @ np.linalg.cholesky(errors),
        )
