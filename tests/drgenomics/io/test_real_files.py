"""The public files that users download."""

import anndata
import numpy as np
import pandas as pd
import pytest

from drgenomics import io

CCLE_RESPONSES = "drugs/CCLE_NP24.2009_Drug_data_2015.02.24.csv"


def test_ccle_files_give_the_reference(real_data):
    reference = anndata.read_h5ad(real_data / "drugs/ccle.h5ad")
    adata = io.read(
        real_data / "drugs/expression_368x5778.csv.gz", responses=real_data / CCLE_RESPONSES
    )
    assert list(adata.obs_names) == list(reference.obs_names)
    assert list(adata.var_names) == list(reference.var_names)
    np.testing.assert_array_equal(adata.X, reference.X, strict=True)
    areas = reference.obsm["activity_area"]
    assert list(adata.obsm["activity_area"]) == list(areas)
    np.testing.assert_array_equal(adata.obsm["activity_area"], areas)


@pytest.mark.parametrize(
    ("name", "shape", "first_gene"),
    [
        ("formats/ccle_expression_500x10.gct", (10, 500), "LOC100009676"),
        ("formats/gct_v1.2_cmapPy.gct", (5, 10), "PSME1"),
        ("formats/gct_v1.3_cmapPy_p100.gct", (96, 96), "DYRK1A"),
        ("h5ad/zellkonverter_krumsiek11.h5ad", (640, 11), "Gata2"),
    ],
)
def test_expression_files(real_data, name, shape, first_gene):
    adata = io.read(real_data / name)
    assert (adata.shape, adata.var_names[0]) == (shape, first_gene)


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("Model_24Q2.csv", ["ModelID", "CCLEName", "COSMICID"]),
        ("sample_info_2019.csv", ["DepMap_ID", "CCLE Name", "COSMIC_ID"]),
    ],
)
def test_depmap_ids_reach_ccle_and_gdsc_responses(real_data, save, table, columns):
    table = real_data / "formats" / table
    models = pd.read_csv(table, usecols=columns)[columns].set_axis(["id", "ccle", "cosmic"], axis=1)
    expression = save(",TP53 (7157)\n" + "".join(f"{name},1\n" for name in models["id"]))

    adata = io.read(expression, responses=real_data / CCLE_RESPONSES, samples=table)
    tests = pd.read_csv(real_data / CCLE_RESPONSES).query("Compound == 'Topotecan'")
    expected = tests.merge(models, left_on="CCLE Cell Line Name", right_on="ccle").set_index("id")
    found = adata.obsm["activity_area"]["Topotecan"]
    assert len(expected) > 480
    np.testing.assert_array_equal(found[expected.index], expected["ActArea"])

    gdsc = real_data / "formats/gdsctools_IC50_v17_head.csv"
    found = io.read(expression, responses=gdsc, samples=table).obsm["ic50"]["Drug_1047"].dropna()
    expected = pd.read_csv(gdsc).merge(models, left_on="COSMIC_ID", right_on="cosmic")
    assert len(found) > 10
    assert found.to_dict() == pytest.approx(
        expected.set_index("id")["Drug_1047_IC50"].dropna().to_dict()
    )

    gdsc = real_data / "formats/gdsc2_fitted_dose_response_1row.csv"
    found = io.read(expression, responses=gdsc, samples=table).obsm["ln_ic50"]["Camptothecin"]
    assert found.dropna().to_dict() == {models.query("cosmic == 683667")["id"].item(): -1.463887}


def test_depmaps_stripped_names_reach_their_own_lines(real_data, read):
    models = pd.read_csv(real_data / "formats/Model_24Q2.csv").dropna(subset="COSMICID")
    names = models["CellLineName"].rename("line")
    expression = pd.DataFrame({"TP53": models.index}, names).to_csv()
    responses = pd.DataFrame({"a": models.index}, models["StrippedCellLineName"].rename("line"))
    adata = read(expression, responses=responses.to_csv())
    joined = adata.obsm["response"]["a"].dropna()
    np.testing.assert_array_equal(joined, adata.to_df()["TP53"][joined.index])
    # Homonyms, and a name with a remark in it.
    assert set(names) - set(joined.index) == {"KM-H2", "KMH-2", "MS-1", "T.T", "PA-1 [PA1]"}
