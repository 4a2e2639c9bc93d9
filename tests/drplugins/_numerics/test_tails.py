import numpy as np
import pytest
from scipy import integrate, stats

from drplugins._numerics.tails import chi2_logsf, gamma_logsf


@pytest.mark.parametrize("df", [0.3, 1, 7.5, 400, 1e5])
@pytest.mark.parametrize("deviations", [1, 30, 45, 3000])
def test_chi2_tail_is_the_integral_of_the_density(df, deviations):
    x = df + deviations * np.sqrt(2 * df)
    peak = stats.chi2.logpdf(x, df)
    width = 60 * (2 + np.sqrt(df) / deviations)
    area, _ = integrate.quad(lambda t: np.exp(stats.chi2.logpdf(t, df) - peak), x, x + width)
    assert chi2_logsf(x, df) == pytest.approx(peak + np.log(area), rel=1e-8)


def test_chi2_tail_broadcasts_and_is_always_finite():
    x = np.array([-1.0, 0.0, 3.0, 1e4, 1e200, np.inf])
    tails = chi2_logsf(x, np.array([[2.0], [5.0]]))
    assert np.isfinite(tails).all()
    np.testing.assert_allclose(tails[0, :5], [0, 0, -1.5, -5e3, -5e199])
    assert np.ndim(chi2_logsf(1e4, 2)) == 0


def test_gamma_tail_has_the_given_moments():
    law = stats.gamma(2.5, scale=3)
    assert gamma_logsf(40.0, law.mean(), law.var()) == pytest.approx(law.logsf(40.0))
