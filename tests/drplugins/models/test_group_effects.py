"""A feature's slope in each group."""

import numpy as np
import pytest
from scipy import stats

import drframework as drf


@pytest.mark.parametrize("is_event", [True, False], ids=["0/1", "heavy-tailed"])
def test_the_test_of_lineages_keeps_its_level_where_only_means_and_spreads_differ(is_event):
    rng, model = (
        np.random.default_rng(1),
        drf.get_strategy("model", "group-effects", n_permutations=199),
    )
    groups, pvalues = np.repeat(np.arange(10), [80, 50, 30, 20, 12, 8, 6, 5, 3, 1]), []
    for _ in range(300):
        means, log_scales = rng.normal(size=(2, 10))[:, groups]
        x = 1.0 * (rng.random(len(groups)) < 0.25) if is_event else rng.lognormal(means / 2, 0.7)
        y = x + means + np.exp(0.7 * log_scales) * rng.exponential(size=len(x))
        pvalues.append(model.fit(x, y, groups, np.ones((len(x), 1))).heterogeneity_pvalue)
    assert 0.02 * 300 < np.sum(np.array(pvalues) <= 0.05) <= stats.binom.isf(0.02, 300, 0.05)
