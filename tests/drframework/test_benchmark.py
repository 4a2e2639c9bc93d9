"""The bench, against tests whose level and power are known, and against scikit-learn."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats
from sklearn.metrics import average_precision_score
from statsmodels.stats.proportion import proportion_confint

import drframework as drf
from drframework import benchmark
from drgenomics.cli import main


def test_an_additive_test_fails_under_interacting_confounders_and_calibrated_does_not():
    scenarios = ["curved confounders", "interacting confounders"]
    table = benchmark.level_and_power(["stratified", "calibrated"], scenarios=scenarios)
    assert (table["rate_low"] > 0.05).tolist() == [False, True, False, False]
    assert table["null"].all()
    assert (table["seconds"] > 0).all()


def test_the_power_is_that_of_theory_and_has_wilsons_interval():
    row = benchmark.level_and_power(
        {"Fisher": "partial-correlation"}, n_runs=500, n_samples=100, scenarios=["linear effect"]
    ).iloc[0]
    power = stats.norm.sf(1.96 - np.arctanh(0.2 / 1.04**0.5) * 96**0.5)
    assert (row["cit"], row["null"]) == ("Fisher", False)
    assert row["rate"] == pytest.approx(power, abs=0.06)
    interval = proportion_confint(round(500 * row["rate"]), 500, method="wilson")
    np.testing.assert_allclose(row[["rate_low", "rate_high"]].astype(float), interval)


@pytest.mark.parametrize("name", benchmark.SCENARIOS)
def test_a_scenario_is_null_if_it_says_so(name):
    """With the confounders held at one point, two draws are plainly independent or not."""
    scenario = benchmark.SCENARIOS[name]
    fixed = benchmark.Scenario(
        scenario.draw, scenario.n_confounders, scenario.effect, lambda _, shape: np.ones(shape)
    )
    x, y = fixed.sample(20_000, 1, 0)[:, -2:].T
    table = stats.contingency.crosstab(
        *(pd.qcut(v, 5, duplicates="drop").codes + (v == v.min()) for v in (x, y))
    )
    assert (stats.chi2_contingency(table.count).pvalue > 1e-4) == scenario.is_null


def test_functions_are_labelled_and_workers_change_nothing():
    def pearson(x, y, z):
        return stats.pearsonr(x, y).pvalue

    options = {"n_runs": 20, "n_samples": 20, "scenarios": ["sparse counts", "unequal noise"]}
    one, two = (benchmark.level_and_power(pearson, n_jobs=n, **options) for n in (1, 2))
    assert one["cit"].tolist() == ["pearson"] * 2
    pd.testing.assert_frame_equal(one.drop(columns="seconds"), two.drop(columns="seconds"))


def test_the_plot_shows_a_tail_that_the_level_hides():
    plt.switch_backend("agg")
    skewed = {"skewed": benchmark.Scenario(lambda z, rng, shape: rng.lognormal(0, 1.5, shape))}
    table = benchmark.null_pvalues(
        ["partial-correlation", "calibrated"], scenarios=skewed, n_runs=8
    )
    assert (table.groupby("cit")["log10_pval"].quantile(0.05) > np.log10(0.025)).all()
    linear, calibrated, _ = benchmark.plot_pvalues(table).axes[0].lines
    assert linear.get_xdata()[0] == pytest.approx(np.log10(3201))
    assert linear.get_ydata()[0] > 10 > 5 > calibrated.get_ydata()[0]
    plt.close("all")


@pytest.mark.parametrize("candidates", ["all", "screened"])
def test_the_score_is_that_of_the_whole_matrix(candidates):
    simulated = drf.simulate.example1(100)
    options = {"screener": "pearson", "cit": "partial-correlation", "n_neighbors": 1}
    network = drf.learn_network(simulated.data, preset="paper", candidates=candidates, **options)
    truth, scores, found = np.zeros((3, 30, 30))
    for matrix, pairs, values in (
        (truth, simulated.edges, 1),
        (scores, network.edges, 1 - network.edges["log10_pval"]),
        (found, network.edges, network.edges["significant"]),
    ):
        rows, columns = (simulated.data.columns.get_indexer(pairs[k]) for k in ("source", "target"))
        matrix[rows, columns] = matrix[columns, rows] = values
    upper, eye = np.triu_indices(30, 1), np.eye(30)
    expected = {
        "average_precision": average_precision_score(truth[upper], scores[upper]),
        "average_precision_with_diagonal": average_precision_score(
            np.ravel(truth + eye), np.ravel(scores + 1e9 * eye)
        ),
        "true_edges": np.sum(found * truth) / 2,
        "false_edges": np.sum(found * (1 - truth)) / 2,
        "missed_edges": np.sum((1 - found) * truth) / 2,
    }
    for given in simulated, simulated.edges, simulated.edges.to_numpy()[:, ::-1].tolist():
        assert benchmark.score(network, given).to_dict() == pytest.approx(expected)
    with pytest.raises(drf.InputError, match="variable of a true edge 'Y'"):
        benchmark.score(network, [("X1", "Y")])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenarios": ["interacting"]}, "Did you mean 'interacting confounders'"),
        ({"n_runs": 0}, "n_runs"),
        ({"alpha": 5}, "alpha"),
        ({"cits": {}}, "nothing to measure"),
        ({"cits": ["rcot", "rcot"]}, "a label for each"),
        ({"cits": "rcott"}, "Did you mean 'rcot'"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(drf.InputError, match=message):
        benchmark.level_and_power(**{"cits": "rcot"} | options)


def test_the_command_gives_both_tables_beside_the_published_figures(tmp_path):
    quick = ["--screener=pearson", "--cit=partial-correlation", "--candidates=screened", "--jobs=1"]
    sizes = "--neighbors=5", "--runs=2", f"--output={tmp_path / 'tables.csv'}"
    done = CliRunner().invoke(main, ["benchmark", *quick, *sizes], catch_exceptions=False)
    assert "0.954 (0.001)" in done.stdout
    first, second = pd.read_csv(tmp_path / "tables.csv").itertuples()
    assert (first.published, np.isnan(second.published)) == (0.9543, True)
    options = {"screener": "pearson", "cit": "partial-correlation", "candidates": "screened"}
    figures = [
        benchmark.score(drf.learn_network(one.data, preset="paper", n_neighbors=5, **options), one)
        for one in (drf.simulate.example1(random_state=seed) for seed in (0, 1))
    ]
    precisions = [one["average_precision"] for one in figures]
    assert first.average_precision == pytest.approx(np.mean(precisions))
    assert first.average_precision_error == pytest.approx(stats.sem(precisions))
