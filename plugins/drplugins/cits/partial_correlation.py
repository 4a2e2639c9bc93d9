"""Fisher's z test of a partial correlation."""

import math

import attrs
import numpy as np

from drframework import BoundTest, CIResult, Data, Question, hookimpl
from drplugins._numerics.tails import chi2_logsf
from drplugins.cits._linear import orthonormal_basis, residuals

PLUGIN_API = 1

_ALMOST_ONE = 1 - 1e-15


@attrs.frozen
class PartialCorrelation:
    """Fisher's z test of the partial correlation: fast, and valid for linear relations only.

    If x or y is categorical, the test is Bartlett's, on the partial canonical correlations of
    the indicators.
    """

    def bind(self, data: Data) -> BoundTest:
        return lambda questions: (_test(data, question) for question in questions)


def _test(data: Data, question: Question) -> CIResult:
    z = orthonormal_basis(data.matrix(question.given))
    x, y = (orthonormal_basis(residuals(data.matrix([i]), z)) for i in (question.x, question.y))
    n_correlations = x.shape[1] * y.shape[1]
    spare_rows = data.n_samples - 1 - z.shape[1] - x.shape[1] - y.shape[1]
    if n_correlations == 0 or spare_rows <= 0:
        return CIResult(0.0, 0.0)
    correlations = np.minimum(np.linalg.svd(x.T @ y, compute_uv=False), _ALMOST_ONE)
    if n_correlations == 1:
        statistic = math.sqrt(spare_rows) * math.atanh(correlations[0])
        return CIResult.from_log(statistic, chi2_logsf(statistic**2, 1))
    effective_rows = spare_rows + (x.shape[1] + y.shape[1] - 1) / 2
    statistic = -effective_rows * np.log1p(-(correlations**2)).sum()
    return CIResult.from_log(statistic, chi2_logsf(statistic, n_correlations))


@hookimpl
def drframework_cits() -> dict[str, type[PartialCorrelation]]:
    return {"partial-correlation": PartialCorrelation}
