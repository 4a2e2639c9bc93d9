"""After a finding: prediction, lineages and the lines to order."""

import anndata
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats
from sklearn.linear_model import RidgeCV

import drframework as drf
import drgenomics as dr
from drgenomics.cli import main

N, P = 500, 200
N_KNOWN = 260


@pytest.fixture(scope="module")
def lines():
    """G0 acts beside a state, a mutation acts, and G1 acts in skin alone."""
    rng = np.random.default_rng(0)
    state, tissue = rng.normal(size=N), np.resize(["skin", "lung", "bone"], N)
    X = 6 + rng.normal(size=(N, P))
    X[:, 50:] += 0.7 * state[:, None]
    adata = anndata.AnnData(X, obs=pd.DataFrame({"tissue": tissue}, [f"L{k}" for k in range(N)]))
    adata.var_names, adata.var["id"] = (
        [f"G{k}" for k in range(P)],
        [f"ENSG{k:011}" for k in range(P)],
    )
    mutant = 1.0 * (rng.random(N) < 0.2)
    adata.obsm["mutations"] = pd.DataFrame({"BRAF": mutant}, adata.obs_names)
    adata.uns["import"] = {"version": 1, "features": ["mutations"]}
    means = {
        "State": X[:, 0] + state,
        "Mutant": 2.5 * mutant + (tissue == "bone"),
        "Skin": 2.5 * (X[:, 1] - 6) * (tissue == "skin"),
        "Inert": np.zeros(N),
    }
    adata.obsm["auc"] = 50 + 10 * (pd.DataFrame(means, adata.obs_names) + rng.normal(size=(N, 4)))
    return adata


@pytest.fixture(scope="module")
def result(lines):
    known = lines[:N_KNOWN].copy()
    known.obsm["auc"].iloc[:30, 0] = np.nan
    dr.tl.drug_genes(known, covariates="tissue", n_jobs=1)
    return known


@pytest.fixture
def new(lines):
    return lines[N_KNOWN:].copy()


def test_new_lines_are_predicted_in_their_units_and_as_well_as_was_said(result, new):
    predicted, truth = dr.tl.predict(result, new), new.obsm["auc"]
    assert predicted.index.equals(new.obs_names)
    said = dr.get.drugs(result).set_index("drug")["cv_correlation"]
    caused = ["State", "Mutant", "Skin"]  # The figure takes a finding of mere chance as given.
    np.testing.assert_allclose(predicted.corrwith(truth)[caused], said[caused], atol=0.15)
    for drug in "State", "Mutant":
        fit = stats.linregress(predicted[drug], truth[drug])
        assert fit.slope == pytest.approx(1, abs=0.2)
        assert predicted[drug].mean() == pytest.approx(truth[drug].mean(), abs=2.5)
    ridge = RidgeCV(np.geomspace(1, 1e4, 9)).fit(result.X[30:], result.obsm["auc"]["State"][30:])
    assert (
        predicted["State"].corr(truth["State"])
        > np.corrcoef(ridge.predict(new.X), truth["State"])[0, 1]
    )


def test_a_prediction_that_is_no_better_than_chance_gets_a_warning(result, caplog):
    strict = dr.tl.drug_genes(result, drugs=["State", "Inert"], alpha=1e-4, copy=True)
    dr.tl.predict(strict)
    assert "no better than chance for Inert." in caplog.text


def test_carriers_are_counted_though_some_lines_were_not_sequenced(result):
    gappy = result.copy()
    gappy.obsm["mutations"].iloc[:60] = np.nan
    dr.tl.drug_genes(gappy, drugs="Mutant", covariates="tissue")
    (found,) = dr.get.drug_genes(gappy, findings_only=True).itertuples()
    assert found.n_carriers == gappy.obsm["mutations"]["BRAF"].sum()
    assert found.response_change_low < 25 < found.response_change_high


def test_a_prediction_depends_on_its_own_sample_alone(result):
    own = dr.tl.predict(result, drugs="State")
    assert own.notna().all(axis=None)
    pd.testing.assert_frame_equal(
        dr.tl.predict(result, result[3:5].copy(), drugs="State"), own[3:5], rtol=1e-5
    )


def test_a_left_out_prediction_is_that_of_an_untested_line(result):
    left_out = dr.tl.predict(result, drugs="State", left_out=True)["State"]
    extreme = (left_out - result.obsm["auc"]["State"]).abs().idxmax()
    without = result.copy()
    without.obsm["auc"].loc[extreme, "State"] = np.nan
    refitted = dr.tl.predict(without, drugs="State")["State"][extreme]
    in_sample = dr.tl.predict(result, drugs="State")["State"][extreme]
    assert abs(left_out[extreme] - refitted) < abs(in_sample - refitted) / 3


def test_genes_are_matched_by_id_in_any_order_and_missing_ones_are_counted(result, new, caplog):
    expected = dr.tl.predict(result, new)
    by_id = new[:, ::-1].copy()
    by_id.var_names = (by_id.var.pop("id") + ".7").tolist()
    pd.testing.assert_frame_equal(dr.tl.predict(result, by_id), expected, rtol=1e-4)
    fewer = anndata.AnnData(new.to_df().iloc[:, 1:120])
    predicted = dr.tl.predict(result, fewer, drugs=["State", "Mutant"])
    for words in (
        "lack 81 of the result's 200 genes",
        "G0 for State",
        "BRAF (mutation) for",
        "lack tissue",
    ):
        assert words in caplog.text
    assert predicted["State"].corr(new.obsm["auc"]["State"]) > 0.4


@pytest.mark.parametrize("rescale", [np.exp2, drf.standardized], ids=["unlogged", "z-scores"])
def test_another_scale_is_said_and_undone_or_refused(result, new, caplog, rescale):
    expected = dr.tl.predict(result, new, drugs="State")["State"]
    assert "scale" not in caplog.text
    new.X = rescale(new.X)
    assert dr.tl.predict(result, new, drugs="State")["State"].corr(expected) > 0.98
    assert "on another scale" in caplog.text
    with pytest.raises(drf.InputError, match="5 samples cannot be rescaled"):
        dr.tl.predict(result, new[:5].copy())


def test_a_data_frame_is_predicted_as_its_expression_alone(result, new):
    table = new.to_df().astype(np.float32)
    expected = dr.tl.predict(result, anndata.AnnData(table))
    pd.testing.assert_frame_equal(dr.tl.predict(result, table), expected)
    with pytest.raises(drf.InputError, match="tissue is not numbers"):
        dr.tl.predict(result, table.join(new.obs))


def test_too_few_shared_genes_are_refused(result, new):
    with pytest.raises(drf.InputError, match="only 10 of the result's 200 genes"):
        dr.tl.predict(result, new[:, :10].copy())


def test_lineages_take_a_drugs_name_as_the_scan_does(result):
    exact = dr.get.by_group(result, drugs="Skin")
    assert set(exact["drug"]) == {"Skin"}
    pd.testing.assert_frame_equal(dr.get.by_group(result, drugs="SKIN"), exact)


def test_a_lineages_own_effect_is_told_from_a_common_one(result):
    table = dr.get.by_group(result, "tissue")
    skin = table.query("drug == 'Skin' and gene == 'G1'").set_index("group")
    assert skin["heterogeneity_pval"].max() < 0.001
    assert skin["n_samples"].to_dict() == result.obs["tissue"].value_counts().to_dict()
    assert (skin["pval"] < 1e-3).to_dict() == {"skin": True, "lung": False, "bone": False}
    mutant = table.query("drug == 'Mutant' and gene == 'BRAF'")
    assert mutant["n_carriers"].sum() == result.obsm["mutations"]["BRAF"].sum()
    np.testing.assert_allclose(mutant["response_change"], 25, atol=7)
    assert mutant["heterogeneity_pval"].min() > 0.01


def test_lines_are_paired_within_a_lineage_and_alike_in_background(result):
    table = dr.get.cell_lines(result, "State", "G0", n=12)
    high, low = table[::2], table[1::2]
    assert (len(table), table.index.is_unique) == (12, True)
    assert high["tissue"].tolist() == low["tissue"].tolist()
    assert high["value"].min() > 7 > 6 > low["value"].max()
    assert table["measured"].tolist() == result.obsm["auc"]["State"][table.index].tolist()
    assert (high["predicted"].to_numpy() > low["predicted"].to_numpy()).all()
    state = result.to_df().iloc[:, 50:].mean(axis=1) / 0.7
    assert np.abs(state[high.index].to_numpy() - state[low.index].to_numpy()).mean() < 0.5
    assert set(dr.get.cell_lines(result, "Skin", "G1", n=4)["tissue"]) == {"skin"}
    mutants = dr.get.cell_lines(result, "Mutant", "BRAF")
    assert mutants.groupby("level")["value"].mean().to_dict() == {"mutant": 1, "wild type": 0}


def test_the_commands_print_and_save_what_python_gives(result, new, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result.write_h5ad("result.h5ad")
    new[:25].to_df().to_csv("new.csv")

    def run(*words, status=0):
        outcome = CliRunner().invoke(main, words, catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return outcome.output

    assert "chosen on all lines" in " ".join(run("predict", "result.h5ad", "-o", "own.csv").split())
    np.testing.assert_allclose(
        pd.read_csv("own.csv", index_col="line"), dr.tl.predict(result), rtol=1e-6
    )
    assert "L284" in run("predict", "result.h5ad", "new.csv", "--drug", "State")
    assert "an input" in run("predict", "result.h5ad", "new.csv", "-o", "new.csv", status=1)
    assert "The groups differ" in run("lineages", "result.h5ad", "--drug", "Skin")
    assert "wild type" in run(
        "lines", "result.h5ad", "--drug", "Mutant", "--gene", "BRAF", "-o", "lines.tsv"
    )
    chosen = pd.read_csv("lines.tsv", sep="\t")["line"].tolist()
    assert chosen == dr.get.cell_lines(result, "Mutant", "BRAF").index.tolist()
    subset = ["drugs", "result.h5ad", "--drug", "Skin", "--subset", "tissue=SKIN"]
    assert "87 cell lines" in " ".join(run(*subset).split())
    assert "would lose its other lines" in run(*subset, "-o", "result.h5ad", status=1)
    assert "Did you mean" in run(*subset[:-1], "tissue=skinn", status=1)
