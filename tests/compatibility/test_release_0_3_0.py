"""What release 0.3.0 stored, with a scan, pools, weights and a comparison, still works."""

import io
import runpy
from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import pandas as pd
import pytest

import drgenomics as dr

FOLDER = Path(__file__).with_name("release_0_3_0")
PROGRAM = runpy.run_path(str(FOLDER / "write.py"))


@pytest.fixture
def stored():
    return anndata.read_h5ad(FOLDER / "results.h5ad")


@pytest.mark.parametrize("name", PROGRAM["TABLES"])
def test_stored_results_open_whole(stored, name):
    released = pd.read_csv(FOLDER / f"{name}.csv.gz")
    now = pd.read_csv(io.StringIO(PROGRAM["TABLES"][name](stored).to_csv(index=False)))
    assert len(released)
    pd.testing.assert_frame_equal(now.iloc[:, : released.shape[1]], released)


def test_the_program_still_runs_with_its_columns_and_findings(tmp_path):
    PROGRAM["write"](tmp_path)
    for name in PROGRAM["TABLES"]:
        released, now = (pd.read_csv(folder / f"{name}.csv.gz") for folder in (FOLDER, tmp_path))
        assert list(now)[: released.shape[1]] == list(released)
        if name in ("drug_genes", "edge_differences"):
            clearest = [
                table.nsmallest(1, "pval").iloc[0, :2].tolist() for table in (now, released)
            ]
            assert clearest[0] == clearest[1]


def test_stored_results_plot_report_replicate_and_serve_as_a_prior(stored, tmp_path):
    plt.switch_backend("agg")
    for plot in dr.pl.pool_members, dr.pl.network_differences, dr.pl.markov_network:
        assert any(
            "SIMGENE" in text.get_text()
            for text in plot(stored, show=False).figure.findobj(plt.Text)
        )
    plt.close("all")
    for write in dr.report.write_drug_report, dr.report.write_network_report:
        write(stored, tmp_path / "report.html")
        assert "SIMGENE" in (tmp_path / "report.html").read_text(encoding="utf-8")
    second = dr.datasets.simulated_screen(n_genes=30, second=True)
    dr.tl.replicate(stored, second[::2], name="half")
    assert set(dr.get.replications(stored)["screen"]) == {"second", "half"}
    dr.tl.drug_genes(second, drugs="Simdrug-4", prior=stored)
    assert dr.get.drug_genes(second)["in_prior"][0]
