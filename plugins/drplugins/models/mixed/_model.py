"""The two steps from arrays to a fit."""

import warnings
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from drframework import Data, Floats, InputError
from drplugins.models.mixed._background import Background
from drplugins.models.mixed._defaults import DefaultStrategies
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

    Its keyword arguments are the attributes of `Thresholds`. It is the method that
    `drframework.select_features` uses by default, on plain arrays.

    Examples:
        >>> X = np.random.default_rng(0).normal(size=(200, 301))
        >>> model, X, y = LinearMixedModel(), X[:, :300], X[:, 7] + X[:, 300]
        >>> fit = model.fit(X, y)
        >>> fit.credible_sets, fit.converged
        ({7: [7]}, True)

        The noise is about half of the variance, and the likelihood speaks against a background:

        >>> round(fit.variances.noise, 1)
        0.4
        >>> model.log_likelihood(X, y, findings=[7]) > model.log_likelihood(X, y, 1, findings=[7])
        True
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
            strategies: A screener, a test and a correction in place of the default preset's.

        Returns:
            The fit.

        Warns:
            RuntimeWarning: If the search did not converge. With `strategies`, the caller is
                expected to read `converged` instead.
        """
        design = X if isinstance(X, Design) else self.design(X)
        response = self._response(design, y, classes)
        if weights is None:
            weights = np.full(design.n_features, 1 / design.n_features)
        chosen = strategies or DefaultStrategies(design, weights, int(response.is_tested.sum()))
        search = Search(self, design, response, chosen, alpha, weights, targets)
        search.run()
        if not search.converged and strategies is None:
            message = "The search did not converge: its last round still changed the findings."
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return fitted(search)

    def log_likelihood(
        self,
        X: ArrayLike | Design,
        y: ArrayLike,
        small_effects: float = 0.0,
        state: float = 0.0,
        n_states: int = 0,
        *,
        findings: Sequence[int] = (),
    ) -> float:
        """The restricted log likelihood (REML) of the transformed, standardised response.

        The noise is taken as equal in all samples, and its variance is at its best value.

        Args:
            X: Samples x features, or the result of `design`.
            y: One number for each sample, with NaN where it was not measured.
            small_effects: With the next two, a point as `Variances` describes it.
            state: See `small_effects`.
            n_states: See `small_effects`.
            findings: The features that get a straight line as a fixed effect.
        """
        design = X if isinstance(X, Design) else self.design(X)
        most = int(design.spectrum.can_be_state.sum())
        if not (small_effects >= 0 and state >= 0 and 0 <= n_states <= most):
            raise InputError(f"Variances cannot be negative, and n_states is at most {most} here.")
        response = self._response(design, y)
        likelihood = Likelihood(design.spectrum, response.is_tested, (small_effects, state))
        values = likelihood.log_likelihoods(response.rows, design.functions[0, list(findings)])
        return float(values[1, 1, n_states])

    def predictor(self, design: Design, y: Floats, findings: Sequence[int]) -> Predictor:
        """Fit the background given these findings, and search for no others.

        Args:
            design: The result of `design`, whose covariates are all numbers.
            y: One number for each sample, with NaN where it was not measured.
            findings: The features that get an effect of their own.

        Returns:
            The fit, in a form that applies to new samples.
        """
        response = Response.of(y, False, design.relatives, self._linear_range)
        likelihood = Likelihood(design.spectrum, response.is_tested)
        fit = Whitened(design, Background(likelihood), response.rows, findings)
        for _ in range(2 if findings else 1):  # The second time, curves are fitted given the first.
            fixed = fit.terms(findings).plain
            variances = likelihood.fit(response.rows, fixed, self.prior_of_no_background)
            fit = Whitened(design, Background(likelihood, variances), response.rows, findings)
        return predictor(fit, response, findings)

    @property
    def _linear_range(self) -> float | None:
        return self.linear_range if self.transform else None

    def _response(self, design: Design, y: ArrayLike, classes: bool = False) -> Response:
        values = np.asarray(y, np.float64)
        if values.shape != (design.data.n_samples,):
            raise InputError(f"y needs {design.data.n_samples:,} values, not shape {values.shape}.")
        if len(np.unique(values[np.isfinite(values)])) < 2:
            raise InputError("y must have at least two different values.")
        return Response.of(values, classes, design.relatives, self._linear_range)
