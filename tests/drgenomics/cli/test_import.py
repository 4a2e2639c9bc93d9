import anndata
import pandas as pd
import pytest
from click.testing import CliRunner

from drgenomics.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run `import` in a folder that holds expression.csv and responses.csv."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "expression.csv").write_text("gene,A549,MCF7,HeLa\nTP53,1,2,3\nEGFR,4,5,6\n")
    (tmp_path / "responses.csv").write_text("line;a/b;[red]\nA-549;1,5;x\nMCF7;2;3\nK562;1;1\n")

    def run(*arguments, status=0):
        result = CliRunner(catch_exceptions=False).invoke(main, ["import", *arguments])
        assert result.exit_code == status, result.output
        return result

    return run


JOIN = ["expression.csv", "--responses=responses.csv", "--na-value=responses=x"]


@pytest.mark.parametrize(
    ("output", "load"), [("out.h5ad", anndata.read_h5ad), ("out.zarr", anndata.read_zarr)]
)
def test_import_writes_the_join_and_says_what_it_did(run, output, load):
    printed = run(*JOIN, "--direction=sensitive", "-o", output).stdout
    for account in ("genes in rows", "Matched 2 of 3", "A-549 = A549", "K562", "sample (HeLa)"):
        assert account in printed
    adata = load(output)
    assert adata.obsm["response"].loc["A549", "a_b"] == 1.5
    assert adata.obsm["response"].loc["MCF7", "[red]"] == 3
    assert adata.uns["import"]["directions"] == {"response": "sensitive"}


def test_more_responses_can_be_added_in_place(run):
    run(*JOIN, "--measure=AUC", "-o", "out.h5ad")
    run("out.h5ad", *JOIN[1:], "--measure=IC50", "-o", "out.h5ad")
    adata = anndata.read_h5ad("out.h5ad")
    assert set(adata.obsm) == set(adata.uns["import"]["directions"]) == {"auc", "ic50"}


@pytest.mark.parametrize(
    ("output", "cause"), [("absent/out.h5ad", "does not exist"), ("out.csv", ".h5ad or .zarr")]
)
def test_a_bad_output_path_is_caught_before_any_reading(run, output, cause):
    assert cause in run("absent.csv", "-o", output, status=1).stderr


def test_a_failure_leaves_the_earlier_output_and_nothing_else(run, tmp_path, monkeypatch):
    def fill_the_disk(_adata, path):
        path.write_bytes(b"half")
        raise OSError(28, "full")

    run("expression.csv", "-o", "out.h5ad")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "line 2: in column '[red]', 'x'" in run(*JOIN[:2], "-o", "out.h5ad", status=1).stderr
    monkeypatch.setattr("drgenomics._export._store.write_h5ad", fill_the_disk)
    assert "No space left" in run(*JOIN, "-o", "out.h5ad", status=1).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_analyses_find_the_same_in_tables_as_in_h5ad(analyse, lines):
    lines.to_df().T.iloc[::-1].to_csv("expression.tsv", sep="\t")
    lines.obsm["activity_area"].iloc[::-1].to_csv("areas.csv", sep=";", decimal=",")
    joined = ["--responses=areas.csv", "--measure=ActArea"]
    for command, options in (("drugs", joined), ("network", [])):
        analyse(command, "-o", "stored.csv")
        analyse(command, *options, "-o", "direct.csv", data="expression.tsv")
        direct, stored = pd.read_csv("direct.csv"), pd.read_csv("stored.csv")
        if command == "network":  # An edge's ends come in the order of the genes.
            direct, stored = (table["pval"].sort_values().to_frame() for table in (direct, stored))
        assert len(stored) > 1
        pd.testing.assert_frame_equal(direct.reset_index(drop=True), stored.reset_index(drop=True))
