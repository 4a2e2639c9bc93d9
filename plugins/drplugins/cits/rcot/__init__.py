"""The randomised conditional correlation test (Strobl, Zhang & Visweswaran 2019).

Each of x, y and z is replaced by random Fourier features cos(w'v + b), with w standard normal, b
uniform, and v in units of its median distance. Let A and B be the residuals of the standardised
features of x and of y, regressed on those of z. The statistic is

    S = n ||cov(A, B)||_F^2

Under the null it is a sum of chi-squares, weighted by the eigenvalues of the second moments of
the products A_j B_k (`_chi2_sum`).
"""

from functools import cache, lru_cache, partial
from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge
from scipy.linalg import lapack

from drframework import BoundTest, CIResult, Cost, Data, Floats, Question, hookimpl
from drplugins.cits._kernels import at_median_scale, draw_waves, fourier_features, sample_pairs

PLUGIN_API = 1

# The value in the authors' R package: it only keeps the Gram matrix invertible.
_RIDGE = 1e-10
# A cap of 64 MiB a thread on the scaled columns that are kept between questions.
_CACHE_BYTES = 2**26
# Residual products this small mean that z determines x or y: only rounding is left to test.
_NOTHING_LEFT = 1e-12
# Keeps a constant feature from dividing by zero.
_TINY = 1e-30
# Features of a wide conditioning set are seldom collinear, so float32 is worth a try: it
# halves the products and makes the cosines many times faster.
_WIDE = 8
# A regressor with a smaller share of new variance is too collinear for float32's seven digits.
_LEAST_NEW_VARIANCE = 1e-3


@attrs.frozen
class RCoT:
    """Kernel test on random Fourier features: fast, but rejects too often given many columns.

    Attributes:
        n_features: Features of x, and of y.
        n_given_features: Features of the conditioning set. At most one is used for every two
            samples, since more would leave no residual to test.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> x, z, noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> drf.ci_test(x, x**2 + z + noise / 2, z, method=RCoT()).pvalue < 0.01
        True
    """

    description: ClassVar[str] = (
        "RCoT is a kernel test on random Fourier features. It assumes independent samples and few "
        "variables held fixed, and its p-values vary with the seed."
    )
    caution: ClassVar[str] = (
        "RCoT rejects too often when many variables are held fixed, so these p-values can be too "
        "small."
    )
    calibrated_tails: ClassVar[bool] = False

    n_features: int = attrs.field(default=5, validator=ge(1))
    n_given_features: int = attrs.field(default=100, validator=ge(1))

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The bytes and seconds of one question: linear in the samples."""
        width = self.n_given_features + self.n_features**2
        cached = min(_CACHE_BYTES, 8 * n_samples * n_variables)
        return Cost(cached + 16 * width * (n_samples + width), 5e-11 * n_samples * width**2)

    def bind(self, data: Data) -> BoundTest:
        """Return the function that answers questions about `data`.

        Each answer's statistic is S.
        """
        from drplugins.cits.rcot._chi2_sum import chi2_sum_logsf
        from drplugins.cits.rcot._cosines import rounded_fourier_features

        n = data.n_samples
        pairs = sample_pairs(data)

        @lru_cache(_CACHE_BYTES // (8 * n))
        def points(column: int) -> Floats:
            return at_median_scale(data.matrix([column]), pairs)

        @cache
        def given_waves(width: int) -> Floats:
            return draw_waves(data.rng("rcot given"), min(self.n_given_features, n // 2), width)

        def fit(targets: Floats, given: tuple[int, ...]) -> Floats:
            z = data.matrix(sorted(given))
            waves = given_waves(z.shape[1])
            if len(given) >= _WIDE:
                rounded = at_median_scale(z.astype(np.float32), pairs)
                fitted = _float32_fit(targets, rounded_fourier_features(rounded, waves))
                if fitted is not None:
                    return fitted
            return _ridge_fit(targets, fourier_features(at_median_scale(z, pairs), waves))

        def test(question: Question) -> CIResult:
            # Each pair draws anew: a column's few waves, if kept, could spoil all of its tests.
            columns = sorted([question.x, question.y])
            rng = data.rng("rcot", *columns)
            both = np.concatenate(
                [
                    rounded_fourier_features(own, draw_waves(rng, self.n_features, own.shape[1]))
                    for own in map(points, columns)
                ],
                dtype=np.float64,
            )
            both /= np.sqrt(np.einsum("ij,ij->i", both, both) / (n - 1) + _TINY)[:, None]
            if question.given:
                both -= fit(both, question.given)
            x, y = both[: self.n_features], both[self.n_features :]
            products = (x[:, None] * y).reshape(-1, n)
            second_moments = products @ products.T / n
            if second_moments.trace() < _NOTHING_LEFT:
                return CIResult(0.0, 0.0)
            covariances = (x @ y.T).ravel() / (n - 1)
            statistic = n * float(covariances @ covariances)
            return CIResult.from_log(statistic, chi2_sum_logsf(statistic, second_moments))

        return partial(map, test)


def _ridge_fit(targets: Floats, regressors: Floats) -> Floats:
    """Fitted values, all in centred rows. A ridge in step with each variance saves scaling."""
    gram = regressors @ regressors.T
    np.fill_diagonal(gram, gram.diagonal() * (1 + _RIDGE) + _TINY)
    _, coefficients, _ = lapack.dposv(gram, regressors @ targets.T, lower=True)
    return coefficients.T @ regressors


def _float32_fit(targets: Floats, regressors: Floats) -> Floats | None:
    """The same fit, or None if the regressors are too alike for float32."""
    gram = regressors @ regressors.T
    cross = regressors @ targets.T.astype(np.float32)
    factor, coefficients, failed = lapack.sposv(gram.T, cross, lower=True)
    if failed or (factor.diagonal() ** 2 <= _LEAST_NEW_VARIANCE * gram.diagonal()).any():
        return None
    return coefficients.T @ regressors


@hookimpl
def drframework_cits() -> dict[str, type[RCoT]]:
    return {"rcot": RCoT}
