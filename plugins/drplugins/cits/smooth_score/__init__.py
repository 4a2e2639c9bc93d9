"""Score tests for a smooth effect of x on y, with most of the level spent on a trend.

1. Regress y, and a few functions of x, on an additive model of z, which leaves `df` degrees of
   freedom. The model has each z's trend, and those curves and products that explain y.
2. Score y's residual against x's trend, its curves and its products with z, and the size of that
   residual against x's quadratic. The tails are saddlepoint approximations, as in SAIGE (Zhou et
   al. 2018), and Cauchy's combination gives one p-value. `_numerics/score_tests.py` does both.
"""

from typing import Any, ClassVar

import attrs

from drframework import Bases, BoundTest, Cost, Data, hookimpl

PLUGIN_API = 1


def _weight(default: float) -> Any:
    return attrs.field(default=default, converter=float, validator=attrs.validators.ge(0))


@attrs.frozen
class SmoothScore:
    """For a response: finds trends best, and also curves, changes of variance and interactions.

    It asks whether x explains y, so the order matters. It assumes that y's noise has one
    distribution in all samples, as it has once the procedure `mixed-model` has whitened it.

    The attributes are the contrasts' shares of the level. A small share costs little: at p = 1e-5,
    a twentieth asks for z = 5.0 in place of 4.4.

    Attributes:
        trend: For a straight line. It must be above 0.
        quadratic: For a parabola.
        curve: For a finer curve.
        spread: For an effect on the variance.
        interaction: For the products with the conditioning columns.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> x, z, noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> drf.ci_test(x, x**2 + z + noise, z, method=SmoothScore()).pvalue < 1e-6
        True
    """

    trend: float = attrs.field(default=0.85, converter=float, validator=attrs.validators.gt(0))
    quadratic: float = _weight(0.03)
    curve: float = _weight(0.08)
    spread: float = _weight(0.02)
    interaction: float = _weight(0.02)
    caution: ClassVar[str] = ""
    calibrated_tails: ClassVar[bool] = True

    @property
    def description(self) -> str:
        """For reports."""
        others = "curves, changes of variance" if self.spread else "curves"
        return (
            f"The smooth score test looks mostly for a trend, and also for {others} and "
            "interactions. It allows for skewed data in its smallest p-values, and assumes "
            "independent samples whose noise is alike."
        )

    def bind(self, data: Data) -> BoundTest:
        """Return the function that answers questions about `data`.

        Each answer's statistic is the deviance of the strongest contrast.
        """
        from drplugins.cits.smooth_score._test import answer_all  # numba is slow to import

        return lambda questions: answer_all(self, data, questions)

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The functions of every column, and a few hundred vectors for one question."""
        shared = 4 * Bases.width_for(n_samples, n_variables) * n_samples * n_variables
        return Cost(memory=3e3 * n_samples, seconds=1e-6 * n_samples, shared_memory=shared)


@hookimpl
def drframework_cits() -> dict[str, type[SmoothScore]]:
    return {"smooth-score": SmoothScore}
