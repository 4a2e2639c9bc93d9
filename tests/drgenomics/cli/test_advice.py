"""Each message's advice is pasted onto the command that gave it, and must then work."""

import re
import shlex
from pathlib import Path

import anndata
import pytest
from click.testing import CliRunner

from drgenomics.cli import main

EXPRESSION = "gene,A549,MCF7\nTP53,1.5,2.5\nEGFR,3.5,4.5\n"
RESPONSES = "line,a\nA549,0.25\nMCF7,0.75\n"
LONG = "sample,gene,reads,TPM (log2)\nA549,TP53,9,1.5\nMCF7,TP53,8,2.5\nA549,EGFR,7,3.5\n"
ODD = "gene,A549,von bis,MCF7\n" + "".join(f"ZNF{n},1.5,{n}0000,2.5\n" for n in range(1, 9))
FITS = "line,drug,fit,AUC\nA549,a,good,0.2\nA549,a,poor,0.3\nMCF7,a,good,0.7\nMCF7,a,good,0.8\n"

# The files, the advice to pick out of the message, and what the user puts for its placeholder.
CASES = {
    "several columns of values": (LONG, RESPONSES, r"give (--annotation .*)\.", ""),
    "an odd column": (ODD, RESPONSES, r"give (--annotation .*?);", ""),
    "no header": (
        EXPRESSION.replace("gene,A549,MCF7", "x,697,5637"),
        None,
        r"(--header-row \S+)\.",
        "1",
    ),
    "decimal mark": (
        EXPRESSION,
        "line;a;b\nA549;0,25;1.200\nMCF7;0,75;5\n",
        r"or (--decimal \S+)",
        "",
    ),
    "repeats or not": (EXPRESSION, FITS, r"give (--annotation .*?);", ""),
    "orientation": (",one,two\nred,1.5,2\nblue,3,4\n", None, r"or (--genes-in columns)", ""),
    "samples of one line": (
        "sample,cell_line,TP53\ns1,A549,1\ns2,A549,2\ns3,MCF7,2\ns4,MCF7,3\n",
        RESPONSES,
        r"or (--repeated-lines mean)",
        "",
    ),
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(expression, responses, advice=""):
        Path("rna").write_text(expression)
        Path("drugs").write_text(responses or "line,a\nred,0.25\n697,0.25\n")
        joined = ["--responses=drugs"] if responses or advice else []
        arguments = ["import", "rna", *joined, "-o", "out.h5ad", *shlex.split(advice)]
        return CliRunner(catch_exceptions=False).invoke(main, arguments)

    return run


@pytest.mark.parametrize("case", CASES)
def test_the_advice_of_a_refusal_works(run, case):
    expression, responses, pattern, value = CASES[case]
    refusal = run(expression, responses)
    assert refusal.exit_code == 1
    advice = re.sub(r"\bN$", value, re.search(pattern, refusal.stderr)[1])
    result = run(expression, responses, advice)
    assert result.exit_code == 0, result.stderr
    adata = anndata.read_h5ad("out.h5ad")
    (table,) = adata.obsm.values()
    assert (adata.n_obs, adata.X[0, 0], table["a"].iloc[0]) == (2, 1.5, 0.25)


def test_the_other_way_out_works_too(run):
    advice = re.search(r"give (--keep .*)\.", run(ODD, RESPONSES).stderr)[1]
    assert "3 samples" in run(ODD, RESPONSES, advice).stdout
    advice = re.search(r"give (--condition .*)\.", run(EXPRESSION, FITS).stderr)[1]
    assert "a (good), a (poor)" in run(EXPRESSION, FITS, advice).stderr


def test_a_column_that_is_named_for_all_files_must_be_in_one(run):
    assert run(LONG, RESPONSES, "--annotation reads").exit_code == 0
    assert run(EXPRESSION, FITS, "--annotation fit --id-column line").exit_code == 0
    assert "Did you mean 'reads'?" in run(LONG, RESPONSES, "--annotation raeds").stderr
