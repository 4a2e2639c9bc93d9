import re

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import drframework as drf
from drframework import simulate

N = 300


def findings(X, y, **options):
    table = drf.select_features(X, y, n_jobs=1, **options).features
    return table[table["significant"]].set_index("feature")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def X(rng):
    return pd.DataFrame(rng.normal(size=(N, 200))).add_prefix("g")


@pytest.fixture(scope="module")
def ccle(real_data):
    return anndata.read_h5ad(real_data / "drugs" / "ccle.h5ad")


def test_planted_features_are_found_and_a_response_of_noise_shows_its_best_candidate():
    panel = simulate.planted_panel()
    result = drf.select_features_panel(panel.features, panel.responses, n_jobs=1)
    for name, selection in result.selections.items():
        table, planted = selection.features, panel.planted[panel.planted["response"] == name]
        assert set(table.query("significant")["feature"]) == set(planted["feature"])
        assert len(table) > len(planted)
        assert selection.n_hypotheses == 1000


def test_signs_and_effect_sizes(X, rng):
    y = X["g0"] - 1.5 * np.tanh(2 * X["g1"]) + 1.5 * X["g2"].abs() + rng.normal(size=N)
    found = findings(X, y)
    assert found["sign"].to_dict() == {"g0": 1, "g1": -1, "g2": 0}
    assert found.loc["g0", "effect_size"] == pytest.approx(np.sqrt(1 / 2), abs=0.08)


def test_effects_in_a_product_have_a_size_and_no_sign(X, rng):
    noise = rng.normal(size=N)
    in_product = findings(X, X["g0"] * X["g1"] + 1.5 * noise)
    assert in_product["sign"].to_dict() == {"g0": 0, "g1": 0}
    assert in_product["effect_size"].tolist() == pytest.approx([1 / np.hypot(1, 1.5)] * 2, abs=0.1)


def test_an_effect_on_the_spread_has_a_size_without_a_background(X, rng):
    y = (1.5 + np.tanh(X["g0"])) * rng.normal(size=N)
    (on_spread,) = findings(X, y, preset="no-background").itertuples()
    assert on_spread.effect_size == pytest.approx(X["g0"].corr(y.abs()), abs=0.05)


def test_a_skewed_response_of_noise_seldom_gives_a_finding_among_heavy_tails(rng):
    X = rng.standard_t(3, size=(150, 300))
    Y = pd.DataFrame(rng.lognormal(size=(150, 100)))
    selections = drf.select_features_panel(X, Y, n_jobs=1).selections.values()
    n_wrong = sum(selection.features["significant"].any() for selection in selections)
    assert n_wrong <= stats.binom.isf(0.02, 100, 0.05)


def test_a_covariate_explains_away_its_markers_even_with_classes_of_one(X, rng):
    tissue = np.array(["bone", "eye", *rng.choice(["blood", "lung", "skin"], N - 2)])
    X["g0"] += 3 * (tissue == "blood")
    y = 2 * (tissue == "blood") + X["g1"] + rng.normal(size=N)
    assert set(findings(X, y).index) == {"g0", "g1"}
    selection = drf.select_features(X, y, covariates=pd.Series(tissue, name="tissue"))
    assert selection.features.query("significant")["feature"].tolist() == ["g1"]
    assert all("tissue" in given for given in selection.conditioning_sets)


def test_twins_are_reported_once_and_a_plain_correlate_is_no_twin(X, rng):
    X["g1"] = X["g0"] + 0.05 * X["g1"]
    X["g2"] += X["g0"]
    (found,) = findings(X, X["g0"] + rng.normal(size=N)).itertuples()
    assert {found.Index, *found.twins} == {"g0", "g1"}


@pytest.mark.parametrize(
    ("noise", "findable"),
    [(1.5, {"g0", "g1", "g2", "g3", "g4", "g20"}), (3, {"g20"})],
    ids=["strong causes", "causes too weak to find"],
)
def test_a_feature_that_only_sums_up_the_causes_is_not_named_alone(X, rng, noise, findable):
    n_runs, total = 20, X.iloc[:, :5].sum(axis=1)
    X["g9"] = total + 1.5 * X["g9"]
    assert X.corrwith(total).idxmax() == "g9"
    mean = (total + 2 * X["g20"]).to_numpy()
    Y = pd.DataFrame(mean[:, None] + noise * rng.normal(size=(N, n_runs)))
    selections = drf.select_features_panel(X, Y, n_jobs=1).selections.values()
    found = [one.features.query("significant") for one in selections]
    assert np.mean([findable <= set(table["feature"]) for table in found]) >= 0.8
    causes = {"g0", "g1", "g2", "g3", "g4"}
    sums = pd.concat(found).query("feature == 'g9'")
    doubts = [{*row.credible_set, *re.findall(r"g\d+", row.caution)} for row in sums.itertuples()]
    alone = list(map(causes.isdisjoint, doubts))
    assert sum(alone) <= stats.binom.isf(0.02, n_runs, 0.05)


@pytest.mark.parametrize("labels", [["no", "yes"], ["high", "low", "middle"]])
def test_labels_as_the_response(X, rng, labels):
    y = pd.qcut(X["g0"] + X["g1"] + rng.normal(size=N), len(labels), labels=labels).astype(str)
    assert set(findings(X, y).index) == {"g0", "g1"}


def test_included_features_are_tested_and_unknown_ones_are_named(X, rng):
    selection = drf.select_features(X, rng.normal(size=N), include=["g77", "absent"])
    assert "g77" in set(selection.features["feature"])
    assert any("absent" in note for note in selection.notes)


def test_the_paper_preset_corrects_for_the_selected_alone_and_warns_once(X, rng):
    with pytest.warns(drf.SelectionWarning, match="ignore the selection") as caught:
        selection = drf.select_features(X, X["g0"] + rng.normal(size=N), preset="paper")
    assert len(caught) == 1
    assert selection.features["feature"][0] == "g0"
    assert selection.n_hypotheses == len(selection.features) < 10
    assert (selection.settings.screener.name, selection.settings.cit.name) == ("hz-sis+bnn", "rcot")


@pytest.mark.parametrize(
    ("drug", "known"),
    [
        ("Topotecan", {"SLFN11"}),
        ("Irinotecan", {"SLFN11"}),
        ("17-AAG", {"NQO1"}),
        ("PD-0325901", {"SPRY2", "ETV4"}),
        ("AZD6244", {"SPRY2", "ETV4"}),
        ("Lapatinib", {"ERBB2", "GRB7"}),
    ],
)
def test_known_biology_is_found_without_a_background(ccle, drug, known):
    found = findings(ccle.to_df(), ccle.obsm["activity_area"][drug], preset="no-background")
    assert known & set(found.index)


def test_real_responses_shuffled_within_tissue_seldom_give_a_finding(ccle, rng):
    """120 runs, which a true error rate of 19% would pass about once in 400 tries."""
    responses, tissue = ccle.obsm["activity_area"], ccle.obs["tissue"]

    def any_finding(genes):
        shuffled = responses.groupby(tissue, observed=True).transform(lambda v: rng.permutation(v))
        result = drf.select_features_panel(genes, shuffled, covariates=tissue)
        return [one.features["significant"].any() for one in result.selections.values()]

    wrong = any_finding(ccle.to_df())
    assert sum(wrong) <= stats.binom.isf(0.02, 24, 0.05)
    for _ in range(4):  # on fewer genes, to save time
        wrong += any_finding(ccle.to_df().sample(500, axis=1, random_state=rng))
    assert len(wrong) == 120
    assert sum(wrong) <= stats.binom.isf(0.02, 120, 0.05)


def test_the_results_of_a_panel_share_one_list_of_names(rng):
    X = rng.normal(size=(60, 12))
    panel = drf.select_features_panel(X[:, :8], pd.DataFrame(X[:, 8:10]), covariates=X[:, 10:])
    first, second = panel.selections.values()
    assert first.conditioning_sets.names is second.conditioning_sets.names
