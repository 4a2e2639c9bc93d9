"""The generalised covariance measure (Shah and Peters 2020): the default test for counts.

The background is regressed out once for all questions. Both variables are then regressed on an
additive model of the rest of the conditioning set. With a and b their residuals in n samples,

    T^2 = (sum_i a_i b_i)^2 / max(sum_i a_i^2 b_i^2, sum_i a_i^2 sum_i b_i^2 / n)

The first variance holds whatever each sample's variances are, and keeps a few joint extremes from
deciding. The second keeps their chance absence from deciding. T^2 is chi-square with 1 degree of
freedom for the two trends, and at most with m for the best curve of one variable's m functions.
The three p-values are combined by a weighted Bonferroni correction.
"""

from typing import ClassVar

import attrs
import numpy as np

from drframework import BoundTest, CIResult, Cost, Data, Floats, Question, hookimpl
from drplugins._numerics.adjusted import RESIDUAL_WIDTH, Adjusted
from drplugins._numerics.rows import NOTHING_LEFT, partialled_out, ridge_solution
from drplugins._numerics.tails import chi2_logsf

PLUGIN_API = 1

# The shares of alpha for the trends and for each variable's curve. Most effects are trends.
_LOG_WEIGHTS = np.log([0.6, 0.2, 0.2])


@attrs.frozen
class ResidualCovariance:
    """Looks for trends and curves, with a variance that holds for sparse counts.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> x, z, noise = np.random.default_rng(0).normal(size=(3, 500))
        >>> drf.ci_test(x, x**2 + z + noise / 2, z, method=ResidualCovariance()).pvalue < 0.01
        True
    """

    description: ClassVar[str] = (
        "The residual covariance test looks for trends and curves, and not for changes of "
        "variance or interactions. It assumes independent samples, and that one of the two "
        "variables depends on those held fixed through a sum of smooth functions of each."
    )
    caution: ClassVar[str] = ""
    calibrated_tails: ClassVar[bool] = True

    def bind(self, data: Data) -> BoundTest:
        """Return the function that answers questions about `data`, each with its best T^2."""
        adjusted = Adjusted.of_residuals(data)
        return lambda questions: [_answer(adjusted, question) for question in questions]

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The functions of every column, and a few dozen vectors for one question."""
        shared = 4 * RESIDUAL_WIDTH * n_samples * n_variables
        return Cost(memory=400 * n_samples, seconds=1e-7 * n_samples, shared_memory=shared)


def _answer(adjusted: Adjusted, question: Question) -> CIResult:
    columns = [*sorted(question[:2]), *adjusted.beyond(question.given)]
    rows = adjusted.rows(columns)
    gram, split = adjusted.gram(columns, rows), adjusted.n_rows(columns[0])
    own = split + adjusted.n_rows(columns[1])
    slopes, partial = partialled_out(gram, own)
    # Four functions: the two trends, and each variable's best curve for the other's trend.
    weights, sides = np.zeros((4, own)), (slice(split), slice(split, own))
    weights[[0, 1], [0, split]] = 1
    for curve, side, outcome in zip(weights[2:], sides, (split, 0), strict=True):
        curve[side] = ridge_solution(partial[side, side], partial[side, outcome])
    x, y, of_x, of_y = np.c_[weights, -weights @ slopes.T].astype(np.float32) @ rows
    df = max(len(x) - 1 - len(adjusted.basis) - len(slopes), 0)
    statistics = np.array([_squared_score(*pair) for pair in ((x, y), (of_x, y), (of_y, x))])
    statistics *= df / len(x)
    ranks = [1, *(max(int(np.sum(gram.diagonal()[side] > 0)), 1) for side in sides)]
    log_pvalues = chi2_logsf(statistics, ranks) - _LOG_WEIGHTS
    best = log_pvalues.argmin()
    return CIResult.from_log(statistics[best], log_pvalues[best])


def _squared_score(a: Floats, b: Floats) -> float:
    products, lengths = a * b, float(a @ a) * float(b @ b)
    if lengths < NOTHING_LEFT:
        return 0.0
    return float(products.sum()) ** 2 / max(float(products @ products), lengths / len(a))


@hookimpl
def drframework_cits() -> dict[str, type[ResidualCovariance]]:
    return {"residual-covariance": ResidualCovariance}
