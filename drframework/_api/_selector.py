"""`select_features` as a step of a scikit-learn pipeline."""

import warnings
from collections.abc import Hashable, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from drframework._api._selection import select_features
from drframework._input._table import FEWEST_SAMPLES


class DirectFeatures(SelectorMixin, BaseEstimator):
    """A scikit-learn selector that keeps the features directly related to the response.

    Its parameters are those of `select_features`. A response of numbers is taken as numbers, so
    give more than two unordered classes as text. With too few samples for an analysis, it warns and
    keeps no feature.

    Attributes:
        selection_: The result of `select_features`; None if the samples were too few.
        support_: True for each feature that is kept.

    Examples:
        >>> X = np.random.default_rng(0).normal(size=(200, 51))
        >>> selector = DirectFeatures(alpha=0.01).fit(X[:, :50], X[:, 7] + X[:, 50])
        >>> selector.get_feature_names_out().tolist()
        ['x7']
    """

    def __init__(
        self,
        *,
        preset: Any = "default",
        procedure: Any = None,
        screener: Any = None,
        cit: Any = None,
        correction: Any = None,
        n_neighbors: int | None = None,
        alpha: float = 0.05,
        include: Iterable[Hashable] = (),
        random_state: int = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.preset = preset
        self.procedure = procedure
        self.screener = screener
        self.cit = cit
        self.correction = correction
        self.n_neighbors = n_neighbors
        self.alpha = alpha
        self.include = include
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any, covariates: Any = None) -> Self:
        """Select among the columns of `X`.

        Args:
            X: Samples x features: finite numbers, dense or sparse.
            y: The response.
            covariates: What every test is conditioned on, with the rows of `X`.

        Returns:
            This selector.
        """
        X, y = validate_data(self, X, y, accept_sparse=("csr", "csc"))
        self.selection_, self.support_ = None, np.zeros(X.shape[1], bool)
        if X.shape[0] < FEWEST_SAMPLES:
            message = f"Kept no feature: an analysis needs {FEWEST_SAMPLES} samples, not {len(y)}."
            warnings.warn(message, UserWarning, stacklevel=2)
            return self
        names = getattr(self, "feature_names_in_", None)
        options = self.get_params(deep=False)
        self.selection_ = select_features(X, y, covariates=covariates, names=names, **options)
        table = self.selection_.features
        found = set(table["feature"][table["significant"]])
        self.support_ = np.array([name in found for name in self.selection_.variables])
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
