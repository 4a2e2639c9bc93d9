"""`gene_names`: a table or a GTF file that gives ids their symbols."""

import gzip

import numpy as np
import pandas as pd
import pytest

import drgenomics as dr
from drframework import InputError

PAIRS = {"ENSG00000141510": "TP53", "ENSG00000146648": "EGFR", "ENSG00000122545": "SEPT7"}
GTF = '1\thavana\t{2}\t1\t9\t.\t-\t.\tgene_id "{0}.5"; gene_type "coding"; gene_name "{1}";'
LAYOUTS = {
    "BioMart": ("Gene stable ID\tGene name", "{0}\t{1}"),
    "symbols first": ("symbol,chr,ensembl", "{1},7,{0}"),
    "10x features": ("", "{0}\t{1}\tGene Expression"),
    "R": ('"gene_name" "biotype"'.replace(" ", ","), '"{0}","{1}","coding"'),
    "GTF": ("#!genome-build GRCh38", GTF),
    "GFF3": ("##gff-version 3", "1\te\tgene\t1\t9\t.\t+\t.\tID=gene:{0};Name={1};gene_id={0}"),
}


@pytest.fixture
def expression(tmp_path):
    ids = [f"{name}.12" for name in (*PAIRS, "ENSG00000000001")]
    pd.DataFrame(np.arange(8.0).reshape(4, 2), ids, ["A549", "MCF7"]).to_csv(tmp_path / "rna.csv")
    return tmp_path / "rna.csv"


def names_file(folder, layout):
    header, row = LAYOUTS[layout]
    lines = [header, *(row.format(*pair, "gene") for pair in PAIRS.items())]
    (folder / "names.gz").write_bytes(gzip.compress("\n".join(filter(None, lines)).encode()))
    return folder / "names.gz"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_ids_become_symbols_and_are_kept(expression, tmp_path, layout):
    adata = dr.io.read(expression, gene_names=names_file(tmp_path, layout))
    assert adata.var_names.tolist() == [*PAIRS.values(), "ENSG00000000001.12"]
    assert adata.var["gene_id"].iloc[1] == "ENSG00000146648.12"
    assert adata[:, "EGFR"].X.ravel().tolist() == [2, 3]


def test_symbols_get_their_ids(tmp_path):
    (tmp_path / "rna.csv").write_text("gene,A549,MCF7\nEGFR,1,2\nMYC,3,4\nTP53,5,7")
    adata = dr.io.read(tmp_path / "rna.csv", gene_names=names_file(tmp_path, "symbols first"))
    assert adata.var["gene_id"].to_dict() == {
        "EGFR": "ENSG00000146648",
        "MYC": "",
        "TP53": "ENSG00000141510",
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,symbol\nENSMUSG00000059552,Trp53\n", "none of the data's genes"),
        ("ENSG00000141510\nENSG00000146648\n", "a column of ids and one of symbols"),
    ],
)
def test_a_file_that_names_nothing_is_refused(expression, tmp_path, text, message):
    (tmp_path / "names.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        dr.io.read(expression, gene_names=tmp_path / "names.csv")


def test_tumours_with_ids_and_raw_counts_are_predicted_whatever_their_depth(tmp_path, caplog):
    lines = dr.datasets.simulated_screen(n_genes=100)
    dr.tl.drug_genes(lines, drugs="Simdrug-5", features=[], programs=False, n_jobs=1)
    rng, ids = np.random.default_rng(0), [f"ENSG{k:011}" for k in range(100)]
    pd.Series(lines.var_names, ids).to_csv(tmp_path / "names.csv", header=False)
    depths, new = (
        rng.lognormal(6, 1, (80, 1)),
        dr.datasets.simulated_screen(n_genes=100, second=True)[-80:],
    )
    counts = pd.DataFrame(rng.poisson(depths * np.exp(new.X / 2)), new.obs_names, ids)
    counts.to_csv(tmp_path / "counts.csv")
    tumours = dr.io.read(tmp_path / "counts.csv", gene_names=tmp_path / "names.csv")
    predicted = dr.tl.predict(lines, tumours)["Simdrug-5"]
    assert "not known for tumours" in caplog.text
    assert abs(np.corrcoef(predicted, np.log(depths[:, 0]))[0, 1]) < 0.3
    assert np.corrcoef(predicted, dr.tl.predict(lines, new)["Simdrug-5"])[0, 1] > 0.85
