"""A second screen: what is tested, how it is matched and aligned, and what is stored."""

from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import drframework as drf
import drgenomics as dr


@pytest.fixture
def result(lines, quick):
    """PF2341066 rises with G5 and lacks 20 lines; PD-0325901 falls with G7."""
    lines.obsm["activity_area"].columns = ["PF2341066", "PD-0325901", "Noise", "Rare"]
    dr.tl.drug_genes(lines, covariates="tissue", **quick)
    return lines


@pytest.fixture
def auc(lines):
    """The same lines again, spelt otherwise and on the opposite scale."""
    noise = np.random.default_rng(5).normal(size=(120, 2))
    values = noise + 2 * lines.X[:, [5, 7]] * [-1, 1]
    return pd.DataFrame(values, lines.obs_names.str.upper(), ["Crizotinib", "PD0325901"])


def verdicts(adata, column="replicated"):
    return dr.get.drug_genes(adata, findings_only=True)[column].tolist()


def own_screen(n_lines, slope, seed=3):
    rng = np.random.default_rng(seed)
    genes = pd.DataFrame(rng.normal(size=(n_lines, 12))).add_prefix("G").rename("new{}".format)
    values = {"crizotinib": slope * genes["G5"] + rng.normal(size=n_lines)}
    return anndata.AnnData(genes, obsm={"ic50": pd.DataFrame(values)})


def test_findings_alone_are_tested_by_synonym_on_an_opposite_scale(result, auc):
    before = dr.get.drug_genes(result)
    dr.tl.replicate(result, auc)
    tests = dr.get.drug_genes(result)
    pd.testing.assert_frame_equal(tests[before.columns], before)
    assert verdicts(result) == [True, True]
    assert (
        tests.loc[~tests["significant"], ["replicated", "replication_pval"]].isna().all(axis=None)
    )
    assert verdicts(result, "replication_n_shared") == [100, 120]
    assert verdicts(result, "replicated_new") == [True, pd.NA]
    holm = sm.stats.multipletests(verdicts(result, "replication_pval"), method="holm")[1]
    assert verdicts(result, "replication_pval_adj") == pytest.approx(holm, rel=1e-9, abs=0)
    summary = dr.get.run_info(result)["replication"]
    assert summary["drugs"] == {"PF2341066": "Crizotinib", "PD-0325901": "PD0325901"}
    assert (summary["scale_sign"], summary["n_shared"]) == (-1, 120)


def test_a_stated_direction_wins_over_the_shared_lines_with_a_warning(result, auc, caplog):
    dr.tl.replicate(result, auc, direction="sensitive")
    assert verdicts(result) == [False, False]
    assert "Check --direction" in caplog.text


@pytest.mark.parametrize(("slope", "expected"), [(-1, True), (1, False), (0, False)])
def test_on_its_own_expression_the_sign_must_agree(result, slope, expected):
    dr.tl.replicate(result, own_screen(80, slope))
    assert verdicts(result) == verdicts(result, "replicated_new") == [expected, pd.NA]
    assert verdicts(result, "replication_n_shared") == [0, pd.NA]
    assert verdicts(result, "replication_note")[1] == "the drug is not in the second screen"


def test_shared_lines_alone_do_not_replicate_on_new_lines(result, auc):
    other = own_screen(60, 0)
    shared = anndata.AnnData(
        result.to_df(), obsm={"ic50": other.obsm["ic50"][:0].reindex(result.obs_names)}
    )
    shared.obsm["ic50"]["crizotinib"] = auc["Crizotinib"].to_numpy()
    dr.tl.replicate(result, anndata.concat([shared[20:], other]))
    assert (verdicts(result)[0], verdicts(result, "replicated_new")[0]) == (True, False)


def test_a_scale_that_cannot_be_aligned_gives_no_success(result, caplog):
    other = own_screen(80, -1)
    other.obsm["score"] = other.obsm.pop("ic50")
    dr.tl.replicate(result, other)
    assert verdicts(result)[0] is pd.NA
    assert "--direction" in caplog.text
    dr.tl.replicate(result, other, direction="resistant")
    assert verdicts(result)[0]


def test_what_cannot_be_tested_is_neither_replicated_nor_failed(result):
    for other, reason in [
        (own_screen(80, -1)[:, :5].copy(), "not measured"),
        (own_screen(12, -1), "only 12 lines"),
    ]:
        dr.tl.replicate(result, other)
        assert verdicts(result) == [pd.NA, pd.NA]
        assert reason in verdicts(result, "replication_note")[0]


def test_a_gene_that_only_marks_the_tissue_does_not_replicate(result):
    other = own_screen(150, 0)
    other.obs["tissue"] = ["lung", "blood"] * 75
    other.X = other.X.copy()
    other.X[::2, 5] += 4
    other.obsm["ic50"].iloc[::2] -= 4
    dr.tl.replicate(result, other)
    assert not verdicts(result)[0]


@pytest.mark.parametrize(("turn", "expected"), [(1, True), (-1, False)])
def test_a_curve_must_keep_its_shape(lines, turn, expected):
    noise = np.random.default_rng(1).normal(size=(2, 120))
    lines.obs["aac"] = 3 * np.abs(lines.X[:, 4]) + noise[0]
    dr.tl.drug_genes(lines, response="aac", preset="no-background", n_jobs=1)
    assert verdicts(lines, "sign") == [0]
    again = pd.DataFrame({"auc": -3 * turn * np.abs(lines.X[:, 4]) + noise[1]}, lines.obs_names)
    dr.tl.replicate(lines, again, response="auc")
    assert verdicts(lines) == [expected]


def test_a_repeated_line_counts_once_and_other_names_can_be_given(result, auc):
    twice = pd.concat([auc, auc]).rename(columns={"Crizotinib": "cpd 7"})
    dr.tl.replicate(result, twice, drug_names={"pf2341066": "cpd 7"})
    assert verdicts(result, "replication_n_samples") == [120, 120]


def test_it_reads_back_equal(result, auc, tmp_path):
    copied = dr.tl.replicate(result, auc, copy=True)
    assert "replicated" not in dr.get.drug_genes(result)
    copied.write_h5ad(tmp_path / "r.h5ad")
    read = dr.get.drug_genes(anndata.read_h5ad(tmp_path / "r.h5ad"))
    pd.testing.assert_frame_equal(read, dr.get.drug_genes(copied))


def test_a_result_of_release_0_1_1_replicates():
    old = anndata.read_h5ad(Path(__file__).parents[2] / "compatibility/release_0_1_1/results.h5ad")
    noise = np.random.default_rng(0).normal(size=120)
    dr.tl.replicate(old, pd.DataFrame({"UP": noise - old.to_df()["G2"]}), response="ic50")
    assert verdicts(old) == [True]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda auc: auc.add_prefix("other "), {}, "No drug of the result"),
        (lambda auc: auc.rename("other {}".format), {}, "No cell line of the second"),
        (np.asarray, {}, "must be an AnnData"),
        (pd.DataFrame, {"drug_names": {"Noise": "Crizotinip"}}, "Did you mean 'Crizotinib'"),
        (pd.DataFrame, {"direction": "up"}, "sensitive, resistant"),
        (pd.DataFrame, {"alpha": 5}, "between 0 and 1"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(result, auc, change, options, message):
    with pytest.raises(drf.InputError, match=message):
        dr.tl.replicate(result, change(auc), **options)
    assert "replication" not in dr.get.run_info(result)


def test_ccle_replicates_in_gcsi_and_ctrp(real_data):
    ccle = anndata.read_h5ad(real_data / "drugs/ccle.h5ad")
    drugs = ["Irinotecan", "Topotecan", "Lapatinib"]
    dr.tl.drug_genes(ccle, drugs=drugs, n_jobs=1)
    outcomes = {}
    for screen in "gcsi", "ctrp":
        dr.tl.replicate(ccle, real_data / f"drugs/{screen}_auc.csv.gz")
        outcomes[screen] = dr.get.drug_genes(ccle).set_index(["drug", "gene"])["replicated"]
    assert outcomes["gcsi"]["Irinotecan", "SLFN11"]
    assert outcomes["gcsi"]["Lapatinib", "ERBB2"]
    assert outcomes["gcsi"]["Topotecan", "SLFN11"] is pd.NA
    assert outcomes["ctrp"]["Topotecan", "SLFN11"]
