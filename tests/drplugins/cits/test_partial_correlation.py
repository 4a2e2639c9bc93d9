import numpy as np
import pytest
from scipy import stats

from drframework import Data, Question
from drplugins.cits.partial_correlation import PartialCorrelation


def ask(values, given=(), **description):
    (result,) = PartialCorrelation().bind(Data(values, **description))([Question(0, 1, given)])
    return result


@pytest.mark.parametrize("given", [(), (2,), (2, 3, 4)])
def test_agrees_with_the_precision_matrix(given):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(80, 5)) @ rng.normal(size=(5, 5))
    precision = np.linalg.inv(np.cov(values[:, [0, 1, *given]].T))
    correlation = precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    z = np.sqrt(80 - len(given) - 3) * abs(np.arctanh(correlation))
    result = ask(values, given)
    assert result.statistic == pytest.approx(z)
    assert result.log10_pvalue == pytest.approx(np.log10(2 * stats.norm.sf(z)))


def test_categorical_variable_agrees_with_the_analysis_of_variance():
    rng = np.random.default_rng(0)
    group = rng.integers(4, size=200)
    y = 0.5 * (group == 1) + rng.normal(size=200)
    result = ask(np.column_stack([group, y]), categorical=np.array([True, False]))
    expected = stats.f_oneway(*(y[group == level] for level in range(4))).pvalue
    assert result.pvalue == pytest.approx(expected, rel=0.01)


def test_a_collinear_conditioning_column_costs_nothing():
    values = np.random.default_rng(0).normal(size=(30, 5))
    values[:, 4] = values[:, 2] - values[:, 3]
    assert ask(values, (2, 3, 4)).pvalue == pytest.approx(ask(values, (2, 3)).pvalue)
    assert ask(values[:, ::-1], (1, 2, 3)).pvalue == 1
