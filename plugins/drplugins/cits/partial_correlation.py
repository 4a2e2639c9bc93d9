"""Fisher's z test of a partial correlation.

With r the correlation of the residuals of x and y, each regressed linearly on the q columns of z,

    sqrt(n - q - 3) atanh(r)

is about standard normal under the null. If x and y have a and b free columns and ab > 1, as with
labels, Bartlett's statistic on the partial canonical correlations r_k,

    -(n - 1 - q - (a + b + 1) / 2) sum_k ln(1 - r_k^2)

is about chi-square with ab degrees of freedom.
"""

import math
from typing import ClassVar

import attrs
import numpy as np

from drframework import BoundTest, CIResult, Data, Question, hookimpl
from drplugins._numerics.rows import pivoted_span, project_out
from drplugins._numerics.tails import chi2_logsf

PLUGIN_API = 1

# Keeps the statistic finite for a perfect correlation.
_ALMOST_ONE = 1 - 1e-15


@attrs.frozen
class PartialCorrelation:
    """Fisher's z test of the partial correlation: fast, and valid for linear relations only.

    If x or y is categorical, the test is Bartlett's, on the partial canonical correlations of
    the indicators.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> x, z, noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> drf.ci_test(x, x + z + noise / 2, z, method=PartialCorrelation()).pvalue < 0.01
        True
    """

    description: ClassVar[str] = (
        "Fisher's z tests the correlation that remains after a linear fit on the variables held "
        "fixed. It assumes independent samples, linear relations and about normal noise."
    )
    caution: ClassVar[str] = (
        "Partial correlation removes linear effects only. A common cause that acts nonlinearly "
        "passes for a direct relation, so these p-values can be far too small."
    )
    calibrated_tails: ClassVar[bool] = False

    def bind(self, data: Data) -> BoundTest:
        """Return the function that answers questions about `data`.

        Each answer's statistic is the size of Fisher's z, or Bartlett's chi-square.
        """
        return lambda questions: (_test(data, question) for question in questions)


def _test(data: Data, question: Question) -> CIResult:
    z = pivoted_span(data.matrix(question.given).T)
    x, y = (pivoted_span(project_out(data.matrix([i]).T, z)) for i in (question.x, question.y))
    n_correlations = len(x) * len(y)
    df = data.n_samples - 1 - len(z) - len(x) - len(y)
    if n_correlations == 0 or df <= 0:
        return CIResult(0.0, 0.0)
    correlations = np.minimum(np.linalg.svd(x @ y.T, compute_uv=False), _ALMOST_ONE)
    if n_correlations == 1:
        statistic = math.sqrt(df) * math.atanh(correlations[0])
        return CIResult.from_log(statistic, chi2_logsf(statistic**2, 1))
    bartlett_factor = df + (len(x) + len(y) - 1) / 2
    statistic = -bartlett_factor * np.log1p(-(correlations**2)).sum()
    return CIResult.from_log(statistic, chi2_logsf(statistic, n_correlations))


@hookimpl
def drframework_cits() -> dict[str, type[PartialCorrelation]]:
    return {"partial-correlation": PartialCorrelation}
