"""What release 0.2.0 stored, with mutations, a replication and factors, still works."""

import io
from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import pandas as pd
import pytest

import drframework as drf
import drgenomics as dr

FOLDER = Path(__file__).with_name("release_0_2_0")


@pytest.fixture
def stored():
    return anndata.read_h5ad(FOLDER / "results.h5ad")


def test_stored_results_open_whole(stored):
    tables = {
        "drug_genes": dr.get.drug_genes(stored),
        "edges": dr.get.edges(stored, findings_only=True),
    }
    for name, table in tables.items():
        released = pd.read_csv(FOLDER / f"{name}.csv")
        now = pd.read_csv(io.StringIO(table.to_csv(index=False)))
        pd.testing.assert_frame_equal(now.iloc[:, : released.shape[1]], released)
    assert dr.get.factors(stored)["factor"].nunique() == 2
    with pytest.raises(drf.InputError, match="earlier release"):
        dr.get.scan(stored)


def test_stored_results_plot_and_report(stored, tmp_path):
    plt.switch_backend("agg")
    for plot in dr.pl.drug_genes, dr.pl.drug_variance, dr.pl.replication:
        texts = plot(stored, show=False).figure.findobj(plt.Text)
        assert any("SIMGENE01" in text.get_text() for text in texts)
    assert dr.pl.markov_network(stored, show=False).collections
    plt.close("all")
    for write in dr.report.write_drug_report, dr.report.write_network_report:
        write(stored, tmp_path / "report.html")
        assert "SIMGENE" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_stored_results_replicate_and_predict(stored):
    second = dr.datasets.simulated_screen(n_genes=60, second=True)
    dr.tl.replicate(stored, second)
    assert dr.get.drug_genes(stored, findings_only=True)["replicated"].all()
    predicted = dr.tl.predict(stored, second)
    assert (predicted.corrwith(second.obsm["auc"]).dropna() < -0.3).tolist() == [True, True]
