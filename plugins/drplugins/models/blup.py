"""Prediction from findings and background, by the mixed model of `drplugins.models.mixed`."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from drframework import Data, Floats, hookimpl
from drplugins.models.mixed import LinearMixedModel, Predictor

PLUGIN_API = 1


@attrs.frozen
class Blup:
    """Fits the background of each response, given findings that an analysis has made."""

    def fit(
        self,
        values: Floats,
        responses: Floats,
        findings: Sequence[Sequence[int]],
        *,
        n_background: int,
        n_covariates: int = 0,
    ) -> Iterator[Predictor]:
        """Decompose the kernel once, and yield a predictor for each response.

        Args:
            values: Samples x columns, finite and none constant: the background's features, any
                further features, and the covariates.
            responses: Samples x responses, with NaN where untested.
            findings: For each response, the columns that get an effect of their own.
            n_background: How many of the first columns make up the background.
            n_covariates: How many of the last are covariates.
        """
        in_background = np.arange(values.shape[1] - n_covariates) < n_background
        model = LinearMixedModel()
        design = model.design(Data(values), n_covariates=n_covariates, in_background=in_background)
        for response, own in zip(responses.T, findings, strict=True):
            yield model.predictor(design, response, own)


@hookimpl
def drframework_models() -> dict[str, type[Blup]]:
    return {"blup": Blup}
