"""The core inside scikit-learn and causal-learn, and what loading it costs."""

import re
import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import drframework as drf
import drgenomics as dr
from drframework._registry import _discovery, _lookup


@pytest.fixture
def table():
    values = np.random.default_rng(0).normal(size=(200, 41))
    return pd.DataFrame(values[:, :40]).add_prefix("g"), values[:, 7] + values[:, 40]


@pytest.mark.filterwarnings("ignore:Kept no feature", "ignore:No features were selected")
@parametrize_with_checks([drf.DirectFeatures(n_jobs=1)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_the_selector_keeps_the_findings_in_a_pipeline(table):
    X, y = table
    selector = drf.DirectFeatures().set_output(transform="pandas").fit(X, y)
    assert selector.transform(X).equals(X[["g7"]])
    assert (
        repr(selector.selection_)
        == "<FeatureSelection of 40 variables in 200 samples; 1 significant feature: 'g7'>"
    )
    assert not drf.DirectFeatures().fit(X, y, covariates=X["g7"] + X["g0"] / 100).support_.any()
    pipeline = make_pipeline(drf.DirectFeatures(alpha=0.01), LinearRegression())
    assert cross_val_score(pipeline, X, y).mean() > 0.35
    with pytest.warns(UserWarning, match="needs 20 samples, not 10"):
        assert not drf.DirectFeatures().fit(X[:10], y[:10]).support_.any()


def test_a_single_test_takes_cit_as_the_analyses_do(table):
    X, y = table
    assert drf.ci_test(X["g1"], y, cit="rcot") == drf.ci_test(X["g1"], y, method="rcot")
    assert drf.ci_test(X["g1"], y, cit="rcot") != drf.ci_test(X["g1"], y)


def test_the_documented_adapter_lets_pc_find_a_curved_collider():
    page = (Path(__file__).parents[2] / "docs/plugins.md").read_text(encoding="utf-8")
    (code,) = [c for c in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "causallearn" in c]
    a, b, noise = np.random.default_rng(0).normal(size=(3, 300))
    variables = {"X": np.c_[a, b, a**2 + np.abs(b) + noise / 2]}
    exec(code, variables)
    assert sorted(map(str, variables["found"].G.get_graph_edges())) == ["X1 --> X3", "X2 --> X3"]


def test_loading_the_plugins_imports_nothing_slow():
    code = "import sys, drframework; drframework.list_strategies(); print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "drplugins.procedures.mixed_model" in modules
    assert not modules & {"numba", "sklearn", "matplotlib"}


def test_another_packages_models_of_the_same_names_break_no_run(monkeypatch, table):
    found = _discovery.catalogue()
    rivals = [attrs.evolve(one, factory=object) for one in found.offers if one.kind == "model"]
    monkeypatch.setattr(
        _lookup, "catalogue", lambda: attrs.evolve(found, offers=(*found.offers, *rivals))
    )
    with pytest.raises(drf.PluginError, match="is claimed by"):
        drf.get_strategy("model", "smooth-effect")

    class Own:
        def defaults(self, problem):
            return drf.Defaults(
                procedure="double-regression",
                screener="pearson",
                cit="partial-correlation",
                correction="holm",
                n_neighbors=3,
            )

    assert drf.select_features(*table, preset=Own(), n_jobs=1).features["sign"][0] == 1
    screen = dr.datasets.simulated_screen(n_genes=50)
    dr.tl.drug_genes(screen, drugs="Simdrug-4", n_jobs=1)
    dr.tl.replicate(screen, dr.datasets.simulated_screen(n_genes=50, second=True))
    assert dr.get.drug_genes(screen)["replicated"][0]
    assert dr.tl.predict(screen).notna().all(axis=None)
