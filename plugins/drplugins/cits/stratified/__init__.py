"""A generalised covariance measure (Shah & Peters 2020) for tens of thousands of samples.

Both variables are regressed on an additive model of the conditioning set. The samples are then put
in strata by the two fits, and the residuals a and b centred in each, which takes out an unknown
link. With A_s and B_s their sums of squares in a stratum of n_s samples,

    T^2 = (sum_i a_i b_i)^2 / max(sum_i a_i^2 b_i^2, sum_s A_s B_s / n_s)

The first variance keeps a few joint extremes from deciding, and the second their chance absence.
T^2 is chi-square with 1 degree of freedom for the trends, and at most with m for the best curve
of m functions, each way. The three are combined by a weighted Bonferroni correction.
"""

from typing import ClassVar

import attrs

from drframework import BoundTest, CIResult, Cost, Data, hookimpl
from drplugins._numerics.additive import Additive, additive_cost

PLUGIN_API = 1


@attrs.frozen
class Stratified:
    """Looks for trends and curves in a few passes over the samples.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> x, z, noise = np.random.default_rng(0).normal(size=(3, 500))
        >>> drf.ci_test(x, x**2 + z + noise / 2, z, method=Stratified()).pvalue < 0.01
        True
    """

    description: ClassVar[str] = (
        "The stratified test looks for trends and curves, and not for changes of variance or "
        "interactions. It assumes independent samples, and that one of the two variables depends "
        "on those held fixed through a sum of smooth functions of each."
    )
    caution: ClassVar[str] = (
        "The stratified test's p-values rest on the normal approximation, and were checked down "
        "to 0.001 only. Look at the effect size of an edge that only just passes."
    )
    calibrated_tails: ClassVar[bool] = False

    def bind(self, data: Data) -> BoundTest:
        """Return the function that answers questions about `data`, each with its best T^2."""
        from drplugins.cits.stratified._statistic import answer  # numba is slow to import

        model = Additive.of(data)
        return lambda questions: [CIResult.from_log(*answer(model, one)) for one in questions]

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """A few passes over the samples, and the shared Gram matrix."""
        return additive_cost(n_samples, n_variables, 5e-8 * n_samples)


@hookimpl
def drframework_cits() -> dict[str, type[Stratified]]:
    return {"stratified": Stratified}
