"""The methods paragraph describes the run that was made, and no other."""

import re
from pathlib import Path

import anndata
import pytest

import drgenomics as dr
from drgenomics.report._methods import SOURCES, drug_methods, network_methods

ROOT = Path(__file__).parents[3]


def stored(release):
    return anndata.read_h5ad(ROOT / "tests" / "compatibility" / release / "results.h5ad")


def of_drugs(adata, key="drug_genes", **settings):
    run, drugs = dr.get.run_info(adata, key=key), dr.get.drugs(adata, key=key)
    run["settings"] |= settings
    return drug_methods(run, drugs[drugs["skipped"] == ""].to_dict("records"))


@pytest.mark.parametrize("source", SOURCES)
def test_each_source_is_one_that_the_docs_cite(source):
    docs = " ".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    authors, year = source.rsplit(" ", 1)
    assert re.search(rf"{re.escape(authors)} \({year}\).{{2,3}}{re.escape(SOURCES[source])}", docs)


def test_the_default_of_the_first_release_had_no_mixed_model():
    adata = stored("release_0_1_1")
    methods = of_drugs(adata)
    for fact in "drgenomics 0.1.1", "double regression", "“calibrated”", "allowed for tissue":
        assert fact in methods.text
    assert "mixed" not in methods.text
    assert methods.references == ["Liang and Liang (2022), https://arxiv.org/abs/2212.04585"]
    assert "ignore the selection" in of_drugs(adata, "paper").text
    network = network_methods(dr.get.run_info(adata, key="markov"), has_modules=False).text
    assert "over 45 pairs" in network
    assert "no background" in network


def test_the_second_release_had_factors_and_no_false_discovery_rate():
    adata = stored("release_0_2_0")
    for fact in "drgenomics 0.2.0", "24 mutation features", "mixed model", "the second screen":
        assert fact in of_drugs(adata).text
    assert "on the mean" not in of_drugs(adata).text
    network = network_methods(dr.get.run_info(adata, key="markov"), has_modules=False).text
    assert "2 hidden factors" in network
    for untrue in "false discovery", "counting noise", "depth", "Modules":
        assert untrue not in network


def test_a_plugin_is_named_and_gets_no_citation():
    own = {
        kind: {"name": f"my-{kind}", "options": {}} for kind in ("procedure", "cit", "correction")
    }
    methods = of_drugs(stored("release_0_2_0"), preset="mine", **own)
    for name in "“mine”", "my-procedure", "“my-cit”", "“my-correction”":
        assert name in methods.text
    assert methods.references == []
