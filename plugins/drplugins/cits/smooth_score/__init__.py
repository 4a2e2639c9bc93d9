"""Score tests for a smooth effect of x on y, with most of the level spent on a trend.

1. Regress y, and a few functions of x, on an additive model of z, which leaves `df` degrees of
   freedom. The model has each z's trend, and those curves and products that explain y.
2. Contrast k explains a share R_k^2 of y's residual, or of its size, by m_k functions of x.
   A saddlepoint approximation shrinks R_k^2 where heavy tails make large values likelier. Then

       p_k = P(chi-square(m_k) > -(df - m_k / 2 - 1) ln(1 - R_k^2))

3. Cauchy's combination, with weights w_k that sum to 1, allows for their dependence:

       T = sum_k w_k cot(pi p_k),    p = arccot(T) / pi

Saddlepoint tails for the scores of a mixed model follow SAIGE (Zhou et al. 2018); the
combination is that of Liu and Xie (2020).
"""

from typing import ClassVar

import attrs

from drframework import Bases, BoundTest, Cost, Data, hookimpl

PLUGIN_API = 1


@attrs.frozen
class SmoothScore:
    """For a response: finds trends best, and also curves, changes of variance and interactions.

    It asks whether x explains y, so the order matters. It assumes that y's noise has one
    distribution in all samples, as it has once the procedure `mixed-model` has whitened it.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> x, z, noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> drf.ci_test(x, x**2 + z + noise, z, method=SmoothScore()).pvalue < 1e-6
        True
    """

    description: ClassVar[str] = (
        "The smooth score test looks mostly for a trend, and also for curves, changes of variance "
        "and interactions. It allows for skewed data in its smallest p-values, and assumes "
        "independent samples whose noise is alike."
    )
    caution: ClassVar[str] = ""
    calibrated_tails: ClassVar[bool] = True

    def bind(self, data: Data) -> BoundTest:
        """Return the function that answers questions about `data`.

        Each answer's statistic is the deviance of the strongest contrast.
        """
        from drplugins.cits.smooth_score._test import answer_all  # numba is slow to import

        return lambda questions: answer_all(data, questions)

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The functions of every column, and a few hundred vectors for one question."""
        shared = 4 * Bases.width_for(n_samples, n_variables) * n_samples * n_variables
        return Cost(memory=3e3 * n_samples, seconds=1e-6 * n_samples, shared_memory=shared)


@hookimpl
def drframework_cits() -> dict[str, type[SmoothScore]]:
    return {"smooth-score": SmoothScore}
