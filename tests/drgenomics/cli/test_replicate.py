import json
from pathlib import Path

import anndata
import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

from drgenomics.cli import main


@pytest.fixture
def replicate(analyse, lines):
    """Run `replicate` beside result.h5ad, and auc.csv, which has Up as "cpd" and lacks Down."""
    analyse("drugs", "-o", "result.h5ad", "-o", "result.csv")
    noise = np.random.default_rng(1).normal(size=(120, 2))
    auc = pd.DataFrame(noise - 2 * lines.X[:, [5]] * [1, 0], lines.obs_names, ["cpd", "Noise"])
    auc.to_csv("auc.csv", index_label="cell line")

    def run(*arguments, status=0):
        result = CliRunner(catch_exceptions=False).invoke(main, ["replicate", *arguments])
        assert result.exit_code == status, result.output
        return result

    return run


def test_the_verdicts_are_printed_and_saved(replicate):
    outputs = ["-o", "out.json", "-o", "out.xlsx", "-o", "result.h5ad"]
    text = " ".join(
        replicate("result.h5ad", "auc.csv", "--match", "Up=cpd", *outputs).stdout.split()
    )
    assert "In auc.csv, 1 of 1 tested finding replicated (1 of 1 on new lines alone)" in text
    assert "Up G5 120 20 0." in text
    assert "Not tested, as the drug is not in the second screen: G7 for Down." in text
    saved = json.loads(Path("out.json").read_text())
    assert [test["replicated"] for test in saved["tests"] if test["significant"]] == [True, None]
    assert saved["run"]["command"].startswith("drgenomics drugs")
    assert saved["run"]["replication"]["command"].startswith("drgenomics replicate")
    cells = {
        name: rest
        for name, *rest in zip(*openpyxl.load_workbook("out.xlsx")["Findings"].values, strict=True)
    }
    assert list(map(repr, cells["replicated"])) == ["True", "None"]


def test_the_second_screen_may_be_two_tables_or_a_store(replicate, lines):
    renamed = "other {}".format
    lines.to_df().rename(renamed).to_csv("rna.csv")
    auc = pd.read_csv("auc.csv", index_col=0).rename(columns={"cpd": "UP"})
    auc.rename(renamed).to_csv("new_auc.csv")
    output = replicate("result.h5ad", "rna.csv", "--responses", "new_auc.csv").stdout
    assert "Up G5 120 120 0." in " ".join(output.split())
    anndata.AnnData(obs=auc[[]], obsm={"auc": auc}).write_h5ad("responses.h5ad")
    assert "Up G5 120 20 0." in " ".join(replicate("result.h5ad", "responses.h5ad").stdout.split())


def test_bad_input_is_one_message(replicate):
    for arguments, message in [
        (["result.csv", "auc.csv"], "is no h5ad file"),
        (["lines.h5ad", "auc.csv"], "holds no drug result"),
        (["result.h5ad", "absent.csv"], "absent.csv"),
        (["result.h5ad", "auc.csv", "--key", "x"], "--key: drug_genes"),
        (["result.h5ad", "auc.csv", "-o", "auc.csv"], "is an input"),
    ]:
        result = replicate(*arguments, status=1)
        assert result.stderr.count("Error: ") == 1
        assert message in result.stderr.partition("Error: ")[2]
        assert not result.stdout
    assert "OURS=THEIRS" in replicate("result.h5ad", "auc.csv", "--match", "Up", status=2).stderr
