import numpy as np
import pytest
from scipy import stats

from drplugins.cits._resampling import resampled_result


def test_counts_draws_while_there_are_enough():
    assert resampled_result(180.0, np.arange(199.0)).pvalue == pytest.approx(20 / 200)


def test_a_null_without_spread_gives_no_fitted_tail():
    assert resampled_result(1.0, np.zeros(199)).pvalue == pytest.approx(1 / 200)
    assert resampled_result(1 + 1e-12, np.ones(199)).pvalue == 1


def test_pvalues_fall_steadily_past_the_last_draw():
    draws = np.random.default_rng(0).chisquare(2, 199)
    logs = np.array([resampled_result(x, draws).log10_pvalue for x in np.geomspace(1, 1e4, 300)])
    assert (np.diff(logs) <= 0).all()
    assert -np.inf < logs[-1] < -400


@pytest.mark.parametrize("df", [1, 2, 10])
@pytest.mark.parametrize("level", [1e-2, 1e-4])
def test_the_fitted_tail_holds_its_level(df, level):
    rng = np.random.default_rng(0)
    # Each null gives a line in log p, whose crossing of the level has a known true tail.
    sizes = []
    for draws in rng.chisquare(df, (500, 199)):
        near, far = (resampled_result(x, draws).log10_pvalue for x in (100, 200))
        sizes.append(stats.chi2.sf(100 + 100 * (np.log10(level) - near) / (far - near), df))
    # The sizes are exact and not counts, so this is a one-sided t-test, of size 1%.
    assert np.mean(sizes) <= 1.25 * level
    assert stats.ttest_1samp(sizes, level, alternative="greater").pvalue > 0.01
