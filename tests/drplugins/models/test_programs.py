"""The programme model, against textbook algebra, planted programmes and independent genes."""

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from statsmodels.multivariate.factor_rotation import rotate_factors

from drplugins.models.programs import ProgramModel, Scorer, _blocks, followed_annotations
from drplugins.models.programs._components import N_FOLDS, Components
from drplugins.models.programs._members import membership_qvalues

SIZE = 20


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def planted(rng, n_samples, n_genes, n_programs=3):
    """Each programme's activity, and its effect on its own run of genes."""
    activities = rng.normal(size=(n_samples, n_programs))
    effects = np.zeros((n_samples, n_genes))
    effects[:, : SIZE * n_programs] = np.repeat(activities, SIZE, axis=1)
    return activities, effects


def counts(rng, effects, log_mean=0.0, depth_sd=0.4):
    n_samples, n_genes = effects.shape
    logs = rng.normal(log_mean, 0.5, n_genes) + rng.normal(0, depth_sd, (n_samples, 1)) + effects
    return sparse.csr_array(rng.poisson(np.exp(logs)))


def recovery(fit, activities):
    """Each planted programme's best correlation with a score."""
    return np.corrcoef(activities.T, fit.scores.T)[: activities.shape[1], -fit.n_programs :].max(1)


def members(fit):
    return sorted(np.flatnonzero(column).tolist() for column in fit.is_member.T)


@pytest.mark.parametrize("shape", [(200, 400), (600, 150)])
def test_it_is_principal_components_rotated_by_varimax(rng, shape):
    activities, effects = planted(rng, *shape)
    X = effects + rng.normal(size=shape)
    fit = ProgramModel().fit(X)

    Z = stats.zscore(X)
    _, singular, axes = np.linalg.svd(Z / np.sqrt(len(Z)), full_matrices=False)
    count = fit.scorer.loadings.shape[1]
    assert fit.eigenvalues[:10] == pytest.approx(singular[:10] ** 2, rel=1e-4)
    expected = rotate_factors(axes[:count].T * singular[:count], "varimax")[0]
    for loadings in fit.loadings.T:
        assert np.abs(np.abs(expected) - np.abs(loadings)[:, None]).max(axis=0).min() < 2e-3
    assert fit.loadings == pytest.approx(Z.T @ fit.scores / len(Z), abs=1e-4)
    assert np.cov(fit.scores.T, bias=True) == pytest.approx(np.eye(3), abs=1e-4)
    assert fit.variance_shares == pytest.approx(np.mean(fit.loadings**2, axis=0), rel=1e-3)
    assert recovery(fit, activities).min() > 0.95
    assert fit.is_member[: 3 * SIZE].any(axis=1).all()
    assert fit.is_member.sum() <= 3 * SIZE * 1.1


@pytest.mark.parametrize("shape", [(400, 600), (900, 300)])
def test_a_half_has_the_components_of_its_own_samples(rng, shape):
    Z = stats.zscore(planted(rng, *shape)[1] + rng.normal(size=shape)).astype("f4")
    folds = rng.permutation(len(Z)) % N_FOLDS
    blocks = [(slice(k, k + 100), Z[k : k + 100]) for k in range(0, len(Z), 100)]
    halves = Components(blocks, folds, shape[1]).halves(0, 3, rng)
    for loadings, rows in zip(halves, (folds % 2 == 0, folds % 2 == 1), strict=True):
        values, vectors = np.linalg.eigh(np.cov(Z[rows].T, bias=True))
        expected = (vectors * values)[:, -3:] @ vectors[:, -3:].T
        assert loadings @ loadings.T == pytest.approx(expected, abs=5e-3)


def test_counts_give_their_programmes_and_no_depth(rng):
    activities, effects = planted(rng, 800, 500)
    X = counts(rng, 0.7 * effects, depth_sd=0.8)
    fit = ProgramModel().fit(X, counts=True)
    assert fit.n_programs == 3
    assert recovery(fit, activities).min() > 0.8
    assert np.abs(np.corrcoef(np.log(X.sum(axis=1)), fit.scores.T)[0, 1:]).max() < 0.01


@pytest.mark.parametrize("overdispersion", [0.01, 2])
def test_independent_genes_give_no_programme(rng, overdispersion):
    for _ in range(3):
        noise = np.log(rng.gamma(1 / overdispersion, overdispersion, (2000, 300)) + 1e-9)
        assert not ProgramModel().fit(counts(rng, noise, -1, 0.8), counts=True).n_programs


def test_abundant_genes_that_move_the_total_are_no_programme(rng):
    """They are independent, but each lowers every other gene's share."""
    effects = np.zeros((20_000, 300))
    effects[:, :6] = 4.5 + rng.normal(0, 0.5, (20_000, 6))
    rates = np.exp(0.5 + effects + rng.normal(0, 0.4, (20_000, 1)))
    fit = ProgramModel().fit(rng.poisson(rates), counts=True)
    assert fit.eigenvalues[0] > 5
    assert not fit.n_programs


def test_deep_counts_keep_other_genes_out_of_a_strong_programme(rng):
    activities, effects = planted(rng, 300, 300)
    fit = ProgramModel().fit(counts(rng, effects, 4), counts=True)
    assert fit.n_programs == 3
    assert recovery(fit, activities).min() > 0.95
    assert fit.is_member[3 * SIZE :].sum() <= 6


def test_a_rare_programme_is_chosen_over_genes_with_more_counting_noise(rng):
    effects = np.zeros((2000, 400))
    effects[:, :SIZE] = np.where(np.arange(2000) < 30, 0.5, -8)[:, None]
    fit = ProgramModel(n_genes=100).fit(counts(rng, effects, 0.5), counts=True)
    assert fit.n_programs == 1
    assert fit.is_member[:SIZE].all()


def test_what_one_sample_makes_is_not_stable(rng):
    X = rng.normal(size=(200, 300))
    X[0, :100] += 15
    assert ProgramModel(min_stability=1e-9, min_members=0).fit(X).eigenvalues[0] > 20
    assert not ProgramModel(min_members=0).fit(X).n_programs


def test_three_related_genes_are_no_programme(rng):
    X = rng.normal(size=(2000, 100))
    X[:, :3] += 2 * rng.normal(size=(2000, 1))
    X[:, 10:15] += 2 * rng.normal(size=(2000, 1))
    assert [genes[:5] for genes in members(ProgramModel().fit(X))] == [[10, 11, 12, 13, 14]]
    assert not ProgramModel(min_members=8).fit(X).n_programs


def test_a_gene_is_not_a_member_through_its_own_part_in_the_score(rng):
    """Half of the genes make the scores and half do not. Neither is more often a false member."""
    inside, outside = [], []
    for _ in range(10):
        X = 0.45 * planted(rng, 2000, 200, 1)[1] + rng.normal(size=(2000, 200))
        X[:, :100] *= 2
        fit = ProgramModel(n_genes=100).fit(X)
        inside.append(np.mean(np.log(fit.qvalues[SIZE:100, 0])))
        outside.append(np.mean(np.log(fit.qvalues[100:, 0])))
    assert np.mean(inside) > 1.25 * np.mean(outside)


def test_sparse_genes_and_a_rare_score_keep_the_false_discovery_rate(rng):
    """With no true member, the rate is the chance of any member."""
    genes = stats.zscore(1.0 * (rng.random((1000, 500)) < 0.02))
    scores = stats.zscore(1.0 * (rng.random((1000, 200)) < 0.02))
    kurtoses = np.mean(genes**4, axis=0), np.mean(scores**4, axis=0)
    correlations = genes.T @ scores / 1000
    assert np.mean(membership_qvalues(correlations, *kurtoses, 1000).min(axis=0) <= 0.05) <= 0.05


def test_members_stand_out_from_genes_that_all_follow_a_little(rng):
    loadings = np.r_[np.full(SIZE, 2.0), rng.normal(0, 0.08, 280)]
    fit = ProgramModel().fit(rng.normal(size=(5000, 1)) * loadings + rng.normal(size=(5000, 300)))
    assert SIZE <= fit.is_member.sum() <= SIZE + 4


def test_a_programme_of_most_genes_has_members(rng):
    X = rng.normal(size=(300, 100))
    X[:, :80] += rng.normal(size=(300, 1))
    assert ProgramModel().fit(X).is_member[:80].all()


def test_order_format_blocks_and_threads_change_nothing(rng, monkeypatch):
    X = counts(rng, 0.7 * planted(rng, 400, 200)[1])
    fit = ProgramModel().fit(X, counts=True)
    rows, columns = rng.permutation(400), rng.permutation(200)
    monkeypatch.setattr(_blocks, "_BLOCK_VALUES", 200 * 7)
    other = ProgramModel().fit(X.toarray()[rows][:, columns], counts=True, n_threads=2)
    assert other.scores == pytest.approx(fit.scores[rows], abs=1e-3)
    assert other.stability == pytest.approx(fit.stability, abs=1e-3)
    assert np.array_equal(other.is_member, fit.is_member[columns])


def test_the_seed_changes_only_the_stability(rng):
    X = planted(rng, 200, 200)[1] + rng.normal(size=(200, 200))
    one, other = (ProgramModel(seed=seed).fit(X) for seed in (0, 1))
    assert np.array_equal(one.scores, other.scores)
    assert 0 < np.abs(one.stability - other.stability).max() < 0.02


def test_only_a_few_rows_are_read_at_a_time(rng, monkeypatch):
    X, asked = counts(rng, planted(rng, 500, 100)[1]), []

    class Watched:
        shape = X.shape

        def __getitem__(self, rows):
            asked.append(rows.stop - rows.start)
            return X[rows]

    monkeypatch.setattr(_blocks, "_BLOCK_VALUES", 100 * 50)
    assert ProgramModel().fit(Watched(), counts=True).n_programs
    assert max(asked) == 50


def test_new_samples_are_scored_alone_and_without_some_genes(rng):
    activities, effects = planted(rng, 1000, 300)
    X = counts(rng, 0.7 * effects, 0.5)
    fit = ProgramModel().fit(X[:700], counts=True)
    scorer = Scorer.from_arrays(fit.scorer.as_arrays())
    assert scorer.score(X[:700]).scores == pytest.approx(fit.scores, abs=1e-4)
    new = scorer.score(X[700:]).scores
    assert scorer.score(X[700:701]).scores == pytest.approx(new[:1], abs=1e-5)
    assert recovery(attrs.evolve(fit, scores=new), activities[700:]).min() > 0.8

    columns = np.where(np.arange(300) % 2, -1, np.arange(300) // 2)
    half = scorer.score(X[700:][:, ::2], columns=columns).scores
    assert np.abs((half - new).mean(axis=0)).max() < 0.1
    assert half.std(axis=0) == pytest.approx(new.std(axis=0), rel=0.15)


def test_gaps_count_as_the_mean_and_an_empty_sample_has_no_score(rng):
    activities, effects = planted(rng, 300, 200)
    X = 50 + effects + rng.normal(size=effects.shape)
    X[rng.random(X.shape) < 0.05], X[0] = np.nan, np.nan
    fit = ProgramModel().fit(X)
    assert np.isnan(fit.scores).any(axis=1).nonzero()[0].tolist() == [0]
    assert recovery(attrs.evolve(fit, scores=fit.scores[1:]), activities[1:]).min() > 0.95


def test_a_programme_follows_its_annotation_and_no_chance_one(rng):
    batch = pd.Categorical(rng.choice(list("abcd"), 200))
    age = rng.normal(size=200)
    scores = np.c_[2 * (batch == "c"), age, np.zeros(200)] + rng.normal(0, 0.5, (200, 3))
    plates = pd.Categorical(rng.permutation(200) % 66)
    found = followed_annotations(scores, {"plate": plates, "batch": batch, "age": age})
    assert [one[:2] for one in found] == [("batch", "c"), ("age", ""), ("", "")]
    r_squared = stats.pearsonr(age, scores[:, 1]).statistic ** 2
    assert found[1].share == pytest.approx(1 - (1 - r_squared) * 199 / 198)
