"""The kernel conditional independence permutation test (Doran et al. 2014).

The rows are split in two. In the second half, y is permuted by the derangement that moves z least
in total, which imitates conditional independence. With k the product of Gaussian kernels on x, y
and z, the squared maximum mean discrepancy between the halves P and Q is

    MMD^2 = mean k(P, P) + mean k(Q, Q) - 2 mean k(P, Q)

The statistic is its mean over random splits. The null is drawn by relabelling the halves.
"""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge

from drframework import BoundTest, CIResult, Cost, Data, Floats, Indices, Question, hookimpl
from drplugins.cits._kernels import (
    at_median_scale,
    gaussian_kernel,
    sample_pairs,
    squared_distances,
)
from drplugins.cits._resampling import FEWEST_DRAWS, resampled_result

PLUGIN_API = 1


@attrs.frozen
class KCIPT:
    """Two-sample kernel test against y permuted among near neighbours in the conditioning set.

    Attributes:
        n_splits: Random halvings of the rows, over which the statistic is averaged.
        n_draws: Relabellings of each split.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> x, z, noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> drf.ci_test(x, 2 * x + z + noise / 2, z, method=KCIPT()).pvalue < 0.01
        True
    """

    description: ClassVar[str] = (
        "KCIPT compares the data with a copy in which one variable is swapped between samples "
        "that are alike in the variables held fixed. It assumes independent samples and few "
        "variables held fixed."
    )
    caution: ClassVar[str] = (
        "KCIPT rejects far too often when many variables are held fixed, and its smallest "
        "p-values are extrapolated, so these p-values can be too small."
    )
    calibrated_tails: ClassVar[bool] = False

    n_splits: int = attrs.field(default=25, validator=ge(1))
    n_draws: int = attrs.field(default=199, validator=ge(FEWEST_DRAWS))

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The bytes and seconds of one question: a kernel and an assignment for each split."""
        seconds = self.n_splits * n_samples**2 * (5e-11 * (n_samples + self.n_draws) + 2e-8)
        return Cost(memory=40 * n_samples * (n_samples + self.n_draws), seconds=seconds)

    def bind(self, data: Data) -> BoundTest:
        """Return the function that answers questions about `data`.

        Each answer's statistic is the mean of MMD^2.
        """
        return lambda questions: (self._test(data, question) for question in questions)

    def _test(self, data: Data, question: Question) -> CIResult:
        x, y, z = map(data.matrix, ([question.x], [question.y], sorted(question.given)))
        pairs = sample_pairs(data)
        # On these scales, one Gaussian kernel is the product of the three.
        x, y, z = (at_median_scale(points, pairs) for points in (x, y, z))
        rng = data.rng("kcipt", question.x, question.y)
        half = data.n_samples // 2
        halves = np.tile(np.repeat([1.0, -1.0], half), (self.n_draws, 1))
        labellings = np.vstack([halves[0], rng.permuted(halves, axis=1)])
        total = np.zeros(len(labellings))
        for _ in range(self.n_splits):
            kept, permuted = rng.permutation(data.n_samples)[: 2 * half].reshape(2, half)
            rows = np.concatenate([kept, permuted])
            y_rows = np.concatenate([kept, permuted[_nearest_derangement(z[permuted])]])
            kernel = gaussian_kernel(np.hstack([x[rows], y[y_rows], z[rows]]), 1.0)
            total += _squared_mmd(kernel, labellings)
        mean = total / self.n_splits
        return resampled_result(mean[0], mean[1:])


def _nearest_derangement(points: Floats) -> Indices:
    """The permutation without a fixed point that moves the points least in total."""
    from scipy.optimize import linear_sum_assignment  # Slow to import, and only needed here.

    distances = np.sqrt(squared_distances(points))
    np.fill_diagonal(distances, len(points) * distances.max() + 1)
    return linear_sum_assignment(distances)[1]


def _squared_mmd(kernel: Floats, labellings: Floats) -> Floats:
    """The squared maximum mean discrepancy between the halves that each row marks +1 and -1."""
    return np.einsum("ij,ij->i", labellings @ kernel, labellings) * 4 / len(kernel) ** 2


@hookimpl
def drframework_cits() -> dict[str, type[KCIPT]]:
    return {"kcipt": KCIPT}
