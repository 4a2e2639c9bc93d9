"""Any feature can be a covariate or a subset, and an annotation that matters is named."""

import anndata
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import sparse, stats

import drframework as drf
import drgenomics as dr
from drgenomics.cli import main
from drplugins.models.annotations import annotation_pvalues, groups_of

N = 200


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def screen(rng):
    """BRAF's mutation acts, and DUSP6 follows it."""
    mutations = pd.DataFrame(1.0 * (rng.random((N, 2)) < 0.3), columns=["BRAF", "NRAS"])
    X = 6 + rng.normal(size=(N, 120))
    X[:, 1] += 2 * mutations["BRAF"]
    adata = anndata.AnnData(X, pd.DataFrame(index=[f"L{k}" for k in range(N)]))
    adata.var_names = ["BRAF", "DUSP6", *(f"G{k}" for k in range(118))]
    adata.obsm["mutations"] = mutations.set_axis(adata.obs_names)
    adata.obsm["auc"] = pd.DataFrame(
        {"Drug": rng.normal(size=N) - 3 * mutations["BRAF"].to_numpy()}, adata.obs_names
    )
    adata.uns["import"] = {"version": 1, "features": ["mutations"]}
    return adata


def findings(adata, **options):
    dr.tl.drug_genes(adata, programs=False, n_jobs=1, **options)
    return dr.get.drug_genes(adata, findings_only=True)["gene"].tolist()


def test_a_mutation_can_be_a_covariate(screen, tmp_path):
    assert findings(screen, features=[]) == ["DUSP6"]
    assert findings(screen, features=[], covariates="BRAF (mutation)") == []
    screen.obsm["mutations"].iloc[:9, 0] = np.nan
    assert findings(screen, covariates="BRAF (mutation)") == []
    assert dr.get.run_info(screen)["covariates"] == ["BRAF (mutation)"]
    assert dr.tl.predict(screen, screen.copy()).attrs["cv_correlation"]["Drug"] > 0.6
    dr.report.write_drug_report(screen, tmp_path / "report.html")
    assert "allows for BRAF (mutation)" in (tmp_path / "report.html").read_text()


def test_the_run_says_which_feature_a_genes_name_means(screen, caplog):
    assert findings(screen, covariates=["BRAF", "NRAS"]) == ["BRAF"]
    assert "The covariate BRAF is that gene's expression" in caplog.text
    assert dr.get.run_info(screen)["covariates"] == ["BRAF", "NRAS (mutation)"]
    with pytest.raises(drf.InputError, match=r"BRAF \(mutation\)"):
        findings(screen, covariates="BRAF (mutant)")


def test_any_feature_can_be_a_subset(screen, tmp_path):
    screen.write_h5ad(path := tmp_path / "screen.h5ad")

    def run(*conditions):
        words = [word for text in conditions for word in ("--subset", text)]
        output = CliRunner().invoke(main, ["drugs", str(path), "--no-programs", *words]).output
        return " ".join(output.split())

    is_mutant, is_high = screen.obsm["mutations"]["BRAF"] == 1, screen.X[:, 0] > 6
    assert f"Analysing {is_mutant.sum()} of 200 lines: BRAF (mutation) = 1" in run("BRAF=1")
    both = run("BRAF (mutation)=wild type", "BRAF>6")
    assert f"Analysing {(~is_mutant & is_high).sum()} of 200 lines" in both
    assert "BRAF (expression) > 6" in both
    assert "Give a limit" in run("DUSP6=1")
    assert "No line has" in run("DUSP6>99")


@pytest.mark.parametrize("coded", [np.array(["May", "June"]), np.array([1, 2])])
def test_a_batch_that_explains_the_response_is_named(screen, rng, caplog, coded):
    batch = np.arange(N) % 2
    screen.obs = screen.obs.assign(run=coded[batch], sex=rng.choice(["f", "m"], N), id=range(N))
    findings(screen)
    assert "explains the response" not in caplog.text
    screen.X[:, 5:9] += batch[:, None]
    screen.obsm["auc"]["Drug"] += 2.0 * batch
    findings(screen, covariates="run")
    assert "explains the response" not in caplog.text
    findings(screen)
    (note,) = (note for note in dr.get.run_info(screen)["notes"] if "explains the" in note)
    assert "'run' explains the response to Drug beyond the background" in note


def test_an_annotation_of_no_effect_holds_its_level_with_a_skewed_response(rng):
    tissue = groups_of(pd.Categorical(rng.choice(12, N, p=np.arange(1, 13) / 78)))
    age, given = groups_of(rng.normal(size=N)), rng.normal(size=N)
    responses = given + rng.lognormal(size=(400, N))
    pvalues = np.array([annotation_pvalues(y, [given], [tissue, age]) for y in responses])
    assert all(stats.kstest(column, "uniform").pvalue > 0.001 for column in pvalues.T)


def test_the_report_says_whether_the_direction_was_assumed(screen, tmp_path):
    for direction, is_assumed in (None, True), ("resistant", False):
        findings(screen, direction=direction)
        dr.report.write_drug_report(screen, tmp_path / "report.html")
        assert ("assumed from its name" in (tmp_path / "report.html").read_text()) == is_assumed


def test_counts_that_are_missing_for_some_cells_are_not_used(rng, caplog):
    counts = rng.poisson(rng.gamma(5, 2, (120, 8))).astype(np.float32)
    adata = anndata.AnnData(sparse.csr_matrix(np.log1p(counts / counts.mean(1, keepdims=True))))
    adata.layers["counts"] = sparse.csr_matrix(counts * (np.arange(120) < 70)[:, None])
    dr.tl.markov_network(adata, n_jobs=1)
    assert "50 cells with expression have none there" in caplog.text
    assert "counts from the layer" not in " ".join(dr.get.run_info(adata)["notes"])
    with pytest.raises(drf.InputError, match="empty for 50 cells"):
        dr.tl.markov_network(adata, counts_layer="counts")


def test_lazily_read_data_get_one_message(screen, tmp_path):
    findings(screen)
    screen.write_zarr(tmp_path / "screen.zarr")
    lazy = anndata.experimental.read_lazy(tmp_path / "screen.zarr")
    for call in (
        dr.tl.drug_genes,
        dr.tl.markov_network,
        dr.get.drug_genes,
        dr.pp.general_sensitivity,
        lambda other: dr.tl.predict(screen, other),
        lambda other: dr.tl.replicate(screen, other),
    ):
        with pytest.raises(drf.InputError, match="read lazily"):
            call(lazy)
    assert findings(lazy.to_memory()) == ["BRAF"]
