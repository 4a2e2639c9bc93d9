"""What awkward input does to the findings, through the public functions."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import drframework as drf

N = 200
pytestmark = pytest.mark.filterwarnings("ignore::drframework.SelectionWarning")
RECIPES = {
    "default": {},
    "paper": {"preset": "paper", "screener": "hz-sis+bnn:sweeps=100"},
}


@pytest.fixture(scope="module")
def X():
    """b follows a, c is U-shaped in b, and d to h are noise of the awkward kinds."""
    rng = np.random.default_rng(0)
    a, b, c, d, e, f = rng.normal(size=(6, N))
    b += a
    zeros, ordinal = np.maximum(f - 0.84, 0), rng.integers(4, size=N)
    columns = [a, b, c + b**2, d, e, zeros, rng.random(N) < 0.2, ordinal]
    return pd.DataFrame(np.column_stack(columns), columns=list("abcdefgh"))


@pytest.fixture(scope="module")
def y(X):
    return X["a"] + 2 * X["g"] + 0.5 * np.random.default_rng(1).normal(size=N)


def pvalues(result):
    """Log p-values by feature, or by unordered pair."""
    if isinstance(result, drf.FeatureSelection):
        return dict(zip(result.features["feature"], result.features["log10_pval"], strict=True))
    rows = result.edges[["source", "target", "log10_pval"]].itertuples(index=False)
    return {"".join(sorted(pair)): value for *pair, value in rows}


def findings(selection):
    return set(selection.features.query("significant")["feature"])


@pytest.fixture(scope="module", params=RECIPES)
def analyse(request):
    def run(X, y, **options):
        options = {"n_jobs": 1} | options
        network = drf.learn_network(X, preset=request.param, **options)
        selection = drf.select_features(X, y, **RECIPES[request.param], **options)
        return pvalues(network) | pvalues(selection)

    return run


@pytest.fixture(scope="module")
def expected(analyse, X, y):
    found = analyse(X, y)
    assert max(found[key] for key in ("ab", "bc", "a", "g")) < -2
    return found


SAME_DATA = {
    "second run": lambda X, y: (X, y, {}),
    "three threads": lambda X, y: (X, y, {"n_jobs": 3}),
    "columns reversed": lambda X, y: (X.iloc[:, ::-1], y, {}),
    "rows reversed": lambda X, y: (X.to_numpy()[::-1], y.to_numpy()[::-1], {"names": X.columns}),
    "CSR": lambda X, y: (sparse.csr_array(X), y, {"names": X.columns}),
    "CSC": lambda X, y: (sparse.csc_matrix(X), y, {"names": X.columns}),
    "other types": lambda X, y: (X.astype({"a": object, "g": "boolean", "h": "Int64"}), y, {}),
    "a constant column": lambda X, y: (X.assign(flat=1), y, {}),
    "a constant covariate": lambda X, y: (X, y, {"covariates": np.ones(N)}),
    "scaled copies": lambda X, y: (X.assign(half=0.5 * X["a"], most=0.8 * X["a"]), y, {}),
}


@pytest.mark.parametrize("change", SAME_DATA)
def test_the_same_data_give_the_same_numbers(analyse, expected, X, y, change):
    X, y, options = SAME_DATA[change](X, y)
    assert analyse(X, y, **options) == expected


def test_other_units_change_only_the_rounding(analyse, expected, X, y):
    rescaled = X.assign(a=1000 * X["a"], f=1000 * X["f"])
    assert analyse(rescaled, y / 1000) == pytest.approx(expected, rel=1e-3, abs=1e-3)


def test_a_finding_names_its_copies(X, y):
    features = drf.select_features(X.assign(half=0.5 * X["a"], most=0.8 * X["a"]), y).features
    assert set(features.set_index("feature").loc["a", "twins"]) == {"half", "most"}


def test_a_full_one_hot_block_gives_finite_results(analyse, X, y):
    block = pd.get_dummies(np.arange(N) % 3, prefix="level")
    assert np.isfinite(list(analyse(X[["a", "g"]].join(block), y).values())).all()
    assert np.isfinite(list(analyse(X[["a", "g"]], y, covariates=block).values())).all()


@pytest.mark.parametrize("method", ["calibrated", "rcot", "kcit", "partial-correlation"])
def test_a_constant_conditioning_column_changes_nothing(X, method):
    plain, padded = (
        drf.ci_test(X["a"], X["c"], z, method=method) for z in (X["b"], X[["b"]].assign(flat=2))
    )
    assert plain == padded


@pytest.mark.parametrize("column", "fgh", ids=["zero-heavy", "binary", "ordinal"])
def test_the_default_test_holds_its_level_on_tied_values(X, column):
    rng = np.random.default_rng(2)
    x, z = X[column].to_numpy(), X["d"].to_numpy()
    n_rejected = sum(drf.ci_test(x, z + rng.normal(size=N), z).pvalue < 0.05 for _ in range(100))
    assert n_rejected <= 11  # A true level of 0.05 exceeds this once in 230.


@pytest.mark.parametrize("screener", ["hz-sis", "forward:false_picks=4"])
def test_the_presets_screeners_do_not_favour_tied_values(screener):
    rng = np.random.default_rng(3)
    picks = []
    for _ in range(60):
        plain, zero_heavy, binary, ordinal = rng.normal(size=(4, N, 10))
        tied = [np.maximum(zero_heavy - 0.84, 0), binary > 0.84, np.digitize(ordinal, [-1, 0, 1])]
        X = np.hstack([plain, *tied])
        picks.extend(drf.screen(X, rng.normal(size=N), method=screener, n_neighbors=4))
    assert len(picks) > 40
    most = stats.binom.isf(0.001, len(picks), 1 / 4)
    assert np.bincount(np.array(picks) // 10)[1:].max() <= most


def test_a_panel_skips_what_it_cannot_analyse_and_runs_the_rest(X, y):
    few, some = np.arange(N) < 5, np.arange(N) < 150
    X = X.assign(late=np.where(some, 0, X["d"]))
    Y = pd.DataFrame(
        {"untested": np.nan, "flat": 1.0, "tiny": y[few], "partial": y[some], "whole": y}
    )
    panel = drf.select_features_panel(X, Y)
    assert list(panel.skipped) == ["untested", "flat", "tiny"]
    for reason, cause in zip(
        panel.skipped.values(), ["0 usable", "constant", "5 usable"], strict=True
    ):
        assert cause in reason
    partial, whole = panel.selections.values()
    assert (partial.n_samples, whole.n_samples) == (150, N)
    assert "Dropped 50 samples with no value for the response." in partial.notes
    assert partial.left_out.to_numpy().tolist() == [["late", "constant"]]
    assert whole.left_out.empty
    assert findings(partial) == findings(whole) == {"a", "g"}


def test_the_error_policy_stops_a_panel_rather_than_skipping_each_response(X, y):
    X = X.assign(d=X["d"].mask(X.index == 7))
    with pytest.raises(drf.InputError, match="missing or infinite values in 1 variable: 'd'"):
        drf.select_features_panel(X, pd.DataFrame({"one": y, "other": -y}), missing="error")


@pytest.mark.parametrize(
    "fault",
    [lambda: 1 / 0, lambda: np.nan, lambda: (0.1, 0.2), lambda: 1.3],
    ids=["raises", "NaN", "tuple", "1.3"],
)
def test_a_faulty_test_is_named_with_its_pair_and_finished_work_is_kept(X, tmp_path, fault):
    culprits = sorted(X[["d", "e"]].sum())

    def my_test(x, y, z):
        return fault() if np.allclose(sorted([x.sum(), y.sum()]), culprits) else 0.5

    with pytest.raises(drf.PluginError, match=r"my_test.* the pair '[de]', '[de]'"):
        drf.learn_network(X, screener="pearson", cit=my_test, checkpoint=tmp_path)
    assert list(tmp_path.glob("*/screening-*.npz"))


@pytest.mark.parametrize(
    ("option", "typed", "meant"),
    [
        ("screener", "hzsis", "hz-sis"),
        ("cit", "RCOT", "rcot"),
        ("correction", "holms", "holm"),
        ("candidates", "morale", "moral"),
        ("preset", "papr", "paper"),
    ],
)
def test_a_misspelt_name_gets_the_nearest_match_and_the_choices(X, option, typed, meant):
    with pytest.raises(drf.InputError, match=f"Did you mean '{meant}'\\? Choices: .*{meant}"):
        drf.learn_network(X, **{option: typed})


@pytest.mark.parametrize("method", ["kcit", "cdit", "kcipt"])
def test_a_cubic_test_on_many_rows_is_refused_before_any_work(method):
    X = sparse.csc_array((500_000, 20), dtype=np.float32)  # Preparing it would be an InputError.
    with pytest.raises(
        drf.ResourceError, match=f"'{method}' on 500,000 samples.* GB.*another test"
    ):
        drf.learn_network(X, screener="pearson", cit=method)
