"""What was written for, or stored by, release 0.1.1 still works."""

import io
import runpy
from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import drgenomics as dr
from drframework.testing import check_strategy

FOLDER = Path(__file__).with_name("release_0_1_1")


def assert_as_released(table, name):
    now = pd.read_csv(io.StringIO(table.to_csv(index=False)))
    # P-values differ a little between processors.
    assert_frame_equal(now, pd.read_csv(FOLDER / name), rtol=2e-3, atol=1e-6)


@pytest.fixture(params=["h5ad", "zarr"])
def stored(request, tmp_path):
    adata = anndata.read_h5ad(FOLDER / "results.h5ad")
    if request.param == "h5ad":
        return adata
    with anndata.settings.override(allow_write_nullable_strings=True):
        adata.write_zarr(tmp_path / "results.zarr")
    return anndata.read_zarr(tmp_path / "results.zarr")


@pytest.mark.filterwarnings("ignore::drframework.SelectionWarning")
def test_both_presets_give_the_released_tables_also_with_a_third_partys_blankets():
    tables = runpy.run_path(str(FOLDER / "write.py"))["tables"]
    assert_as_released(tables("no-background"), "tables.csv")


def test_stored_results_open_whole(stored):
    tests = dr.get.drug_genes(stored)
    assert set(tests.pop("feature_type")) == {"expression"}
    assert_as_released(tests, "drug_genes.csv")
    assert_as_released(dr.get.edges(stored), "edges.csv")
    assert dr.get.drugs(stored)["n_findings"].tolist() == [1, 0]


def test_stored_results_plot(stored):
    plt.switch_backend("agg")
    gene = dr.get.drug_genes(stored)["gene"][0]
    for axes in (dr.pl.markov_network(stored, show=False), dr.pl.drug_genes(stored, show=False)):
        labels = [text.get_text() for text in axes.figure.findobj(plt.Text)]
        assert any(gene in label for label in labels)
    plt.close("all")


def test_stored_results_are_reported_as_the_method_that_they_ran(stored, tmp_path):
    def page(write, key):
        write(stored, tmp_path / "report.html", key=key)
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    for text in (
        page(dr.report.write_network_report, "markov"),
        page(dr.report.write_drug_report, "drug_genes"),
    ):
        assert "No background is held fixed" in text
        assert "any false finding is at most 5%" in text
    paper = page(dr.report.write_drug_report, "paper")
    assert "ignore the selection" in paper
    assert "at most 5%" not in paper


def test_a_result_whose_plugins_are_gone_opens_and_promises_nothing(stored):
    entry = stored.uns["drug_genes"]
    for name in ("forward", "calibrated", "holm"):
        entry["run"] = entry["run"].replace(f'"{name}"', f'"their-{name}"')
    description = dr.get.run_info(stored, key="drug_genes")["description"]
    assert description["paragraphs"]
    assert not any("at most 5%" in text for text in description["paragraphs"])


def test_the_released_example_plugin_conforms():
    test = runpy.run_path(str(FOLDER / "example_plugin" / "drplugin_example.py"))["GCM"]()
    # The class is not importable from here, which is all that `pickling` would find.
    weaknesses = {"nonlinear_power": "It sees covariance only.", "pickling": "Not installed."}
    check_strategy("cit", test, known_weaknesses=weaknesses, n_trials=100)
