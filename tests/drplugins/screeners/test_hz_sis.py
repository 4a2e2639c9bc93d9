import numpy as np
import pytest
from scipy import stats

import drframework as drf
from drframework import simulate
from drplugins.screeners._hz import HZScores


def textbook(x, y):
    """The double sum of Xue and Liang (2017)."""
    n = len(x)
    delta = 1 / (4 * n**0.25 * np.sqrt(np.pi * np.log(n)))
    u, v = (stats.norm.ppf(np.clip(stats.rankdata(w) / n, delta, 1 - delta)) for w in (x, y))
    b = ((1.25 * n) ** (1 / 6) / np.sqrt(2)) ** 2
    distances = (u[:, None] - u) ** 2 + (v[:, None] - v) ** 2
    single = np.exp(-b * (u**2 + v**2) / (2 * (1 + b))).mean()
    return np.exp(-b / 2 * distances).mean() - 2 * single / (1 + b) + 1 / (1 + 2 * b)


@pytest.mark.parametrize("n_samples", [30, 400])
def test_scores_equal_the_double_sum_up_to_a_constant(n_samples):
    values = simulate.example1(n_samples, 15).data.to_numpy()
    scores, others = HZScores(drf.Data(values)), np.arange(1, 15)
    ours = scores([0], others, scores.rank_for(1e-7))[0]
    expected = np.array([textbook(values[:, 0], values[:, k]) for k in others])
    assert ours - ours[0] == pytest.approx(expected - expected[0], abs=1e-6)


def test_the_two_passes_keep_the_columns_that_the_double_sum_keeps():
    values = simulate.example2(200, 301).data.to_numpy()
    X, y = np.delete(values, 150, axis=1), values[:, 150]
    expected = np.argsort([-textbook(column, y) for column in X.T])[:20]
    assert drf.screen(X, y, method="hz-sis", n_neighbors=20).tolist() == expected.tolist()
