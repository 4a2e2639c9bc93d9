import numpy as np
import pytest
from scipy import stats

from drframework import Data, Question
from drplugins.cits.cdit import CDIT, _chance_of_distinct_donors, _local_bootstrap


def weighted_distance_covariance(x, y, weights):
    def centred(v):
        distances = np.abs(v[:, None] - v)
        means = distances @ weights
        return distances - means - means[:, None] + weights @ means

    return weights @ (centred(x) * centred(y)) @ weights


@pytest.mark.parametrize("given", [(), (2,), (2, 3)])
def test_statistic_agrees_with_the_textbook(given):
    values = stats.zscore(np.random.default_rng(0).normal(size=(40, 4)).cumsum(axis=1))
    x, y, z = values[:, 0], values[:, 1], values[:, given]
    kernel = stats.norm.pdf(z[:, None] - z, scale=0.6).prod(axis=2)
    local = [weighted_distance_covariance(x, y, row / row.sum()) for row in kernel]
    (result,) = CDIT(bandwidth=0.6).bind(Data(values))([Question(0, 1, given)])
    assert result.statistic == pytest.approx(np.average(local, weights=kernel.sum(axis=1) ** 4))


def test_the_bootstrap_draws_donors_with_the_kernel_odds():
    kernel = np.array([[1, 0.5, 0], [0.5, 1, 0.25], [0, 0.25, 1]])
    donors = _local_bootstrap(kernel, 20_000, np.random.default_rng(0))
    shares = np.mean(donors[:, :, None] == np.arange(3), axis=0)
    np.testing.assert_allclose(shares, kernel / kernel.sum(axis=1, keepdims=True), atol=0.015)
    distinct = np.mean(donors[:, :, None] != donors[:, None], axis=0) + np.eye(3)
    np.testing.assert_allclose(_chance_of_distinct_donors(kernel), distinct, atol=0.015)


def test_holds_its_level_when_windows_hold_few_rows():
    data = Data(np.random.default_rng(0).normal(size=(100, 85)))
    questions = [Question(i, i + 40, tuple(range(80, 85))) for i in range(40)]
    results = CDIT(n_draws=99, bandwidth=0.3).bind(data)(questions)
    # An exact one-sided binomial test of size 1%.
    assert sum(result.pvalue < 0.05 for result in results) <= stats.binom.isf(0.01, 40, 0.05)
