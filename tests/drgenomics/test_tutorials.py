"""The tutorials' code runs as written, with the default method, and their claims hold."""

import re
import shlex
from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import drgenomics as dr
from drgenomics.cli import main

DOCS = Path(__file__).parents[2] / "docs"
BLOOD = "haematopoietic_and_lymphoid_tissue"


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Run a page's code in an empty folder and return its variables; `fetch` gives `ccle`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.gcf().draw_without_rendering())

    def run(page, ccle=None):
        monkeypatch.setattr(dr.datasets, "ccle", lambda **_: ccle)
        text, variables = (DOCS / page).read_text(encoding="utf-8"), {}
        for language, code in re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL):
            if language == "python":
                exec(code, variables)
            else:
                result = CliRunner().invoke(main, shlex.split(code)[1:], catch_exceptions=False)
                assert result.exit_code == 0, result.output
        return variables

    yield run
    plt.close("all")


def simulated_ccle():
    """SLFN11 acts on Topotecan and ERBB2 on Lapatinib; PTPRC only marks RAF265's tissue."""
    rng = np.random.default_rng(0)
    names = ["SLFN11", "ERBB2", "EGFR", "PTPRC", *(f"G{number}" for number in range(40))]
    genes = pd.DataFrame(rng.normal(size=(200, len(names))), columns=names).rename(index=str)
    tissue = pd.Series([BLOOD, "lung", "skin", "breast"] * 50, genes.index, "category")
    genes["PTPRC"] += 5 * (tissue == BLOOD)
    signals = pd.DataFrame(
        {"Topotecan": genes["SLFN11"], "Lapatinib": genes["ERBB2"], "RAF265": tissue == BLOOD}
    )
    areas = 2 * signals.astype(float) + rng.normal(size=signals.shape)
    return anndata.AnnData(genes, tissue.to_frame("tissue"), obsm={"activity_area": areas})


@pytest.mark.parametrize("source", ["simulated", "real"])
def test_drug_tutorial(follow, request, source):
    if source == "real":
        ccle = anndata.read_h5ad(request.getfixturevalue("real_data") / "drugs/ccle.h5ad")
    else:
        ccle = simulated_ccle()
    page = follow("drug-tutorial.md", ccle)

    effects = page["findings"].set_index(["drug", "gene"])["effect"]
    assert effects["Topotecan", "SLFN11"] == "more sensitive"
    assert "RAF265" not in effects
    assert page["best"]["significant"]
    highest = ccle.to_df()[page["best"]["gene"]].nlargest(30).index
    assert (ccle.obs.loc[highest, "tissue"] == BLOOD).mean() > 0.5
    assert set(page["suspects"]["gene"]) == {"EGFR", "ERBB2"}
    assert Path("report.html").stat().st_size < 10e6


def test_scanpy_tutorial(follow, capsys):
    page = follow("scanpy-tutorial.md")

    shown = re.findall(r"```text\n(.*?)```", (DOCS / "scanpy-tutorial.md").read_text(), re.DOTALL)
    assert capsys.readouterr().out.split() == "".join(shown).split()
    graph = dr.get.graph(anndata.read_h5ad("pbmc.h5ad"))
    assert graph.number_of_edges() == sum(page["edges"]["evidence"] == "direct")
    assert Path("blood_cells.png").exists()
    assert "S100A6" in Path("network.html").read_text(encoding="utf-8")
