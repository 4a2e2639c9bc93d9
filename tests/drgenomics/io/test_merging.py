"""An import into a store adds to it, and changes nothing that it holds."""

import anndata
import numpy as np
import pandas as pd
import pytest

from drgenomics import io

SCREEN = "line,drug,target,AUC\nA549,X,EGFR,0.5\nMCF7,X,EGFR,0.75\nA549,Y,TP53,0.25"
STORED = {"X": {"A549": 0.5, "MCF7": 0.75}, "Y": {"A549": 0.25}}


@pytest.fixture
def store(read, tmp_path):
    adata = read(
        responses=SCREEN,
        mutations="line,BRAF,KRAS\nA549,0,1\nMCF7,1,0",
        copy_number="line,MYC\nA549,2.5\nMCF7,1.5",
        samples="line,tissue,age\nA549,lung,58\nMCF7,breast,69\nHeLa,cervix,31",
    )
    adata.write_h5ad(path := tmp_path / "screen.h5ad")
    return path


@pytest.fixture
def add(store, save):
    """Import into the store and write it back, as the command does."""

    def add(*, replace=False, direction=None, **tables):
        files = {role: save(text, f"new_{role}") for role, text in tables.items()}
        io.read(store, replace=replace, direction=direction, **files).write_h5ad(store)
        return anndata.read_h5ad(store)

    return add


def test_a_new_drug_joins_the_screen_with_its_target(add, cells):
    adata = add(responses="line,drug,target,AUC\nHeLa,Mine,TP53,0.125")
    assert cells(adata.obsm["auc"]) == STORED | {"Mine": {"HeLa": 0.125}}
    assert io.known_targets(adata, "auc") == {"X": ["EGFR"], "Y": ["TP53"], "Mine": ["TP53"]}
    assert io.known_direction(adata, "auc") == "resistant"
    assert list(adata.uns["import"]["lines"]["line"]) == ["A549", "MCF7", "HeLa"]


def test_new_features_join_the_stored_ones(add, cells):
    adata = add(mutations="line,NRAS,KRAS\nHeLa,1,0\nA549,0,1", copy_number="line,MET\nA549,3.5")
    assert cells(adata.obsm["mutations"]) == {
        "BRAF": {"A549": 0, "MCF7": 1},
        "KRAS": {"A549": 1, "MCF7": 0, "HeLa": 0},
        "NRAS": {"A549": 0, "HeLa": 1},
    }
    assert list(adata.obsm["copy_number"]) == ["MYC", "MET"]


def test_other_values_are_kept_beside_the_stored_once(add, cells, caplog):
    for _ in range(2):
        adata = add(responses="line,drug,AUC\nA549,X,0.875")
        assert cells(adata.obsm["auc"]) == STORED | {"X (2)": {"A549": 0.875}}
    assert "--replace" in caplog.text
    assert cells(add(responses=SCREEN).obsm["auc"]) == cells(adata.obsm["auc"])


def test_replace_changes_only_what_is_named_again(add, cells):
    tables = {"responses": "line,drug,AUC\nA549,X,0.875", "samples": "line,age\nA549,60"}
    assert list(add(samples=tables["samples"]).obs["age"]) == [58, 69, 31]
    adata = add(**tables, replace=True)
    assert cells(adata.obsm["auc"]) == STORED | {"X": {"A549": 0.875}}
    assert list(adata.obs["age"]) == [60, 69, 31]


def test_another_direction_gets_a_table_of_its_own(add, cells, caplog):
    adata = add(responses="line,drug,AUC\nA549,Mine,0.875", direction="sensitive")
    assert cells(adata.obsm["auc"]) == STORED
    assert cells(adata.obsm["auc_2"]) == {"Mine": {"A549": 0.875}}
    assert [io.known_direction(adata, key) for key in ("auc", "auc_2")] == [
        "resistant",
        "sensitive",
    ]
    assert "'auc_2'" in caplog.text


def test_the_same_table_again_can_state_its_direction(add):
    add(responses="line,Z\nA549,3\nMCF7,4")
    adata = add(responses="line,Z\nA549,3\nMCF7,4", direction="sensitive")
    assert io.known_direction(adata, "response") == "sensitive"
    assert "response_2" not in adata.obsm


def test_a_measure_spares_an_array_and_the_tissues_of_a_store(store, add):
    adata = anndata.read_h5ad(store)
    adata.obsm["ic50"] = np.eye(3)
    adata.obs["tissue"] = pd.Categorical(["Lung", "lung", "lung"])
    adata.write_h5ad(store)
    adata = add(responses="line,drug,IC50\nA549,X,3")
    np.testing.assert_array_equal(adata.obsm["ic50"], np.eye(3))
    assert adata.obsm["ic50_2"].loc["A549", "X"] == 3
    assert list(adata.obs["tissue"]) == ["Lung", "lung", "lung"]
