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
