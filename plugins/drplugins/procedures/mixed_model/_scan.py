"""Score every feature against a few vectors, under the background, in a few matrix products."""

from typing import Any

import attrs
import numpy as np

from drframework import Data, Engine, Floats, Indices, standardized
from drplugins.procedures.mixed_model._sketch import N_FUNCTIONS, bases_of, sketch
from drplugins.procedures.mixed_model._spectrum import Spectrum, decompose
from drplugins.procedures.mixed_model._whitening import Whitening

# Beyond these, components have so alike a weight that their mean will do for a ranking.
_COMPONENTS_WEIGHED = 32
# What three more degrees of freedom add to a chi-square at the same small p-value.
_PRICE_OF_A_CURVE = 8.0
_LITTLE_LEFT = 1e-3
_SAMPLES_A_TERM = 10  # the usual rule of thumb


@attrs.frozen(eq=False)
class Scan:
    """What all the responses with the same samples share.

    Attributes:
        spectrum: Of the features' kernel.
        functions: Functions x features x samples.
        squared_loadings: Each function's share in each leading component, and last in the others.
    """

    spectrum: Spectrum
    functions: Floats
    squared_loadings: Floats

    @classmethod
    def of(cls, engine: Engine) -> "Scan":
        """Built once for the engine's predictors."""

        def build() -> "Scan":
            marked = engine.sample_input("in_background", range(engine.n_features))
            members = None if marked is None or not marked.any() else marked.any(axis=0)
            return cls.build(engine.predictors, engine.n_features, members)

        return engine.predictors.cached(cls, build)

    @classmethod
    def build(cls, predictors: Data, n_features: int, members: Any = None) -> "Scan":
        """`members` marks the features of the kernel; by default, all."""
        functions, raw = sketch(predictors, n_features)
        kernel_features = raw if members is None else raw[members]
        spectrum = decompose(
            kernel_features, _design(predictors, n_features), predictors.rng("kernel")
        )
        leading = spectrum.components[:_COMPONENTS_WEIGHED]
        squares = (functions @ np.vstack([leading, spectrum.covariates], dtype=np.float32).T) ** 2
        others = np.maximum(1 - squares.sum(axis=2, keepdims=True), _LITTLE_LEFT)
        return cls(spectrum, functions, np.dstack([squares[..., : len(leading)], others]))

    def leaders(
        self, whitening: Whitening, vectors: Floats, count: int, *, curved: bool = True
    ) -> Indices:
        """For each whitened vector, the features whose trend or curve best matches it."""
        precisions = 1 / whitening.background.variances
        n_leading = self.squared_loadings.shape[2] - 1
        others = precisions[n_leading:].sum() + self.spectrum.n_rest
        others /= max(self.spectrum.df - n_leading, 1)
        weights = np.r_[precisions[:n_leading], others].astype(np.float32)
        functions = self.functions if curved else self.functions[:1]
        shape = functions.shape[:2]
        loadings = self.squared_loadings[: len(functions)].reshape(-1, len(weights))
        lengths = (loadings @ weights).reshape(shape)
        lengths = (lengths + _LITTLE_LEFT) * np.mean(whitening.weights**2)

        duals = whitening.transposed(standardized(vectors, axis=1)).astype(np.float32)
        chi_squares = [
            (function @ duals.T).T ** 2 / length
            for function, length in zip(functions, lengths, strict=True)
        ]
        best = np.maximum(chi_squares[0], sum(chi_squares) - _PRICE_OF_A_CURVE)
        top = np.argpartition(-best, min(count, shape[1]) - 1, axis=1)[:, :count]
        return np.take_along_axis(top, np.argsort(-np.take_along_axis(best, top, 1), axis=1), 1)


def _design(predictors: Data, n_features: int) -> Floats:
    """The covariates' rows: curves, or only trends where the samples are too few for those."""
    given = range(n_features, predictors.n_variables)
    n_numeric = int(np.sum(~predictors.categorical[n_features:]))
    width = int(
        np.clip(predictors.n_samples // max(_SAMPLES_A_TERM * n_numeric, 1), 1, N_FUNCTIONS)
    )
    return bases_of(predictors, given).design(range(len(given)), width)
