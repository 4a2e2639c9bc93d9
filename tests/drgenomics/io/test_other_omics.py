"""CRISPR gene effects as responses, and further tables of features."""

from urllib.parse import unquote_plus

import anndata
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import drgenomics as dr
from drframework import InputError
from drgenomics.cli import main

EFFECTS = {"TP53": {"A549": 0.25, "MCF7": -0.5}, "EGFR": {"A549": -1.5, "MCF7": -0.25}}
PROTEINS = {"AKT_pS473": {"A549": 1.5}, "ERBB2": {"A549": -2.0, "MCF7": 3.0}}


@pytest.mark.parametrize(
    "text",
    [
        ",TP53 (7157),EGFR (1956)\nA549,0.25,-1.5\nMCF7,-0.5,-0.25",
        "gene,A549,MCF7\nTP53,0.25,-0.5\nEGFR,-1.5,-0.25",
        "line,gene,Chronos\nA549,TP53,0.25\nA549,EGFR,-1.5\nMCF7,TP53,-0.5\nMCF7,EGFR,-0.25",
    ],
)
def test_gene_effects_have_a_direction_and_their_own_targets(read, cells, text):
    adata = read(responses=text)
    assert cells(adata.obsm["gene_effect"]) == EFFECTS
    assert dr.io.known_direction(adata, "gene_effect") == "resistant"
    assert dr.io.known_targets(adata, "gene_effect") == {"TP53": ["TP53"], "EGFR": ["EGFR"]}


@pytest.mark.parametrize(
    ("name", "text", "measure", "direction"),
    [
        (
            "CRISPRGeneDependency.csv",
            ",KRAS (3845)\nA549,0.9\nMCF7,0.1",
            "gene_dependency",
            "sensitive",
        ),
        ("lower.csv", "line,tp53,egfr\nA549,-inf,-1\nMCF7,0.1,-0.5", "gene_effect", "resistant"),
        ("bayes.csv", "line,TP53,EGFR\nA549,-20,35\nMCF7,-31,-8", "response", None),
        ("drugs.csv", "line,JQ1 (2172),Erlotinib (1168)\nA549,-1,-2\nMCF7,-1,0", "response", None),
    ],
)
def test_names_and_values_tell_what_a_wide_table_holds(read, save, name, text, measure, direction):
    screen = dr.io.read_screen(save(text, name), read())
    assert list(screen.obsm) == [measure]
    assert dr.io.known_direction(screen, measure) == direction


def test_a_knockout_is_searched_for_sensibly(lines, quick):
    lines.obsm["gene_effect"] = -lines.obsm["activity_area"][["Up", "Up"]].set_axis(
        ["G5", "G1"], axis=1
    )
    dr.tl.drug_genes(lines, response="gene_effect", **quick)
    found = dr.get.drug_genes(lines, findings_only=True).query("gene == 'G5'")
    assert found["effect"].tolist() == ["more sensitive"] * 2
    own, other = map(unquote_plus, found["pubmed_url"])
    assert '"G5"[tiab] AND ("CRISPR"[tiab] OR' in own
    assert other.endswith('"G5"[tiab] AND ("G1"[tiab])')


@pytest.mark.parametrize(
    "text",
    [
        "line,AKT_pS473,ERBB2\nA549,1.5,-2\nMCF7,NA,3",
        "protein,A549,MCF7\nAKT_pS473,1.5,\nERBB2,-2,3",
        "line,protein,abundance\nA549,AKT_pS473,1.5\nA549,ERBB2,-2\nMCF7,ERBB2,3",
    ],
)
def test_a_further_table_keeps_its_gaps(read, save, cells, text):
    adata = read(feature_tables={"protein": save(text)})
    assert cells(adata.obsm["protein"]) == PROTEINS
    assert dr.io.feature_tables(adata) == ["protein"]


@pytest.mark.parametrize("name", ["mutations", "auc", "a/b"])
def test_a_further_table_replaces_nothing(read, save, name):
    with pytest.raises(InputError, match=repr(name)):
        read(responses="line,X AUC\nA549,1", feature_tables={name: save("line,P\nA549,1")})


def test_a_protein_with_gaps_is_found_from_the_command_line(lines, quick, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(1)
    proteins = pd.DataFrame(rng.normal(size=(120, 20)), lines.obs_names).add_prefix("P")
    lines.obsm["activity_area"]["Noise"] += 2 * proteins["P3"]
    proteins.mask(rng.random((120, 20)) < 0.15).to_csv("proteins.csv", na_rep="gap")
    lines.write_h5ad("lines.h5ad")
    command = "import lines.h5ad --feature-table protein=proteins.csv --na-value protein=gap -o"
    result = CliRunner().invoke(main, [*command.split(), "all.h5ad"])
    assert result.exit_code == 0, result.output
    adata = anndata.read_h5ad("all.h5ad")
    dr.tl.drug_genes(adata, drugs="Noise", **quick)
    found = dr.get.drug_genes(adata, findings_only=True)
    assert found[["gene", "feature_type"]].values.tolist() == [["P3", "protein"]]
