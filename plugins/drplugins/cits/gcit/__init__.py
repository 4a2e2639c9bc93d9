"""The generative conditional independence test (Bellot & van der Schaar 2019).

A generator of x given z is trained on half of the rows (`_gan`). On the other half, let a_j be
bounded functions of x less their mean under the generator, and b_k the residuals of the same
functions of y, regressed on z and its Fourier features. The statistic is

    T = max_jk (sum_i a_ij b_ik)^2 / sum_i a_ij^2 b_ik^2

The null is drawn by putting generated copies in the place of x. The p-value is never below that
of one chi-square with one degree of freedom.
"""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge

from drframework import BoundTest, CIResult, Cost, Data, Floats, Question, hookimpl
from drplugins._numerics.rows import pivoted_span, project_out
from drplugins._numerics.tails import chi2_logsf
from drplugins.cits._kernels import at_median_scale, draw_waves, fourier_features, sample_pairs
from drplugins.cits._resampling import FEWEST_DRAWS, resampled_result
from drplugins.cits.gcit._gan import Generator

PLUGIN_API = 1

# The mean of this many copies adds 2% to the variance of a centred function of x.
_CENTRING_COPIES = 50
# Fourier features of z that are regressed out of y; a tuning choice.
_WAVES = 20
# A residual with a smaller standard deviation means that z determines that function of y.
_NOTHING_LEFT = 1e-6


@attrs.frozen
class GCIT:
    """Compares x with copies from an adversarial generator of x given the conditioning set.

    The generator is trained on half of the rows, and the other half is tested.

    Attributes:
        n_hidden: Hidden units of the generator, and of its critic.
        n_steps: Training steps.
        n_draws: Generated copies of x.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> x, z, noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> drf.ci_test(x, x**2 + z + noise / 2, z, method=GCIT()).pvalue < 0.01
        True
    """

    description: ClassVar[str] = (
        "GCIT compares one variable with copies drawn from a small generative network, trained on "
        "half of the samples. It assumes independent samples, and that the network or a "
        "regression captures the effect of the variables held fixed."
    )
    caution: ClassVar[str] = (
        "GCIT tests on half of the samples, and its smallest p-values are extrapolated from a "
        "limited number of generated copies."
    )
    calibrated_tails: ClassVar[bool] = False

    n_hidden: int = attrs.field(default=16, validator=ge(1))
    n_steps: int = attrs.field(default=200, validator=ge(0))
    n_draws: int = attrs.field(default=199, validator=ge(FEWEST_DRAWS))

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The bytes and seconds of one question: the training, and then the draws."""
        seconds = self.n_hidden * (1e-5 * self.n_steps + 1e-8 * n_samples * self.n_draws)
        return Cost(memory=32 * n_samples * (self.n_hidden + _WAVES), seconds=seconds)

    def bind(self, data: Data) -> BoundTest:
        """Return the function that answers questions about `data`.

        Each answer's statistic is T.
        """
        return lambda questions: (self._test(data, question) for question in questions)

    def _test(self, data: Data, question: Question) -> CIResult:
        x, y, z = map(data.matrix, ([question.x], [question.y], sorted(question.given)))
        rng = data.rng("gcit", question.x, question.y)
        train, test = np.array_split(rng.permutation(data.n_samples), 2)
        generator = Generator(x[train], z[train], self.n_hidden, rng)
        generator.train(self.n_steps)

        # With z taken out of y too, a false finding needs both this fit and the generator to err.
        waves = draw_waves(rng, min(_WAVES, len(test) // 4), z.shape[1])
        features = fourier_features(at_median_scale(z, sample_pairs(data)), waves).T
        basis = pivoted_span(np.column_stack([np.ones(len(z)), z, features])[test].T)
        y_residuals = project_out(_bounded_functions(y[test]).T, basis).T
        y_residuals = y_residuals[:, y_residuals.std(axis=0) > _NOTHING_LEFT]
        if not y_residuals.size:
            return CIResult(0.0, 0.0)
        z = z[test]
        copies = (generator.draw(z) for _ in range(_CENTRING_COPIES))
        expected = sum(map(_bounded_functions, copies)) / _CENTRING_COPIES

        def dependence(copy: Floats) -> float:
            return _largest_squared_t(_bounded_functions(copy) - expected, y_residuals)

        draws = [dependence(generator.draw(z)) for _ in range(self.n_draws)]
        statistic = dependence(x[test])
        # A collapsed generator gives too narrow a null: claim no more than one squared t would.
        least = CIResult.from_log(statistic, chi2_logsf(statistic, 1))
        return max(
            resampled_result(statistic, np.array(draws)), least, key=lambda r: r.log10_pvalue
        )


def _bounded_functions(points: Floats) -> Floats:
    """A rising and a bell-shaped function of each coordinate, both bounded."""
    return np.hstack([np.tanh(points / 2), np.exp(-(points**2) / 2)])


def _largest_squared_t(first: Floats, second: Floats) -> float:
    """Over all pairs of columns, the largest squared sum of products in units of its variance."""
    return float(np.max((first.T @ second) ** 2 / ((first**2).T @ second**2 + 1e-20)))


@hookimpl
def drframework_cits() -> dict[str, type[GCIT]]:
    return {"gcit": GCIT}
