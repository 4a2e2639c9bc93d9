from itertools import combinations, product

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import drframework as drf
from drplugins._numerics.compiled_rows import unit
from drplugins._numerics.compiled_tails import whole_chi2_logsf
from drplugins._numerics.saddlepoint import tail_discount
from drplugins.cits.calibrated._adjustment import _gains, _grown, adjustment_basis, with_products
from drplugins.cits.calibrated._combination import combined

N, MANY = 300, 4000
NULLS = {
    "curved": lambda z, rng, size: np.abs(z[0]) + np.sin(2 * z[1]) + rng.normal(size=size),
    "product": lambda z, rng, size: z[0] * z[1] + rng.normal(size=size),
    "skewed": lambda z, rng, size: np.exp(0.7 * z[0] + rng.normal(size=size)),
    "causes that multiply": lambda z, rng, size: np.exp(
        0.5 * z.sum(axis=0) + rng.normal(0, 0.4, size)
    ),
    "heavy tails": lambda z, rng, size: z[0] + rng.standard_t(2, size=size),
    "growing noise": lambda z, rng, size: rng.normal(0, np.exp(z[0] / 2), size),
    "mostly zeros": lambda z, rng, size: rng.poisson(np.exp(z[0] - 1.85), size),
}
EFFECTS = {
    "V": lambda x, z, noise: np.abs(x) + noise,
    "wave": lambda x, z, noise: np.sin(3 * x) + noise,
    "interaction": lambda x, z, noise: 0.6 * x * z + noise,
    "spread": lambda x, z, noise: np.exp(x / 2) * noise,
}


def pvalues(values, questions, **layout):
    test = drf.get_strategy("cit", "calibrated").bind(drf.Data(values, **layout))
    return np.array([result.pvalue for result in test(questions)])


def tangled(z, rng, size):
    return z[0] * z[1] ** 2 + np.tanh(z[2] + z[3]) + rng.normal(0, 0.5, size)


KNOWN_FAILURE = pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="What the adjustment misses of this function on both sides passes for a relation.",
)


@pytest.mark.parametrize(
    ("draw", "n_causes"),
    [
        *(pytest.param(draw, 2, id=name) for name, draw in NULLS.items()),
        pytest.param(tangled, 4, id="tangled causes, little noise", marks=KNOWN_FAILURE),
    ],
)
def test_it_holds_its_level_into_the_tail(draw, n_causes):
    rng, found = np.random.default_rng(0), []
    given, columns = tuple(range(n_causes)), range(n_causes, n_causes + 40)
    questions = [drf.Question(x, y, given) for x, y in product(columns[:20], columns[20:])]
    for _ in range(10):
        causes = rng.normal(size=(n_causes, N))
        found.extend(pvalues(np.vstack([causes, draw(causes, rng, (40, N))]).T, questions))
    # One-sided binomial tests of size 1%. Pairs that share a column are all but independent.
    for level in 0.05, 1e-3:
        assert np.sum(np.less(found, level)) <= stats.binom.isf(0.01, len(found), level)
    assert np.mean(np.less(found, 0.05)) > 0.01
    assert min(found) > 1e-6


@pytest.mark.parametrize("null", NULLS)
def test_it_holds_its_level_with_thousands_of_samples(null):
    rng, n_tests = np.random.default_rng(0), 200
    causes = rng.normal(size=(2, MANY))
    questions = [drf.Question(x, x + n_tests, (0, 1)) for x in range(2, 2 + n_tests)]
    found = pvalues(np.vstack([causes, NULLS[null](causes, rng, (2 * n_tests, MANY))]).T, questions)
    assert np.sum(found < 0.05) <= stats.binom.isf(0.001, n_tests, 0.05)
    assert found.min() > 1e-5


@pytest.mark.parametrize("null", NULLS)
def test_the_adjustment_is_a_projection_though_its_terms_nearly_repeat(null):
    """Where it is not, one true null in a thousand has a p-value such as 1e-30."""
    rng = np.random.default_rng(0)
    causes = rng.normal(size=(2, 10_000))
    values = np.vstack([causes, NULLS[null](causes, rng, (20, 10_000))]).T
    functions = drf.Bases.of(drf.Data(values)).everything()
    for x in range(2, 22, 2):
        outcomes = functions[0, x : x + 2].copy()
        no_rows = outcomes[:0]
        basis, _ = adjustment_basis(functions, np.arange(2), no_rows, outcomes, 1, no_rows, True)
        np.testing.assert_allclose(basis @ basis.T, np.eye(len(basis)), atol=2e-3)


def test_the_lean_adjustment_gives_nearly_the_p_values_of_the_full_one(monkeypatch):
    rng = np.random.default_rng(0)
    causes, shared = rng.normal(size=(6, MANY)), rng.normal(size=MANY)
    rates = np.exp(0.3 * causes.sum(axis=0) + np.linspace(0, 0.5, 40)[:, None] * shared - 2)
    values = np.vstack([causes, np.log1p(rng.poisson(rates))]).T
    questions = [drf.Question(x, x + 1, tuple(range(6))) for x in range(6, 45)]
    lean = np.log10(pvalues(values, questions))
    monkeypatch.setattr("drplugins.cits.calibrated._score_test._MANY_SAMPLES", MANY + 1)
    full = np.log10(pvalues(values, questions))
    assert full.min() < -4
    assert not np.array_equal(lean, full)
    np.testing.assert_allclose(lean, full, rtol=0.1, atol=0.5)


@pytest.mark.parametrize("n_samples", [N, MANY])
@pytest.mark.parametrize("effect", EFFECTS)
def test_it_sees_effects_that_are_no_trend(effect, n_samples):
    x, z, noise = np.random.default_rng(0).normal(size=(3, n_samples))
    assert drf.ci_test(x, z + EFFECTS[effect](x, z, noise), z).pvalue < 1e-6


def test_it_sees_an_effect_that_a_few_extreme_samples_carry_and_ranks_miss():
    x, y = np.random.default_rng(0).normal(size=(2, N))
    x[:7] += 10
    y[:7] += 5
    assert drf.ci_test(x, y).pvalue < 1e-8
    assert stats.spearmanr(x, y).pvalue > 1e-3


@pytest.mark.parametrize("n_shared", [1, 2, 3])
def test_shared_outliers_count_for_no_more_than_the_chance_that_they_coincide(n_shared):
    x, y = np.random.default_rng(0).normal(size=(2, N))
    x[:n_shared] = y[:n_shared] = 1e4
    assert drf.ci_test(x, y).pvalue > stats.hypergeom.pmf(n_shared, N, n_shared, n_shared)


@pytest.mark.parametrize("n_cells", [700, MANY])
def test_markers_of_one_rare_type_do_not_pass_for_related_given_each_other(n_cells):
    rng = np.random.default_rng(0)
    is_rare = np.arange(n_cells) < 14
    markers = is_rare * (rng.random((10, n_cells)) < 0.6) * rng.uniform(1, 3, (10, n_cells))
    questions = [
        drf.Question(x, y, (*(k for k in range(10) if k not in (x, y)), 10))
        for x, y in combinations(range(10), 2)
    ]
    assert pvalues(np.vstack([markers, is_rare]).T, questions).min() > 1e-3


def test_one_contrast_on_normal_values_is_the_f_test():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(N, 3))
    outcome = 0.2 * features[:, 0] + rng.normal(size=N)
    expected = sm.OLS(outcome, sm.add_constant(features)).fit().f_pvalue
    columns = np.linalg.qr(features - features.mean(axis=0)).Q
    rows = unit(np.ascontiguousarray(np.vstack([outcome, columns.T]), np.float32))
    _, log_pvalue = combined(rows, np.ones(1), np.array([[0, 1, 3]]), rows[:0], N - 1)
    assert log_pvalue == pytest.approx(np.log(expected), rel=0.05)


def test_the_saddlepoint_follows_the_tail_of_resampling_where_the_normal_does_not():
    rng, z = np.random.default_rng(0), 5.0
    fixed, drawn = unit(rng.lognormal(0, 1.5, (2, 100)).astype(np.float32))
    resampled = np.mean(rng.choice(drawn, (200_000, 100)) @ fixed * 10 > z)
    approximated = stats.norm.sf(z * np.sqrt(tail_discount(fixed, drawn, z)))
    assert 1 / 3 < approximated / resampled < 3
    assert resampled > 100 * stats.norm.sf(z)


@pytest.mark.parametrize("df", [1, 2, 3, 8, 75])
def test_the_compiled_tail_is_scipys(df):
    for x in (0.0, 0.3, 5.0, 80.0, 1300.0):
        assert whole_chi2_logsf(x, df) == pytest.approx(stats.chi2.logsf(x, df), abs=1e-5)


def test_the_search_for_terms_agrees_with_fitting_each_one():
    rng = np.random.default_rng(0)
    factors = unit(rng.normal(size=(6, N)).astype(np.float32))
    basis = np.ascontiguousarray(np.linalg.qr(factors.T).Q.T)
    outcome = factors[1] * factors[4] + 0.003 * rng.normal(size=N)
    residual = unit(sm.OLS(outcome, basis.T).fit().resid[None].astype(np.float32))
    terms = with_products(factors[:0], factors, residual, N - 7)
    assert np.corrcoef(terms[0], factors[1] * factors[4])[0, 1] == pytest.approx(1)
    expected = [1 - sm.OLS(residual[0], np.vstack([basis, term]).T).fit().ssr for term in terms]
    assert _gains(terms @ residual.T, terms @ basis.T) == pytest.approx(expected, rel=0.01)


def test_joint_fits_leave_the_residuals_that_all_the_terms_would():
    rng = np.random.default_rng(0)
    rows = unit(rng.normal(size=(15, MANY)).astype(np.float32))
    basis, terms = np.ascontiguousarray(np.linalg.qr(rows[:3].T).Q.T), rows[3:]
    # Only the first variable, with residuals 0 and 2, depends on the terms: so the bias is small.
    outcomes = rng.normal(size=(4, MANY))
    outcomes[::2] += 8 * rng.choice([-1, 1], (2, len(terms))) @ terms
    residuals = unit(np.float32([sm.OLS(outcome, basis.T).fit().resid for outcome in outcomes]))
    grown, df, is_settled = _grown(basis, MANY - 4, terms, residuals, 1, True)
    assert (len(grown), df, is_settled) == (3 + 4, MANY - 4 - len(terms), True)
    expected = [sm.OLS(residual, rows.T).fit().resid for residual in residuals]
    np.testing.assert_allclose(residuals - residuals @ grown.T @ grown, expected, atol=1e-5)
