import numpy as np
import pytest
from scipy import stats

import drframework as drf
from drplugins._numerics.score_tests import cauchy_combination


def test_the_combination_is_the_cauchy_tail_and_holds_far_out():
    weights, pvalues = np.array([[0.7], [0.2], [0.1]]), np.array([[0.03], [0.4], [0.001]])
    expected = stats.cauchy.sf(np.sum(weights * stats.cauchy.isf(pvalues)))
    assert np.exp(cauchy_combination(np.log(pvalues), weights)) == pytest.approx(expected)
    far = cauchy_combination(np.array([[-2000.0], [-1.0], [-3.0]]), weights)
    assert far == pytest.approx(-2000 - np.log(0.7))


@pytest.mark.parametrize("draw", ["normal", "lognormal"])
def test_the_level_holds_in_the_tail(draw):
    values = getattr(np.random.default_rng(0), draw)(size=(150, 220))
    questions = [drf.Question(x, y, ()) for y in range(20) for x in range(20, 220)]
    test = drf.get_strategy("cit", "smooth-score").bind(drf.Data(values))
    pvalues = np.array([result.pvalue for result in test(questions)])
    for level in (0.01, 0.001):
        assert np.sum(pvalues <= level) <= stats.binom.isf(0.01, len(pvalues), level)
    assert np.mean(pvalues <= 0.05) > 0.02
