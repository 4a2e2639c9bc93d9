"""The default test for networks: score tests on residuals, each with a tail fitted to the data.

1. Regress x and y on a basis expansion of the conditioning set z, which leaves `df` residual
   degrees of freedom (`_adjustment`).
2. Form contrasts k = 1, 2, ... with weights w_k that sum to 1 (`_score_test`). Each
   regresses one residual on m_k functions of the other variable, and explains a share R_k^2.
3. Shrink R_k^2 for heteroscedasticity, and for heavy tails by a saddlepoint approximation. Then

       D_k = -(df - m_k / 2 - 1) ln(1 - R_k^2),    p_k = P(chi-square(m_k) > D_k)

4. Combine by a weighted Sidak correction (`_combination`):

       t = min_k p_k / w_k,    p = 1 - prod_k (1 - w_k t)

The regression of step 1 starts additive. It gains higher-order terms, interactions and functions of
its own fitted values if they explain the mean or the variance of either variable. If both are
heavy-tailed it also tries exponentials of the fits, since effects that add in normal scores can
multiply in raw values. From 4,000 samples on it is lean: it starts smaller, and stops once new
terms could move a score by less than two standard errors.

Step 3 is needed because textbook tails are far too light for skewed data at a genome-wide level,
such as 0.05 / 20,000. It never makes a p-value smaller.

The test is this project's own. Like the generalised covariance measure (Shah & Peters 2020), it
rests on products of residuals. Its tails are checked by simulation, in docs/accuracy.md, and not
proved.
"""

from typing import ClassVar

import attrs

from drframework import Bases, BoundTest, CIResult, Cost, Data, hookimpl

PLUGIN_API = 1


@attrs.frozen
class Calibrated:
    """Looks for trends, curves, changes of variance and interactions; holds its level in the tail.

    It assumes independent samples, and that at least one of the two variables depends on the
    conditioning set smoothly, through few variables at a time.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> x, z, noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> drf.ci_test(x, x**2 + z + noise / 2, z, method=Calibrated()).pvalue < 0.01
        True
    """

    description: ClassVar[str] = (
        "The calibrated test looks for trends, curves, changes of variance and interactions, and "
        "allows for skewed data in its smallest p-values. It assumes independent samples, and "
        "that one of the two variables depends on those held fixed smoothly, through few at a "
        "time."
    )
    caution: ClassVar[str] = ""
    calibrated_tails: ClassVar[bool] = True

    def bind(self, data: Data) -> BoundTest:
        """Return the function that answers questions about `data`.

        Each answer's statistic is the deviance D_k of the strongest contrast.
        """
        from drplugins.cits.calibrated._score_test import ScoreTest  # numba is slow to import

        test = ScoreTest(data)
        return lambda questions: [CIResult.from_log(*test(question)) for question in questions]

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The functions of every column, and a few hundred vectors for one question."""
        shared = 4 * Bases.width_for(n_samples, n_variables) * n_samples * n_variables
        return Cost(memory=3e3 * n_samples, seconds=1.5e-6 * n_samples, shared_memory=shared)


@hookimpl
def drframework_cits() -> dict[str, type[Calibrated]]:
    return {"calibrated": Calibrated}
