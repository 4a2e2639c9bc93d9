"""The factors' values, and what holding those estimates fixed takes from the variables.

With P = A' A the precision of e and G = (L' P L)^-1, the posterior mean of f given a sample x is

    (I + G^-1)^-1 L' P x

It is a common child of the variables. A regression on it leaves the covariance of e less L G L',
so it makes variables of one factor look opposed. `absorbed` is a root of L G L', for undoing that.
"""

import math
from typing import Self

import attrs
import numpy as np
from scipy import sparse

from drframework import Floats

# Keeps G finite for a factor that has no loadings.
_RIDGE = 1e-6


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
        """How many there are."""
        return self.loadings.shape[1]

    @classmethod
    def none(cls, n_samples: int, n_variables: int) -> Self:
        """No factor at all."""
        return cls(np.zeros((n_variables, 0)), np.zeros((n_samples, 0)), np.zeros((n_variables, 0)))

    @classmethod
    def posterior(
        cls, rows: Floats, loadings: Floats, whitener: sparse.csr_array, kept: list[int]
    ) -> Self:
        """Of the factors `kept`, from variables x samples of residuals at unit length."""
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
