import numpy as np
import pytest
from scipy import stats

from drplugins.cits.rcot._chi2_sum import chi2_sum_logsf


def rotated(weights):
    rotation, _ = np.linalg.qr(np.random.default_rng(0).normal(size=(len(weights),) * 2))
    return rotation * weights @ rotation.T


@pytest.mark.parametrize("df", [1, 3, 25])
@pytest.mark.parametrize("x", [0.5, 30, 900])
def test_equal_weights_give_a_chi_square(df, x):
    tail = chi2_sum_logsf(0.01 * x, rotated([0.01] * df + [0, 0]))
    assert tail == pytest.approx(stats.chi2.logsf(x, df), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("x", "error"), [(2, 0.002), (10, 0.002), (20, 0.002), (40, 0.02), (80, 0.04)]
)
def test_unequal_weights_agree_with_the_exact_tail(x, error):
    # With each weight twice, the law is a sum of exponentials, whose tail has a closed form.
    # Eight moments say less the further out: x = 80 is p = 2e-17.
    weights = np.array([1, 0.6, 0.3, 0.1, 0.02])
    exact = sum(np.exp(-x / (2 * w)) * np.prod(w / (w - weights[weights != w])) for w in weights)
    tail = chi2_sum_logsf(x, rotated(np.repeat(weights, 2)))
    assert tail == pytest.approx(np.log(exact), rel=error)


def test_tails_stay_distinct_past_underflow():
    tails = [chi2_sum_logsf(x, rotated([1, 0.5, 0.2, 0.1, 0.01])) for x in (1e3, 1e4, 1e4 + 1, 1e8)]
    assert np.isfinite(tails).all()
    assert (np.diff(tails) < 0).all()
