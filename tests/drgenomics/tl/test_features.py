"""Mutations and other tables, analysed together with the expression."""

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import drframework as drf
import drgenomics as dr


@pytest.fixture
def mutated(lines):
    """Noise depends on G3's mutation, which G9's expression follows; G4 has two mutants."""
    rng = np.random.default_rng(1)
    calls = pd.DataFrame(1.0 * (rng.random((120, 3)) < 0.3), lines.obs_names, ["G3", "G4", "KRAS"])
    calls["G4"] = 1.0 * (np.arange(120) < 2)
    lines.obsm["activity_area"]["Noise"] += 3 * calls["G3"]
    lines.X[:, 9] += 3 * calls["G3"].to_numpy()
    lines.obsm["mutations"] = calls
    return lines


def findings(adata):
    found = dr.get.drug_genes(adata, findings_only=True)
    return list(found[["gene", "feature_type", "effect"]].itertuples(index=False, name=None))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_the_mutation_is_found_in_place_of_the_gene_that_follows_it(mutated, quick, form):
    mutated.X = form(mutated.X)
    dr.tl.drug_genes(mutated, response="activity_area", drugs="Noise", **quick)
    assert findings(mutated) == [("G9", "expression", "more sensitive")]
    dr.tl.drug_genes(mutated, drugs="Noise", features="mutations", **quick)
    assert findings(mutated) == [("G3", "mutations", "mutant lines are more sensitive")]
    tests = dr.get.drug_genes(mutated).set_index("gene")
    assert "G3 (mutation)" in tests.loc["G9", "conditioning_set"]
    assert tests["pubmed_url"].iloc[0] == dr.literature.pubmed_url("G3", "Noise")
    assert dr.get.drugs(mutated)["n_hypotheses"][0] == 12 + 2
    assert dr.get.left_out(mutated)["gene"].tolist() == ["G4 (mutation)"]
    assert "too rare to test" in " ".join(dr.get.run_info(mutated)["notes"])


def test_imported_tables_are_used_unless_declined(mutated, quick):
    mutated.uns["import"] = {"features": ["mutations"]}
    for features, kind in (None, "mutations"), ([], "expression"):
        dr.tl.drug_genes(mutated, drugs="Noise", features=features, **quick)
        assert findings(mutated)[0][1] == kind


def test_unmeasured_lines_say_nothing_on_the_feature_and_count_for_the_others(mutated, quick):
    mutated.obsm["mutations"].iloc[80:] = np.nan
    dr.tl.drug_genes(mutated, drugs=["Noise", "Down"], features="mutations", **quick)
    assert dr.get.drugs(mutated)["n_samples"].tolist() == [120, 120]
    assert findings(mutated)[0][:2] == ("G3", "mutations")
    assert "33% of lines that lack" in " ".join(dr.get.run_info(mutated)["notes"])
    assert dr.get.finding(mutated, "Noise", "G3").index.equals(mutated.obs_names[:80])
    assert len(dr.get.finding(mutated, "Down", "G7")) == 120
    dr.tl.drug_genes(mutated, drugs="Noise", features="mutations", missing="drop-samples", **quick)
    assert dr.get.drugs(mutated)["n_samples"][0] == 80


@pytest.mark.parametrize("n_patterns", [1, 12])
def test_lines_that_are_both_unmeasured_and_sensitive_make_no_finding(lines, n_patterns):
    rng = np.random.default_rng(2)
    calls = 1.0 * (rng.random((120, 12)) < 0.3)
    for column in range(12):
        calls[: 30 + 3 * (column % n_patterns), column] = np.nan
    lines.obsm["mutations"] = pd.DataFrame(calls, lines.obs_names, lines.var_names)
    lines.obs["score"] = rng.normal(size=120) + 3 * (np.arange(120) < 45)
    options = {"response": "score", "features": "mutations", "alpha": 0.01, "n_jobs": 1}
    dr.tl.drug_genes(lines, **options)
    assert findings(lines) == []
    shuffled = dr.tl.drug_genes(lines[rng.permutation(120)], **options, copy=True)
    pd.testing.assert_frame_equal(dr.get.drug_genes(shuffled), dr.get.drug_genes(lines))


def test_a_set_mixes_types_and_each_type_has_its_words(lines, quick):
    lines.obsm["copy_number"] = lines.to_df()[["G7"]] * 2
    lines.obsm["methylation"] = pd.DataFrame({"MGMT": -lines.X[:, 5]}, lines.obs_names)
    lines = lines[:, lines.var_names != "G5"].copy()
    dr.tl.drug_genes(lines, features=["copy_number", "methylation"], **quick)
    up, down = dr.get.drug_genes(lines, findings_only=True).itertuples()
    assert up.effect == "lines with higher methylation are more resistant"
    assert (down.gene, down.twins) == ("G7", ("G7 (copy number)",))


@attrs.frozen
class WantsGiven:
    wants_given_targets = True

    def defaults(self, problem):
        return drf.get_strategy("preset", "no-background").defaults(problem)


def test_imported_targets_cover_each_type_if_the_preset_asks(mutated, quick):
    mutated.obsm["activity_area"].columns = ["Up", "Topotecan", "Noise", "Rare"]
    targets = pd.DataFrame({"target": {"Up": "G3, KRAS, MEK"}})
    mutated.uns["import"] = {"features": ["mutations"], "targets": {"activity_area": targets}}
    dr.tl.drug_genes(mutated, preset="no-background", **quick)
    assert dr.get.run_info(mutated)["targets"] == {}
    dr.tl.drug_genes(mutated, preset=WantsGiven(), **quick | {"n_neighbors": 1})
    assert dr.get.run_info(mutated)["targets"] == {"Up": ["G3", "KRAS"]}
    tested = dr.get.drug_genes(mutated).query("drug == 'Up'")
    assert set(zip(tested["gene"], tested["feature_type"], strict=True)) >= {
        ("G3", "expression"),
        ("G3", "mutations"),
        ("KRAS", "mutations"),
    }


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ("mutation", "Did you mean 'mutations'"),
        ("activity_area", "is the response"),
        ("X_pca", "Make it a DataFrame"),
        ("calls", "must hold numbers.*BRAF"),
    ],
)
def test_a_bad_table_is_named_and_changes_nothing(mutated, quick, features, message):
    mutated.obsm["X_pca"] = mutated.X[:, :2]
    mutated.obsm["calls"] = pd.DataFrame({"BRAF": "V600E"}, mutated.obs_names)
    with pytest.raises(drf.InputError, match=message):
        dr.tl.drug_genes(mutated, response="activity_area", features=features, **quick)
    assert not mutated.uns
