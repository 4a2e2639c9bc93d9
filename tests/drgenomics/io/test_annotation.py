"""Rows and columns of a wide table that are no sample, no gene and no drug."""

import numpy as np
import pandas as pd
import pytest

from drgenomics import io

SAMPLES = ["alder", "birch", "cedar", "elm", "fir", "hazel"]
RNG = np.random.default_rng(0)
GENES = pd.Index([f"ZNF{number}" for number in range(60)], name="gene")
LOGGED = pd.DataFrame(RNG.uniform(1, 12, (60, 1)) + RNG.normal(0, 0.3, (60, 6)), GENES, SAMPLES)
COUNTS = (2**LOGGED).round().astype(int)


@pytest.mark.parametrize("at_end", [False, True])
@pytest.mark.parametrize(
    ("table", "values"),
    [
        (LOGGED, RNG.integers(1, 13, 60)),  # Only their being whole tells them.
        (LOGGED, RNG.uniform(35, 60, 60)),
        (LOGGED, LOGGED.mean(axis=1).round(2)),
        (LOGGED[:8], RNG.uniform(0.3, 0.6, 8)),
        (COUNTS[:8], RNG.integers(10**6, 10**8, 8)),
        (COUNTS, RNG.integers(200, 4000, 60)),  # Only their order tells them.
    ],
)
def test_a_column_unlike_the_samples_is_annotation_under_any_heading(
    read, caplog, table, values, at_end
):
    table = table.copy()
    table.insert(6 * at_end, "Spalte b", values)
    adata = read(table.to_csv())
    assert list(adata.obs_names) == SAMPLES
    np.testing.assert_array_equal(adata.var["Spalte b"], values)
    assert "unlike those of the samples: Spalte b" in caplog.text


def test_a_column_between_such_columns_goes_with_them(read):
    places = pd.DataFrame({"nr": 10**6, "arm": COUNTS["elm"], "from": 10**7}, GENES)
    assert list(read(places.join(COUNTS).to_csv()).obs_names) == SAMPLES


def test_a_shallow_library_and_an_odd_sample_that_is_named_as_one_stay(read, caplog):
    assert read(COUNTS.assign(hazel=COUNTS["hazel"] // 500).to_csv()).n_obs == 6
    assert not caplog.text
    assert read(LOGGED.assign(MCF7=COUNTS["elm"]).to_csv()).n_obs == 7
    assert "were kept, but their values are unlike the others': MCF7" in caplog.text


def test_among_genes_only_what_is_also_named_unlike_them_is_set_aside(read):
    table = pd.concat([LOGGED.T] * 4, ignore_index=True).rename(index="s{}".format)
    table = table.assign(BRAF_mut=[0, 1] * 12, **{"Days in culture": range(20, 44)})
    adata = read(table.to_csv())
    assert list(adata.var_names) == [*GENES, "BRAF_mut"]
    assert list(adata.obs) == ["Days in culture"]


@pytest.mark.parametrize(
    ("heading", "no", "yes"),
    [
        ("is_default_entry", False, True),
        ("Default", 0, 1),
        ("preferred", "FALSE", "TRUE"),
        ("use", "no", "yes"),
        ("IS_PRIMARY", 0, 1),
    ],
)
def test_a_flag_picks_each_lines_profile(read, cells, heading, no, yes):
    adata = read(
        f"run,{heading},ModelID,TP53\nr1,{no},ACH-000007,9\nr2,{yes},ACH-000007,1.5\n"
        f"r3,{yes},ACH-000008,2.5\n",
        responses="line,a\nACH-000007,5\n",
    )
    assert cells(adata.to_df()) == {"TP53": {"ACH-000007": 1.5, "ACH-000008": 2.5}}
    assert cells(adata.obsm["response"]) == {"a": {"ACH-000007": 5}}


def test_a_flag_that_splits_every_line_drops_no_row(read):
    rows = "s1,A549,True,1.5\ns2,A549,False,2\ns3,MCF7,True,3\ns4,MCF7,False,4\n"
    adata = read("sample,cell_line,treated,TP53\n" + rows)
    assert (list(adata.obs_names), list(adata.var_names)) == (["s1", "s2", "s3", "s4"], ["TP53"])


def test_an_empty_column_beside_the_annotation_is_annotation(read):
    text = "line,site_1,subtype,{},{},{},site_2\nA549,lung,,1,,2,\nMCF7,breast,,3,,4,\n"
    adata = read(text.format("TP53", "EGFR", "MYC"), responses=text.format("a", "b", "c"))
    assert list(adata.var_names) == ["TP53", "EGFR", "MYC"]
    assert list(adata.obsm["response"]) == ["a", "b", "c"]
    assert list(adata.obs) == ["site_1", "subtype", "site_2"]


HEADER_ROWS = {
    "id": "model_id,,SIDM00001,SIDM00002,SIDM00003\n",
    "name": "model_name,,5637,HEL,697\n",
    "alias": "also called,,HEL,K562,697\n",
    "source": "data source,,Broad,Broad,Sanger\n",
    "headings": "gene_id,symbol,,,\n",
}


@pytest.mark.parametrize(
    "order",
    ["id name source headings", "source id name headings", "id name", "id alias source"],
)
def test_the_row_that_tells_the_samples_apart_names_them(read, order):
    header = "".join(HEADER_ROWS[row] for row in order.split())
    if "headings" not in order:
        header = header.replace("model_id,,", "gene_id,symbol,")
    adata = read(header + "G1,TP53,1,2,3\nG2,EGFR,4,5,6\n", responses="line,a\n697,8\n")
    assert list(adata.obs_names) == ["SIDM00001", "SIDM00002", "SIDM00003"]
    assert list(adata.var_names) == ["TP53", "EGFR"]
    assert adata.obsm["response"]["a"].dropna().to_dict() == {"SIDM00003": 8}


def test_a_second_row_names_the_samples_if_the_first_repeats(read):
    adata = read("gene,lung,lung,skin\nculture,c1,c2,c3\nTP53,1,2,3\nEGFR,4,5,6\n")
    assert adata.obs["name"].to_dict() == {"c1": "lung", "c2": "lung", "c3": "skin"}


def test_geos_titles_and_characteristics_are_kept_and_join(read, cells):
    adata = read(
        '!Series_contributor\t"Someone"\n' * 150
        + '!Sample_title\t"A-549"\t"MCF7"\n'
        + '!Sample_characteristics_ch1\t"tissue: lung"\t"age: 69"\n'
        + '!Sample_characteristics_ch1\t"age: 58"\t""\n!series_matrix_table_begin\n'
        + '"ID_REF"\t"GSM1"\t"GSM2"\n"1_at"\t1\t2\n"2_at"\t3\t4\n!series_matrix_table_end\n',
        responses="line,a\nMCF7,7\nA549,8\n",
    )
    assert cells(adata.obsm["response"]) == {"a": {"GSM1": 8, "GSM2": 7}}
    assert cells(adata.obs) == {
        "title": {"GSM1": "A-549", "GSM2": "MCF7"},
        "tissue": {"GSM1": "lung", "GSM2": "unknown"},
        "age": {"GSM1": 58, "GSM2": 69},
    }


@pytest.mark.parametrize("name", ["DATA.905949", "A549"])
def test_a_name_that_r_numbered_is_a_repeat(read, cells, caplog, name):
    text = f"gene,{name},{name}.1,Panc 02.03,clone.1\nTP53,1,2,3,4\n"
    assert read(text).n_obs == 4
    assert f"nothing is joined to them: {name}." in caplog.text
    found = cells(read(text, repeated_lines="mean").to_df())
    assert found == {"TP53": {name: 1.5, "Panc 02.03": 3, "clone.1": 4}}


def test_keep_overrides_a_heading(save):
    file = io.TableFile(save("gene,A549,Age,Total\nTP53,1,2,3\n"), keep=["Age", "Total"])
    assert list(io.read(file).obs_names) == ["A549", "Age", "Total"]


@pytest.mark.parametrize("heading", ["Chr f", "Lage"])
def test_the_x_chromosome_is_no_bad_number(read, heading):
    places = pd.DataFrame({heading: [*range(1, 21), *range(1, 21), *range(1, 20), "X"]}, GENES)
    assert list(read(places.join(LOGGED).to_csv()).obs_names) == SAMPLES
