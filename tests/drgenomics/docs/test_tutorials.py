"""The tutorials' code runs as written, with the default method, and their claims hold."""

import re
import runpy
import shlex
from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import pytest
from click.testing import CliRunner

import drgenomics as dr
from drgenomics.cli import main

DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Run a page's code in an empty folder and return its variables; `fetch` gives `ccle`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.gcf().draw_without_rendering())

    def run(page, ccle=None):
        monkeypatch.setattr(dr.datasets, "ccle", lambda **_: ccle)
        text, variables = (DOCS / page).read_text(encoding="utf-8"), {"terminal": ""}
        for language, code in re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL):
            if language == "python":
                exec(code, variables)
            else:
                result = CliRunner().invoke(main, shlex.split(code)[1:], catch_exceptions=False)
                assert result.exit_code == 0, result.output
                variables["terminal"] += result.stdout
        return variables

    yield run
    plt.close("all")


def without_figures(text):  # Which differ a little between processors.
    return {" ".join(re.sub(r"(?<![\w-])\d[\d.e-]*", "#", row).split()) for row in text.split("\n")}


def shown_rows(page):
    shown = re.findall(r"```text\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    return without_figures("".join(shown))


def test_patient_tutorial(follow, real_data):
    Path("lymphoma.h5ad").symlink_to(real_data / "patients/dlbcl_lenz_414x3833.h5ad")
    page = follow("patient-tutorial.md")

    assert shown_rows("patient-tutorial.md") <= without_figures(page["terminal"])
    (program,) = page["programs"].itertuples()
    assert {"MME", "LMO2"} <= set(program.top_genes)
    assert program.replicated
    assert Path("curves.pdf").exists()


def test_drug_tutorial(follow, real_data):
    folder = real_data / "drugs"
    Path("mutations.csv.gz").symlink_to(folder / "mutations_364x718.csv.gz")
    for name in "gcsi_auc.csv.gz", "CCLE_NP24.2009_Drug_data_2015.02.24.csv":
        Path(name).symlink_to(folder / name)
    page = follow("drug-tutorial.md", anndata.read_h5ad(folder / "ccle.h5ad"))

    assert shown_rows("drug-tutorial.md") <= without_figures(page["terminal"])
    assert page["known"]["effect"][0] == "mutant lines are more sensitive"
    assert Path("report.html").stat().st_size < 2e6
    runpy.run_path(str(DOCS / "images/make_drug_tutorial.py"))["draw"](page["adata"], Path())
    assert all((DOCS / "images" / path.name).exists() for path in Path().glob("*.png"))


def test_scanpy_tutorial(follow, capsys):
    page = follow("scanpy-tutorial.md")

    shown = re.findall(r"```text\n(.*?)```", (DOCS / "scanpy-tutorial.md").read_text(), re.DOTALL)
    assert capsys.readouterr().out.split() == "".join(shown).split()
    graph = dr.get.graph(anndata.read_h5ad("pbmc.h5ad"))
    assert graph.number_of_edges() == sum(page["edges"]["evidence"] == "direct")
    assert Path("blood_cells.png").exists()
    assert "S100A6" in Path("network.html").read_text(encoding="utf-8")
