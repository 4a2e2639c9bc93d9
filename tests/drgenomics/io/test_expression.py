"""The layouts of expression tables."""

import numpy as np
import pytest

from drframework import InputError
from drgenomics import io

BY_SAMPLE = [[1, 3], [2, 4]]
LAYOUTS = {
    "GCT 1.2": (
        "#1.2\n2\t2\nName\tDescription\tA549_LUNG\tMCF7_BREAST\n"
        "7157_at\tTP53\t1\t2\n1956_at\tEGFR\t3\t4\n",
        ["A549_LUNG", "MCF7_BREAST"],
    ),
    "GCT 1.3": (
        "#1.3\n2\t2\t2\t1\nid\tpr_gene_id\tpr_gene_symbol\ta\tb\ndose\tna\tna\t0.1\t10\n"
        "p1\t7157\tTP53\t1\t2\np2\t1956\tEGFR\t3\t4\n",
        ["a", "b"],
    ),
    "DepMap to 24Q4": (
        ",TP53 (7157),EGFR (1956)\nACH-000001,1,3\nACH-000002,2,4\n",
        ["ACH-000001", "ACH-000002"],
    ),
    "DepMap later": (
        ",SequencingID,IsDefaultEntryForModel,ModelID,ModelConditionID,IsDefaultEntryForMC,"
        "TP53 (7157),EGFR (1956)\n0,CDS-a,Yes,ACH-000001,MC-1,Yes,1,3\n"
        "1,CDS-b,No,ACH-000001,MC-2,Yes,9,9\n2,CDS-c,Yes,ACH-000002,MC-3,Yes,2,4\n",
        ["ACH-000001", "ACH-000002"],
    ),
    "cBioPortal": (
        "Hugo_Symbol\tEntrez_Gene_Id\ta\tb\nTP53\t7157\t1\t2\nEGFR\t1956\t3\t4\n",
        ["a", "b"],
    ),
    "headings below the samples' names": (
        "model_id,,SIDM00001,SIDM00002\nmodel_name,,MEC-1,NBsusSR\ngene_id,symbol,,\n"
        "SIDG00001,TP53,1,2\nSIDG00002,EGFR,3,4\n",
        ["SIDM00001", "SIDM00002"],
    ),
    "featureCounts": (
        "# Program:featureCounts\nGeneid\tChr\tStart\tEnd\tStrand\tLength\ta.bam\tb.bam\n"
        "TP53\t17;17\t1;5\t4;9\t-;-\t9\t1\t2\nEGFR\t7\t10\t40\t+\t31\t3\t4\n",
        ["a.bam", "b.bam"],
    ),
    "HTSeq": ("gene\ta\tb\nTP53\t1\t2\nEGFR\t3\t4\n__no_feature\t70\t80\n", ["a", "b"]),
    "DESeq2": ("gene,baseMean,padj,a,b\nTP53,1.5,0.1,1,2\nEGFR,3.5,0.2,3,4\n", ["a", "b"]),
    "GEO series matrix": (
        '!Series_title\t"x"\n\n!Sample_title\t"a"\t"b"\n!series_matrix_table_begin\n'
        '"ID_REF"\t"GSM1"\t"GSM2"\n"TP53"\t1\t2\n"EGFR"\t3\t4\n!series_matrix_table_end\n',
        ["GSM1", "GSM2"],
    ),
    "Ensembl ids beside symbols": (
        "id,gene_name,a,b\nENSG00000141510.1,TP53,1,2\nENSG00000146648.2,EGFR,3,4\n",
        ["a", "b"],
    ),
    "long": ("sample,gene,tpm\na,TP53,1\nb,TP53,2\na,EGFR,3\nb,EGFR,4\n", ["a", "b"]),
    "R's X": (
        "X22RV1_PROSTATE\tX697_BONE\nTP53\t1\t2\nEGFR\t3\t4\n",
        ["22RV1_PROSTATE", "697_BONE"],
    ),
    "numbered patients": ("PatientNo,TP53,EGFR\n101,1,3\n205,2,4\n", ["101", "205"]),
    "no names of samples": ("TP53,EGFR\n1,3\n2,4\n", ["1", "2"]),
    "a row of tissues": ("gene,a,b\nTissue,lung,skin\nTP53,1,2\nEGFR,3,4\n", ["a", "b"]),
    "a response among the genes": (
        "line,Erlotinib IC50,TP53,EGFR\na,7,1,3\nb,8,2,4\n",
        ["a", "b"],
    ),
    "samples named like a measure": ("gene,DSS,DSS_2\nTP53,1,2\nEGFR,3,4\n", ["DSS", "DSS_2"]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_is_recognised(read, layout):
    text, samples = LAYOUTS[layout]
    adata = read(text)
    assert list(adata.obs_names) == samples
    assert list(adata.var_names) == ["TP53", "EGFR"]
    np.testing.assert_array_equal(adata.X, BY_SAMPLE)


def test_a_gene_without_a_symbol_keeps_its_id(read):
    adata = read(LAYOUTS["GCT 1.2"][0].replace("EGFR", ""))
    assert adata.var["gene_id"].to_dict() == {"TP53": "7157_at", "1956_at": "1956_at"}


def test_a_gct_file_that_was_cut_short_is_refused(read):
    with pytest.raises(InputError, match="declares 3 rows and 2 columns, and holds 2 and 2"):
        read(LAYOUTS["GCT 1.2"][0].replace("2\t2", "3\t2"))


def test_orientation_is_asked_for_where_nothing_tells_it(read):
    text = ",alpha,beta\nred,1,2\nblue,3,4\n"
    with pytest.raises(InputError, match="--genes-in"):
        read(text)
    assert list(read(text, genes_in="rows").var_names) == ["red", "blue"]
    assert list(read(text, responses="line,Erlotinib\nred,1\n").var_names) == ["alpha", "beta"]


def test_samples_that_are_taken_for_genes_are_pointed_out(read, caplog):
    read("A549,MCF7,HeLa\n1.5,2,3\n4.5,5,6\n")
    assert "--genes-in rows" in caplog.text


def test_a_column_of_mostly_words_is_pointed_out(read, caplog):
    assert read("line,TP53,EGFR\na,low,1\nb,low,2\nc,5,3\n").n_vars == 1
    assert "not read as data: TP53" in caplog.text


def test_max_is_a_gene(read):
    assert list(read("gene,a,b\nTP53,1,2\nMAX,3,4\nTotal,4,6\n").var_names) == ["TP53", "MAX"]


def test_dates_become_genes_again_only_where_that_is_certain(read, caplog):
    names = ["TP53", "7-Sep", "Sep-09", "01-Dec", "5-Mar", "1-Mar", "44811"]
    adata = read("gene,a,b\n" + "".join(f"{name},1,2\n" for name in names))
    assert list(adata.var_names) == ["TP53", "SEPT7", "SEPT9", "DEC1", "MARCH5", "1-Mar", "44811"]
    assert "MARCH1 or MARC1): 44811, 1-Mar" in caplog.text


def test_repeated_genes_are_kept_apart(read, cells):
    adata = read("line,TP53,TP53\na,1,2\n")
    assert cells(adata.to_df()) == {"TP53": {"a": 1}, "TP53 (2)": {"a": 2}}
    assert list(adata.var["symbol"]) == ["TP53", "TP53"]


@pytest.mark.parametrize(
    ("policy", "values", "joined"),
    [
        ("keep", {"A549": 1, "MCF7": 2, "A549 (2)": 4}, {"MCF7": 8}),
        ("first", {"A549": 1, "MCF7": 2}, {"A549": 7, "MCF7": 8}),
        ("mean", {"A549": 2.5, "MCF7": 2}, {"A549": 7, "MCF7": 8}),
    ],
)
def test_repeated_lines(read, cells, policy, values, joined):
    adata = read(
        "gene,A549,MCF7,A549\nTP53,1,2,4\n",
        responses="line,Erlotinib\nA549,7\nMCF7,8\n",
        repeated_lines=policy,
    )
    assert cells(adata.to_df())["TP53"] == values
    assert cells(adata.obsm["response"])["Erlotinib"] == joined


@pytest.mark.parametrize(
    ("cell", "dtype"), [("1.23456", "float32"), ("1.2345678", "float64"), ("16777217", "float64")]
)
def test_float32_is_used_only_if_it_keeps_every_digit(read, cell, dtype):
    values = read(f"line,TP53\na,{cell}\n").X
    assert values.dtype == dtype
    assert values[0, 0] == np.dtype(dtype).type(cell)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("line,drug,IC50\nA549,Erlotinib,1\n", "--responses"),
        ("COSMIC_ID,Drug_1_IC50,Drug_3_IC50\n924100,1,2\n", "--responses"),
        ("ModelID,CellLineName,CCLEName,Doubling\nACH-000681,A549,A549_LUNG,22\n", "--samples"),
    ],
)
def test_another_kind_of_table_is_not_taken_for_expression(read, text, option):
    with pytest.raises(InputError, match=f"this one with {option}"):
        read(text)


def test_options_override_the_guesses(save):
    path = save("x:y:z:w\nrun:code:weight:Abc1\nr1:7:20:1\nr2:9:30:2\n")
    file = io.TableFile(path, delimiter=":", header_row=2, id_column="code", annotation="weight")
    adata = io.read(file, genes_in="columns")
    assert adata.to_df().to_dict() == {"Abc1": {"7": 1, "9": 2}}
    assert list(adata.obs["weight"]) == [20, 30]


@pytest.mark.parametrize("heading", ["effective_length", "Gene start (bp)", "Gene % GC content"])
def test_numbers_that_describe_the_genes_are_no_sample(read, heading):
    adata = read(f"gene,{heading},A549,MCF7\nTP53,48,1,2\nEGFR,44,3,4\n")
    assert list(adata.obs_names) == ["A549", "MCF7"]
    assert list(adata.var[heading]) == [48, 44]
