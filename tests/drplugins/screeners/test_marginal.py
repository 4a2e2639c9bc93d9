"""The screeners that score one column at a time, each against its textbook form."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from drframework import Data, Query
from drplugins.screeners._marginal import RUNNERS_UP, best_scoring, slice_labels
from drplugins.screeners.dc_sis import DCSIS
from drplugins.screeners.kolmogorov import Kolmogorov
from drplugins.screeners.mdc_sis import MDCSIS
from drplugins.screeners.mv_sis import MVSIS
from drplugins.screeners.pearson import Pearson
from drplugins.screeners.sirs import SIRS

N = 120
every_screener = pytest.mark.parametrize(
    "screener", [Pearson(), DCSIS(), MDCSIS(), SIRS(), MVSIS(), Kolmogorov()], ids=repr
)


@pytest.fixture
def values():
    """Columns 0 to 2 are continuous; 3 to 5 are zero-heavy, binary and rounded."""
    a, b, c = np.random.default_rng(0).normal(size=(3, N))
    return np.column_stack([a, a**2 + b, np.exp(c), np.maximum(a + c, 0), b > 1, np.round(a - b)])


def centred_distances(v):
    distances = np.abs(v[:, None] - v)
    return distances - distances.mean(0) - distances.mean(1)[:, None] + distances.mean()


def pearson(x, y):
    return stats.pearsonr(x, y).statistic ** 2


def distance_correlation(x, y):
    a, b = centred_distances(x), centred_distances(y)
    return np.mean(a * b) / np.sqrt(np.mean(a * a) * np.mean(b * b))


def martingale_difference_correlation(x, y):
    a, y = centred_distances(x), y - y.mean()
    return -np.mean(a * np.outer(y, y)) / (y.var() * np.sqrt(np.mean(a * a)))


def sirs(x, y):
    return np.mean([np.mean(stats.zscore(x) * (y <= threshold)) ** 2 for threshold in y])


def mean_variance_index(x, labels):
    pooled = stats.ecdf(x).cdf.evaluate(x)
    return sum(
        np.mean(labels == r) * np.mean((stats.ecdf(x[labels == r]).cdf.evaluate(x) - pooled) ** 2)
        for r in np.unique(labels)
    )


def largest_kolmogorov_distance(x, labels):
    slices = [x[labels == r] for r in np.unique(labels)]
    return max(stats.ks_2samp(a, b, method="asymp").statistic for a, b in combinations(slices, 2))


def equal_slices(y, n_slices):
    return np.argsort(np.argsort(y)) * n_slices // len(y)


def selected(screener, data, size):
    (answer,) = screener.bind(data)([Query(0, np.arange(1, data.n_variables), size)])
    return answer.selected


@pytest.mark.parametrize("target", [0, 3, 4])
@pytest.mark.parametrize(
    ("screener", "textbook"),
    [
        (Pearson(), pearson),
        (DCSIS(), distance_correlation),
        (MDCSIS(), martingale_difference_correlation),
        (SIRS(), sirs),
    ],
)
def test_scores_agree_with_the_textbook(screener, textbook, values, target):
    expected = [textbook(x, values[:, target]) for x in values.T]
    np.testing.assert_allclose(screener.scores(Data(values), target), expected, atol=1e-12)


def test_mv_sis_agrees_with_the_textbook_on_a_sliced_target(values):
    expected = [mean_variance_index(x, equal_slices(values[:, 0], 3)) for x in values.T[:3]]
    np.testing.assert_allclose(MVSIS(n_slices=3).scores(Data(values), 0)[:3], expected)


def test_mv_sis_spreads_ties_evenly(values):
    x, labels = values[:, 5], values[:, 4]
    knots = np.concatenate([[-np.inf], np.unique(x)])
    pooled, even = stats.ecdf(x).cdf.evaluate(knots), np.arange(1, N + 1) / N
    expected = 0
    for label in (0, 1):
        spread = np.interp(even, pooled, stats.ecdf(x[labels == label]).cdf.evaluate(knots))
        expected += np.mean(labels == label) * np.mean((spread - even) ** 2)
    assert MVSIS().scores(Data(values), 4)[5] == pytest.approx(expected)


def test_kolmogorov_agrees_with_scipy(values):
    slicings = [equal_slices(values[:, 0], n_slices) for n_slices in (3, 4, 5)]
    expected = [sum(largest_kolmogorov_distance(x, s) for s in slicings) for x in values.T]
    np.testing.assert_allclose(Kolmogorov().scores(Data(values), 0), expected)


def test_kolmogorov_skips_a_class_of_one(values):
    labels = np.append(np.arange(N - 1) % 3, 3)
    data = Data(np.column_stack([values[:, 0], labels]), categorical=np.array([False, True]))
    expected = largest_kolmogorov_distance(values[:-1, 0], labels[:-1])
    assert Kolmogorov().scores(data, 1)[0] == pytest.approx(expected)


@pytest.mark.parametrize("n_slices", [2, 4])
@pytest.mark.parametrize("rare", [-1.0, 1.0])
def test_slices_keep_ties_together_and_are_never_just_one(n_slices, rare):
    labels = slice_labels(Data(np.append(np.zeros(99), rare)[:, None]), 0, n_slices)
    assert sorted(np.bincount(labels)) == [1, 99]


@every_screener
@pytest.mark.parametrize("tied_target", [False, True])
def test_ties_get_no_favour_under_the_null(screener, tied_target):
    rng = np.random.default_rng(0)
    y, x = rng.normal(size=200), rng.normal(size=(200, 3000))
    x[:, 1000:2000] = np.maximum(x[:, 1000:2000] - 0.84, 0)
    x[:, 2000:] = x[:, 2000:] > 0
    data = Data(np.column_stack([np.maximum(y, 0) if tied_target else y, x]))
    _, zero_heavy, binary = np.bincount(
        (np.array(selected(screener, data, 300)) - 1) // 1000, minlength=3
    )
    # A fair share is 100, with a standard deviation of 8.
    assert max(zero_heavy, binary) <= 124


@every_screener
@pytest.mark.parametrize("categorical", [0, 7], ids=["target", "feature"])
def test_the_codes_of_a_categorical_column_have_no_order(screener, categorical):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(300, 40))
    values[:, categorical] = rng.integers(3, size=300)
    values[:, 7 - categorical] += 1.5 * (values[:, categorical] == 1)
    data = Data(values, categorical=np.arange(40) == categorical)
    assert selected(screener, data, 1) == (7,)


@pytest.mark.parametrize("size", [0, 3, 28, 40])
def test_best_scoring_is_a_stable_sort(size):
    pool, scores = np.arange(10, 40), np.random.default_rng(0).integers(5, size=30).astype(float)
    ranked = tuple(sorted(pool, key=lambda column: -scores[column - 10]))
    answer = best_scoring(Query(0, pool, size), scores)
    assert answer.selected == ranked[:size]
    assert answer.runners_up == ranked[size : size + RUNNERS_UP]
