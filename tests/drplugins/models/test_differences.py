"""The tests of a difference among groups, against SciPy and statsmodels, and under the null."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from drplugins.models.differences import ActivityModel, DifferenceModel


def donor_scores(groups, donors, rng, n_cells=50):
    """A score for each cell of each sample, where donors and samples differ."""
    sizes = rng.integers(n_cells, 3 * n_cells, len(groups))
    means = 3 * rng.normal(size=max(donors) + 1)[donors] + rng.normal(size=len(groups))
    table = pd.DataFrame({"group": groups, "donor": donors, "score": means})
    table = table.loc[table.index.repeat(sizes)]
    return table.assign(score=table["score"] + rng.normal(size=len(table)))


def contrast_of(table):
    groups, donors = table["group"].to_numpy(), table["donor"].to_numpy()
    return ActivityModel().fit(table[["score"]].to_numpy(), groups, donors=donors)[0].contrast


@pytest.mark.parametrize(
    ("first", "second", "is_paired"),
    [
        (range(6), range(6), True),
        (range(6), range(1, 6), True),
        (range(6), range(6, 10), False),
        (range(6), range(4, 10), False),
    ],
)
def test_donors_get_a_paired_test_or_welchs(first, second, is_paired):
    groups = [0] * len(first) + [1] * len(second)
    table = donor_scores(groups, [*first, *second], np.random.default_rng(0))
    means = table.pivot_table("score", "donor", "group")
    if is_paired:
        expected = stats.ttest_rel(means[1], means[0], nan_policy="omit")
    else:
        expected = stats.ttest_ind(means[1].dropna(), means[0].dropna(), equal_var=False)
    found = contrast_of(table)
    assert found.is_paired == is_paired
    assert (found.statistic, 10**found.log10_pvalue) == pytest.approx(expected[:2])


def test_cells_get_welchs_statistic():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], [300, 500])
    scores = rng.normal(0.2 * groups, 1 + groups)
    expected = stats.ttest_ind(scores[300:], scores[:300], equal_var=False)
    found = ActivityModel(prior_df=0).fit(scores[:, None], groups)[0].contrast
    assert found.statistic == pytest.approx(expected.statistic)
    assert 10**found.log10_pvalue == pytest.approx(expected.pvalue, rel=0.02)


def test_a_covariate_is_held_fixed_as_in_least_squares():
    rng, groups = np.random.default_rng(0), np.arange(600) % 2
    kinds = pd.Categorical(rng.binomial(2, 0.3 + 0.4 * groups))
    table = pd.DataFrame({"group": groups, "kind": kinds, "x": rng.normal(groups)})
    table["score"] = 2.0 * kinds.codes + table["x"] + rng.normal(size=600)
    expected = smf.ols("score ~ group + kind + x", table).fit(cov_type="HC1")
    scores, given = table[["score"]].to_numpy(), [kinds, table["x"].to_numpy()]
    (found,) = ActivityModel().fit(scores, groups, covariates=given)
    assert np.diff(found.means) == pytest.approx(expected.params["group"])
    assert found.contrast.statistic == pytest.approx(expected.tvalues["group"], rel=0.1)
    assert ActivityModel().fit(scores, groups)[0].contrast.log10_pvalue < -20


def test_a_covariate_that_is_constant_in_each_group_changes_nothing():
    groups = np.arange(90) % 3
    scores = np.random.default_rng(0).normal(groups)[:, None]
    plain, given = (
        ActivityModel().fit(scores, groups, covariates=c)[0] for c in ([], [groups / 7])
    )
    assert given.contrast.statistic == pytest.approx(plain.contrast.statistic)


def test_of_two_differences_beyond_underflow_the_larger_counts():
    groups = np.arange(6000) % 3
    scores = np.random.default_rng(0).normal(np.array([0, 5, 10])[groups])
    found = ActivityModel().fit(scores[:, None], groups)[0].contrast
    assert found.groups == (0, 2)
    assert -np.inf < found.log10_pvalue < -300


@pytest.mark.parametrize("is_paired", [False, True])
def test_donors_that_differ_are_no_difference(is_paired):
    rng, samples = np.random.default_rng(0), np.arange(10)
    donors = samples % 5 if is_paired else samples
    logs = [contrast_of(donor_scores(samples // 5, donors, rng)).log10_pvalue for _ in range(300)]
    assert stats.kstest(10 ** np.array(logs), "uniform").pvalue > 0.001


def test_a_small_group_of_skewed_scores_keeps_the_level():
    groups = np.repeat([0, 1], [40, 1000])
    scores = np.random.default_rng(0).lognormal(size=(1040, 600))

    def rate(model):
        return np.mean([one.contrast.log10_pvalue < -2 for one in model.fit(scores, groups)])

    assert rate(ActivityModel()) <= 0.01 < rate(ActivityModel(prior_df=0))


def test_a_small_group_pays_for_its_regression_on_the_background():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], [40, 1000])
    fitted = DifferenceModel(prior_df=0).fit(
        rng.normal(size=(800, 1040)), groups, background=rng.normal(size=(1040, 19))
    )
    assert 0.85 < np.std([fitted.test(k, k + 1, []).statistic for k in range(0, 800, 2)]) < 1.2


def linked_counts(rng, n_pairs, n_cells, scale=0.5, mean=3):
    levels = rng.normal(0, scale, (2 * n_pairs, n_cells))
    levels[1::2] += levels[::2]
    return rng.poisson(mean * np.exp(levels))


def test_the_background_does_not_weaken_a_small_groups_relations():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], [60, 600])
    fitted = DifferenceModel().fit(
        10 * linked_counts(rng, 200, 660),
        groups,
        are_counts=True,
        background=rng.normal(size=(660, 20)),
    )
    small, large = np.mean([fitted.test(k, k + 1, []).effects for k in range(0, 400, 2)], axis=0)
    assert small == pytest.approx(large, rel=0.2)


def test_a_small_group_of_skewed_counts_keeps_the_level():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], [40, 1000])
    counts = linked_counts(rng, 1000, 1040, scale=0.8, mean=1)
    background = rng.normal(size=(1040, 2))

    def rate(model):
        fitted = model.fit(counts, groups, are_counts=True, background=background)
        return np.mean([fitted.test(k, k + 1, []).log10_pvalue < -2 for k in range(0, 2000, 2)])

    assert rate(DifferenceModel()) <= 0.01 < rate(DifferenceModel(prior_df=0))
