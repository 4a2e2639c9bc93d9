"""The two steps from arrays to a fit."""

import warnings
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from drframework import Data, Floats, InputError
from drplugins.models.mixed._background import Background
from drplugins.models.mixed._design import Design
from drplugins.models.mixed._fit import MixedFit, fitted
from drplugins.models.mixed._likelihood import Likelihood
from drplugins.models.mixed._prediction import Predictor, predictor
from drplugins.models.mixed._response import Response
from drplugins.models.mixed._search import Search
from drplugins.models.mixed._strategies import Strategies
from drplugins.models.mixed._thresholds import Thresholds
from drplugins.models.mixed._whitened import Whitened


@attrs.frozen(kw_only=True)
class LinearMixedModel(Thresholds):
    """A multi-locus mixed model with smooth effects, a background and unequal noise.

    Its keyword arguments are the attributes of `Thresholds`.

    Examples:
        >>> X = np.random.default_rng(0).normal(size=(200, 301))
        >>> fit = LinearMixedModel().fit(X[:, :300], X[:, 7] + X[:, 300])
        >>> fit.credible_sets, fit.converged
        ({7: [7]}, True)
    """

    def design(
        self,
        X: ArrayLike | Data,
        *,
        n_covariates: int = 0,
        in_background: NDArray[np.bool_] | None = None,
    ) -> Design:
        """Decompose the kernel once, for any number of responses.

        Args:
            X: Samples x columns, finite and without constant columns.
            n_covariates: How many of the last columns are covariates, and not features.
            in_background: Which features make up the kernel; by default, all.

        Returns:
            What `fit` takes in place of `X`.
        """
        if not isinstance(X, Data):
            values = np.asarray(X, np.float64)
            if values.ndim != 2 or not np.isfinite(values).all() or not np.ptp(values, 0).all():
                raise InputError("X must be samples x columns, finite, and vary in every column.")
            X = Data(values)
        n_features = X.n_variables - n_covariates
        return Design.of(X, n_features, in_background, self.max_states, self.closeness)

    def fit(
        self,
        X: ArrayLike | Design,
        y: ArrayLike,
        *,
        alpha: float = 0.05,
        classes: bool = False,
        weights: Floats | None = None,
        targets: Sequence[int] = (),
        strategies: Strategies | None = None,
    ) -> MixedFit:
        """Search for the features that act on `y`.

        Args:
            X: Samples x features, or the result of `design`.
            y: One number for each sample, with NaN where it was not measured.
            alpha: The level for adjusted p-values.
            classes: Whether those numbers are the codes of unordered classes.
            weights: Each feature's share of alpha, which is also its prior; by default equal.
            targets: Features that are tested in any case.
            strategies: A screener, a test and a correction in place of the model's own.

        Returns:
            The fit.

        Warns:
            RuntimeWarning: If the search did not converge. With `strategies`, the caller is
                expected to read `converged` instead.
        """
        design = X if isinstance(X, Design) else self.design(X)
        values = np.asarray(y, np.float64)
        if values.shape != (design.data.n_samples,):
            raise InputError(f"y needs {design.data.n_samples:,} values, not shape {values.shape}.")
        if len(np.unique(values[np.isfinite(values)])) < 2:
            raise InputError("y must have at least two different values.")
        if weights is None:
            weights = np.full(design.n_features, 1 / design.n_features)
        response = Response.of(values, classes, design.relatives, self.linear_range)
        search = Search(self, design, response, strategies, alpha, weights, targets)
        search.run()
        if not search.converged and strategies is None:
            message = "The search did not converge: its last round still changed the findings."
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return fitted(search)

    def predictor(self, design: Design, y: Floats, findings: Sequence[int]) -> Predictor:
        """Fit the background given these findings, and search for no others.

        Args:
            design: The result of `design`, whose covariates are all numbers.
            y: One number for each sample, with NaN where it was not measured.
            findings: The features that get an effect of their own.

        Returns:
            The fit, in a form that applies to new samples.
        """
        response = Response.of(y, False, design.relatives, self.linear_range)
        likelihood = Likelihood(design.spectrum, response.is_tested)
        fit = Whitened(design, Background(likelihood), response.rows, findings)
        for _ in range(2 if findings else 1):  # The second time, curves are fitted given the first.
            fixed = fit.terms(findings).plain
            variances = likelihood.fit(response.rows, fixed, self.prior_of_no_background)
            fit = Whitened(design, Background(likelihood, variances), response.rows, findings)
        return predictor(fit, response, findings)
