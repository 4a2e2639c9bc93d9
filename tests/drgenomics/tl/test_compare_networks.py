"""Comparisons of networks, on counts whose differences are known."""

import anndata
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import drframework as drf
import drgenomics as dr
from drgenomics.cli import main


def cells(strengths, groups, n_cells=1200):
    """A sample for each strength of the link from gene 0 to 1, with its own means and depth."""
    rng, parts, totals = np.random.default_rng(0), [], []
    for strength in strengths:
        levels = rng.normal(0, 0.5, (n_cells, 8))
        levels[:, 1::2] += levels[:, ::2] * [strength, 0.8, -0.8, 0.8]
        totals.append(depth := rng.lognormal(rng.normal(0, 0.3), 0.3, n_cells))
        parts.append(rng.poisson(depth[:, None] * rng.uniform(2, 8, 8) * np.exp(levels)))
    adata = anndata.AnnData(np.vstack(parts).astype(np.float32))
    adata.obs["total_counts"] = 2000 * np.concatenate(totals)
    adata.obs["group"] = np.repeat(list(groups), n_cells)
    adata.obs["sample"] = np.arange(len(strengths)).repeat(n_cells)
    return adata


def differences(adata, **options):
    dr.tl.compare_networks(adata, "group", alpha=0.005, **options)
    found = dr.get.edge_differences(adata, findings_only=True)
    return set(zip(found["source"], found["target"], strict=True))


def test_only_the_changed_link_differs_among_three_groups():
    adata = cells([0.8, 0.8, 0], "abc")
    assert differences(adata) == {("0", "1")}
    effects = dr.get.edge_differences(adata).filter(like="effect").iloc[0]
    assert effects.tolist() == pytest.approx([0.5, 0.5, 0], abs=0.15)
    assert differences(adata, groups=["b", "a"]) == set()


def test_a_link_that_changes_its_sign_is_found():
    assert differences(cells([0.6, -0.6], "ab")) == {("0", "1")}


def test_one_odd_donor_is_no_difference_and_agreeing_donors_are():
    odd = cells([0, 0, 0, 0, 0, 1.2], "aaabbb")
    assert ("0", "1") in differences(odd)
    assert differences(odd, donors="sample") == set()
    assert differences(cells([0] * 5 + [1] * 5, "aaaaabbbbb", 400), donors="sample") == {("0", "1")}


def test_the_command_writes_the_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells([0.8, 0], ["ctrl", "a/b"]).write_h5ad("in.h5ad")
    command = "network in.h5ad --compare group -o d.csv -o d.h5ad -o d.json -o d.xlsx"
    result = CliRunner().invoke(main, command.split())
    assert result.exit_code == 0, result.output
    assert "1 difference" in result.stdout
    stored = dr.get.edge_differences(anndata.read_h5ad("d.h5ad"))
    np.testing.assert_allclose(pd.read_csv("d.csv")["effect_a/b"], stored["effect_a/b"])
    refused = CliRunner().invoke(main, [*command.split(), "--cit", "rcot"])
    assert "--cit has no meaning" in refused.output


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groupby": "grup"}, "group"),
        ({"groupby": "total_counts"}, "needs 20 cells"),
        ({"groupby": "group", "groups": "a"}, "needs two groups"),
        ({"groupby": "group", "donors": "sample"}, "needs two donors"),
    ],
)
def test_bad_groups_are_refused(options, message):
    adata = cells([0, 0], "ab", 50)
    with pytest.raises(drf.InputError, match=message):
        dr.tl.compare_networks(adata, **options)
    assert not adata.uns


def test_only_a_regulators_pairs_are_tested_and_counted():
    adata = cells([0.8, 0], "ab")
    assert differences(adata, regulators=["1"], mask_var=np.arange(8) != 1) == {("1", "0")}
    table = dr.get.edge_differences(adata)
    assert table["source"].tolist() == ["1"] * 7
    assert dr.get.run_info(adata)["n_hypotheses"] == 7
    # The pairs that all cells select share 80% of alpha, and the others the rest.
    assert (table["pval_adj"] <= table["pval"] * 7 / 0.2 * (1 + 1e-9)).all()
    assert differences(adata, regulators="4") == set()


def test_every_pair_of_a_few_genes_is_tested_and_a_lone_pair_needs_no_correction():
    adata = cells([0.8, 0], "ab", 300)
    differences(adata, mask_var=np.arange(8) < 5)
    assert len(dr.get.edge_differences(adata)) == 10
    differences(adata, mask_var=np.arange(8) < 2)
    (row,) = dr.get.edge_differences(adata).itertuples()
    assert row.pval_adj == pytest.approx(row.pval)


def test_the_command_says_what_each_group_could_compare(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    adata = cells([0] * 4, ["a", "b", "c, d", "e"], 200)
    adata.X[200:, 7] = adata.X[400:, 6] = 0
    adata.write_h5ad("in.h5ad")
    command = ["network", "in.h5ad", "--compare", "group", "-o", "out.h5ad"]
    result = CliRunner().invoke(main, [*command, "--groups", 'b, a,"c, d"'])
    assert result.exit_code == 0, result.output
    stored = anndata.read_h5ad("out.h5ad")
    assert dr.get.comparison_coverage(stored).to_numpy().tolist() == [
        ["b", 200, 7, 21],
        ["a", 200, 7, 21],
        ["c, d", 200, 6, 15],
    ]
    assert dr.get.left_out(stored)["gene"].tolist() == ["7"]
    assert "c, d 200 6 of 8 15 of 21" in " ".join(result.stdout.split())
    assert "Left out 1 gene" in result.stdout
    result = CliRunner().invoke(main, [*command, "--regulators", "0"])
    assert "in 6 tested pairs" in result.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--groups a,b", "--groups is for --compare"),
        ("--compare group --gene 0", "--gene has no meaning"),
        ("--compare total_counts", "--groups"),
        ("--compare group --groups a,x", "'x'"),
        ("--gene 0 --gene IRF7", "'IRF7'"),
    ],
)
def test_the_command_refuses_what_it_cannot_do(tmp_path, options, message):
    cells([0, 0], "ab", 50).write_h5ad(path := tmp_path / "in.h5ad")
    result = CliRunner().invoke(main, ["network", str(path), *options.split()])
    assert result.exit_code
    assert message in result.output


def test_a_gene_that_is_asked_about_joins_the_chosen_ones(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells([0.8], "a", 300).write_h5ad("in.h5ad")
    result = CliRunner().invoke(main, "network in.h5ad --genes 1,2,3 --gene 0 -o out.h5ad")
    assert result.exit_code == 0, result.output
    assert dr.get.run_info(anndata.read_h5ad("out.h5ad"))["n_genes"] == 4
