"""The conditional distance independence test (Wang, Pan, Hu, Tian & Zhang 2015).

A Gaussian kernel K on z gives each row i a density f_i = sum_k K_ik and weights w_ik = K_ik / f_i.
With V_i^2 the squared distance covariance of x and y under the weights w_i, the statistic is

    S = sum_i f_i^4 V_i^2 / sum_i f_i^4

The null is drawn by a local bootstrap, which replaces x_i by x_k with probability w_ik.
"""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge, gt, optional
from scipy.spatial.distance import cdist

from drframework import BoundTest, CIResult, Cost, Data, Floats, Indices, Question, hookimpl
from drplugins.cits._kernels import gaussian_kernel
from drplugins.cits._resampling import FEWEST_DRAWS, resampled_result

PLUGIN_API = 1


@attrs.frozen
class CDIT:
    """Conditional distance covariance with a local bootstrap, for a few conditioning columns.

    Attributes:
        n_draws: Bootstrap samples.
        bandwidth: Of the Gaussian weights on the conditioning set, in standard deviations. By
            default half of Silverman's rule for one column, and more for several.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> x, z, noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> drf.ci_test(x, x**2 + z + noise / 2, z, method=CDIT()).pvalue < 0.01
        True
    """

    description: ClassVar[str] = (
        "CDIT measures distance covariance among samples that are alike in the variables held "
        "fixed, and resamples for its p-value. It assumes independent samples and few variables "
        "held fixed."
    )
    caution: ClassVar[str] = (
        "CDIT's smallest p-values are extrapolated from a limited number of bootstrap draws."
    )
    calibrated_tails: ClassVar[bool] = False

    n_draws: int = attrs.field(default=199, validator=ge(FEWEST_DRAWS))
    bandwidth: float | None = attrs.field(default=None, validator=optional(gt(0)))

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The bytes and seconds of one question: cubic in the samples, and quadratic a draw."""
        seconds = n_samples**2 * (2e-10 * n_samples + 2e-9 * self.n_draws)
        return Cost(memory=64 * n_samples**2, seconds=seconds)

    def bind(self, data: Data) -> BoundTest:
        """Return the function that answers questions about `data`.

        Each answer's statistic is S.
        """
        return lambda questions: (self._test(data, question) for question in questions)

    def _test(self, data: Data, question: Question) -> CIResult:
        x, y, z = map(data.matrix, ([question.x], [question.y], sorted(question.given)))
        kernel = gaussian_kernel(z, self.bandwidth or _default_bandwidth(*z.shape))
        # Products of negligible weights would be subnormal numbers, which are very slow.
        kernel[kernel < 1e-12] = 0
        x_distances = cdist(x, x)
        coefficients = _distance_coefficients(cdist(y, y), kernel)
        donors = _local_bootstrap(kernel, self.n_draws, data.rng("cdit", question.x, question.y))
        statistic = np.vdot(x_distances, coefficients)
        # Two rows that draw the same donor are at distance zero, which would shrink the null.
        coefficients /= _chance_of_distinct_donors(kernel)
        draws = [np.vdot(x_distances.take(i, 0).take(i, 1), coefficients) for i in donors]
        return resampled_result(statistic, np.array(draws))


def _default_bandwidth(n: int, width: int) -> float:
    """Too wide a window leaves confounding in; too narrow a one holds no row but its own."""
    silverman = (4 / ((width + 2) * n)) ** (1 / (width + 4))
    return silverman / 2 * max(width, 1) ** 0.4


def _distance_coefficients(y_distances: Floats, kernel: Floats) -> Floats:
    """The statistic is linear in the distances of x: these are their coefficients.

    It is the mean over the rows of the locally weighted squared distance covariance, each
    weighted by the fourth power of the density of z. A bootstrap draw thus costs n^2, not n^3.
    """
    density = kernel.sum(axis=1, keepdims=True)
    weights = kernel / density
    shares = density**4 / np.sum(density**4)
    row_means = weights @ y_distances
    grand_means = np.sum(weights * row_means, axis=1, keepdims=True)
    shared = (shares * weights).T
    return y_distances * (shared @ weights) + shared @ (weights * (grand_means - 2 * row_means))


def _local_bootstrap(kernel: Floats, n_draws: int, rng: np.random.Generator) -> Indices:
    """For each draw and each row i, a row k chosen with odds `kernel[i, k]`."""
    cumulative = kernel.cumsum(axis=1)
    return np.column_stack(
        [row.searchsorted(row[-1] * rng.random(n_draws), side="right") for row in cumulative]
    )


def _chance_of_distinct_donors(kernel: Floats) -> Floats:
    weights = kernel / kernel.sum(axis=1, keepdims=True)
    same = weights @ weights.T
    np.fill_diagonal(same, 0)
    return 1 - same


@hookimpl
def drframework_cits() -> dict[str, type[CDIT]]:
    return {"cdit": CDIT}
