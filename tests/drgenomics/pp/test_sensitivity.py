"""General sensitivity, which never holds the drug that is being tested."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import drgenomics as dr
from drframework import InputError

SENSITIVITY = "general_sensitivity"


def mean_score(responses):
    """A low AUC is sensitive."""
    return pd.DataFrame(stats.norm.ppf(((-responses).rank() - 0.5) / responses.count())).mean(
        axis=1
    )


def results(adata, covariate, **options):
    result = dr.tl.drug_genes(adata, covariates=covariate, copy=True, **options)
    return dr.get.drug_genes(result).set_index(["drug", "gene"])


def test_the_column_is_the_mean_normal_score(adata):
    adata.obsm["auc"].iloc[:30, 0] = np.nan
    dr.pp.general_sensitivity(adata)
    np.testing.assert_allclose(adata.obs[SENSITIVITY], mean_score(adata.obsm["auc"]))


def test_each_drug_is_left_out_under_every_name_and_a_pool_without_its_members(adata, quick):
    auc = adata.obsm["auc"] = adata.obsm["auc"].rename(columns={"A": "A (1)", "B": "A (2)"})
    dr.pp.general_sensitivity(adata)
    dr.pp.pool_responses(adata, {"pool": ["C", "D"]})
    adata.obs[SENSITIVITY] *= 10
    for response, drug, others in [
        ("auc", "A (1)", ["C", "D"]),
        ("auc", "D", ["A (1)", "A (2)", "C"]),
        ("pooled", "pool", ["A (1)", "A (2)"]),
    ]:
        adata.obs["by_hand"] = mean_score(auc[others]).to_numpy()
        expected = results(adata, "by_hand", response=response, drugs=drug, **quick)["pval"]
        found = results(adata, SENSITIVITY, response=response, **quick)["pval"]
        pd.testing.assert_series_equal(found.loc[[drug]], expected, rtol=1e-4)


def test_a_large_screen_is_left_out_in_folds(adata, quick):
    rng = np.random.default_rng(0)
    adata.obsm["auc"] = pd.DataFrame(rng.normal(size=(120, 60)), adata.obs_names).add_prefix("d")
    changed = adata.copy()
    changed.obsm["auc"]["d7"] = rng.normal(size=120)
    adata.obsm["ic50"] = changed.obsm["ic50"] = adata.obsm["auc"][["d7"]]
    pvalues = []
    for data in (adata, changed):
        dr.pp.general_sensitivity(data, response="auc")
        pvalues.append(results(data, SENSITIVITY, response="ic50", **quick)["pval"])
    assert not np.allclose(adata.obs[SENSITIVITY], changed.obs[SENSITIVITY])
    pd.testing.assert_series_equal(*pvalues)


def test_the_false_discovery_rate_is_still_over_all_drugs(adata):
    dr.pp.general_sensitivity(adata)
    table = results(adata, SENSITIVITY, n_jobs=1).sort_values("pval")
    assert table["qval"].iloc[0] == pytest.approx(
        stats.false_discovery_control([*table["pval"], *[1] * (48 - len(table))])[0],
        abs=0,
        rel=1e-6,
    )


def test_a_pool_of_every_drug_has_no_general_sensitivity(adata, quick):
    dr.pp.general_sensitivity(adata)
    dr.pp.pool_responses(adata, {"all": list("ABCD")})
    with pytest.raises(InputError, match="No other drugs"):
        results(adata, SENSITIVITY, response="pooled", **quick)


def test_a_prediction_does_not_see_the_response_through_it(adata, quick):
    dr.pp.general_sensitivity(adata)
    dr.tl.drug_genes(adata, drugs="D", covariates=SENSITIVITY, **quick)
    before = dr.tl.predict(adata)
    adata.obsm["auc"]["A"] = adata.obsm["auc"]["D"]
    dr.pp.general_sensitivity(adata)
    pd.testing.assert_frame_equal(dr.tl.predict(adata), before)
