"""The kernel conditional independence test (Zhang, Peters, Janzing & Schölkopf 2011).

Kx, Ky and Kz are centred Gaussian kernel matrices of (x, z / 2), y and z. Kernel ridge regression
on z leaves

    R = ridge (Kz + ridge I)^-1,    A = R Kx R,    B = R Ky R

The statistic is tr(AB). Its null is taken to be the gamma distribution with mean sum_i A_ii B_ii
and variance 2 sum_ij (A_ij B_ij)^2. With nothing to condition on, R = I, the mean is
tr(A) tr(B) / n and the variance 2 ||A||^2 ||B||^2 / n^2.
"""

import math
from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import gt, optional
from scipy import linalg

from drframework import BoundTest, CIResult, Cost, Data, Floats, Question, hookimpl
from drplugins._numerics.tails import gamma_logsf
from drplugins.cits._kernels import gaussian_kernel

PLUGIN_API = 1

# The pivoted Cholesky factor of a kernel, whose diagonal is 1, stops at pivots this near rounding.
_RANK_TOLERANCE = 1e-11
# A residual this small a part of x or y means that z determines it: only the ridge's bias is left.
_NOTHING_LEFT = 1e-4


@attrs.frozen
class KCIT:
    """Kernel test with a gamma null: sees any dependence, in time cubic in the samples.

    Attributes:
        bandwidth: Of the Gaussian kernels, in standard deviations; it is multiplied by the root
            of the number of conditioning columns. By default 1.2 below 200 samples, 0.7 below
            1,200, and 0.4 from there on.
        ridge: The penalty of the kernel regression on the conditioning set.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> x, z, noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> drf.ci_test(x, x**2 + z + noise / 2, z, method=KCIT()).pvalue < 0.01
        True
    """

    description: ClassVar[str] = (
        "KCIT is a kernel test that can see any kind of dependence. It assumes independent "
        "samples and few variables held fixed."
    )
    caution: ClassVar[str] = (
        "KCIT rejects too often when many variables are held fixed, so these p-values can be too "
        "small."
    )
    calibrated_tails: ClassVar[bool] = False

    bandwidth: float | None = attrs.field(default=None, validator=optional(gt(0)))
    ridge: float = attrs.field(default=1e-3, validator=gt(1e-9))

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The bytes and seconds of one question: six n x n matrices, and their factorisation."""
        return Cost(memory=48 * n_samples**2, seconds=1e-10 * n_samples**3)

    def bind(self, data: Data) -> BoundTest:
        """Return the function that answers questions about `data`.

        Each answer's statistic is tr(AB).
        """
        return lambda questions: (self._test(data, question) for question in questions)

    def _test(self, data: Data, question: Question) -> CIResult:
        n = data.n_samples
        x, y, z = map(data.matrix, ([question.x], [question.y], sorted(question.given)))
        bandwidth = self.bandwidth or (1.2 if n < 200 else 0.7 if n < 1200 else 0.4)
        bandwidth *= math.sqrt(max(z.shape[1], 1))
        roots = [_centred_root(gaussian_kernel(v, bandwidth)) for v in (np.hstack([x, z / 2]), y)]
        sizes = [np.linalg.norm(root) for root in roots]
        if question.given:
            factor = self._penalised_factor(gaussian_kernel(z, bandwidth))
            roots = [self.ridge * linalg.cho_solve(factor, r, check_finite=False) for r in roots]
        if any(np.linalg.norm(r) <= _NOTHING_LEFT * s for r, s in zip(roots, sizes, strict=True)):
            return CIResult(0.0, 0.0)
        a, b = (root @ root.T for root in roots)
        product = a * b
        if question.given:
            mean, variance = product.trace(), 2 * np.vdot(product, product)
        else:
            mean, variance = a.trace() * b.trace() / n, 2 * np.vdot(a, a) * np.vdot(b, b) / n**2
        statistic = product.sum()
        return CIResult.from_log(statistic, gamma_logsf(statistic, mean, variance))

    def _penalised_factor(self, kernel: Floats) -> tuple[Floats, bool]:
        """The Cholesky factor of the centred kernel plus the ridge. Overwrites the kernel."""
        kernel -= kernel.mean(axis=0)
        kernel -= kernel.mean(axis=1, keepdims=True)
        np.fill_diagonal(kernel, kernel.diagonal() + self.ridge)
        return linalg.cho_factor(kernel.T, lower=True, overwrite_a=True, check_finite=False)


def _centred_root(kernel: Floats) -> Floats:
    """L such that L L' is the centred kernel. On few coordinates, L has few columns."""
    factor, pivots, rank, _ = linalg.lapack.dpstrf(
        kernel.T, tol=_RANK_TOLERANCE, lower=True, overwrite_a=True
    )
    root = np.tril(factor[:, :rank])[np.argsort(pivots)]
    root -= root.mean(axis=0)
    return root


@hookimpl
def drframework_cits() -> dict[str, type[KCIT]]:
    return {"kcit": KCIT}
