"""Mutations and copy number. HeLa is in the expression and in none of these tables."""

import anndata
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from drframework import InputError
from drgenomics import io
from drgenomics.cli import main

CALLS = {"KRAS": {"A549": 1, "MCF7": 0}, "TP53": {"A549": 0, "MCF7": 0}}
MUTATIONS = {
    "wide": "line,KRAS,TP53\nMCF-7,0,0\nA549,1,0\nK562,1,1\n",
    "genes in rows": "Hugo_Symbol,Entrez_Gene_Id,A549,MCF7\nKRAS,3845,1,0\nTP53,7157,0,0\n",
    "true and false": "line,KRAS,TP53\nA549,TRUE,FALSE\nMCF7,FALSE,FALSE\n",
    "alleles counted": ",KRAS (3845),TP53 (7157)\nA549,2.0,0.0\nMCF7,0.0,0.0\n",
    "MAF": "#version 2.4\nHugo_Symbol\tStart_Position\tVariant_Classification\t"
    "Tumor_Sample_Barcode\nKRAS\t5\tMissense_Mutation\tA549_LUNG\nKRAS\t9\tSilent\tA549_LUNG\n"
    "TP53\t7\t3'UTR\tMCF7_BREAST\nUnknown\t1\tIGR\tMCF7_BREAST\n",
    "DepMap": "Pos,AF,HugoSymbol,VariantInfo,ModelID,CellLineName,IsDefaultEntryForModel\n"
    "5,0.5,KRAS,missense_variant&splice_region_variant,ACH-000681,A549,Yes\n"
    "6,0.5,TP53,stop_gained,ACH-000681,A549,No\n"
    "7,0.5,TP53,splice_region_variant&synonymous_variant,ACH-000019,MCF7,Yes\n",
    "ANNOVAR": "sample,gene,effect\nA549,KRAS,nonsynonymous SNV\nMCF7,TP53,synonymous SNV\n",
    "protein changes": "line,gene,Protein Change\nA549,KRAS,p.G12S\nMCF7,TP53,p.P72=\n",
    "long, with wild type": "line,gene,hit\nA549,KRAS,1\nA549,TP53,0\nMCF7,KRAS,0\nMCF7,TP53,0\n",
    "words": "line,gene,status\nA549,KRAS,mut\nMCF7,KRAS,WT\nA549,TP53,WT\nMCF7,TP53,WT\n",
    "a filter beside 0 and 1": "line,gene,hit,FILTER\nA549,KRAS,1,PASS\nA549,TP53,1,weak\n"
    "MCF7,KRAS,0,PASS\nMCF7,TP53,0,\n",
    "GDSC, wide": "line,MSI_FACTOR,KRAS_mut,TP53_mut,loss_cnaPANCAN1_(TP53)\n"
    "A549,0,1,0,1\nMCF7,1,0,0,0\n",
    "GDSC, long": "Cell Line Name,COSMIC ID,Genetic Feature,IS Mutated\nA549,905949,KRAS_mut,1\n"
    "A549,905949,TP53_mut,0\nMCF7,905946,KRAS_mut,0\nMCF7,905946,TP53_mut,0\n",
}
COPIES = {"MYC": {"A549": 1, "MCF7": 0}, "PTEN": {"A549": 0, "MCF7": -1}}
COPY_NUMBER = {
    "wide": "line,MYC,PTEN\nA549,1,0\nMCF7,0,-1\n",
    "genes in rows": "gene,A549,MCF7,HeLa\nMYC,1,0,\nPTEN,0,-1,NA\n",
    "long": "model_name,symbol,minor,total_copy_number\nA549,MYC,7,1\nA549,PTEN,7,0\n"
    "MCF7,MYC,7,0\nMCF7,PTEN,7,-1\n",
    "GDSC": "line,KRAS_mut,gain_cnaPANCAN1_(MYC),loss_cnaPANCAN2_(PTEN),gain_cnaPANCAN3\n"
    "A549,1,1,0,1\nMCF7,0,0,1,1\n",
}


@pytest.mark.parametrize("layout", MUTATIONS)
def test_a_layout_of_mutations(read, cells, layout):
    table = read(mutations=MUTATIONS[layout]).obsm["mutations"]
    assert cells(table) == CALLS
    assert set(table.dtypes) == {np.dtype(float)}


@pytest.mark.parametrize("layout", COPY_NUMBER)
def test_a_layout_of_copy_number(read, cells, layout):
    assert cells(read(copy_number=COPY_NUMBER[layout]).obsm["copy_number"]) == COPIES


def test_a_gap_is_not_wild_type(read, cells):
    for text in ("line,KRAS,TP53\nA549,1,\nMCF7,,0\n", "line,gene,value\nA549,KRAS,1\nMCF7,TP53,0"):
        found = cells(read(mutations=text).obsm["mutations"])
        assert found == {"KRAS": {"A549": 1}, "TP53": {"MCF7": 0}}


def test_the_sample_table_maps_the_names_and_repeats_are_combined(read, cells):
    adata = read(
        mutations="ModelID,KRAS\nACH-000681,0\nACH-000681,1\n",
        samples="ModelID,CellLineName\nACH-000681,A549\n",
    )
    assert cells(adata.obsm["mutations"]) == {"KRAS": {"A549": 1}}


@pytest.mark.parametrize(
    ("role", "text", "cause"),
    [
        ("mutations", "line,MYC,PTEN\nA549,2,3\nMCF7,2,1\n", "--copy-number"),
        ("mutations", "line,MYC\nA549,0.4\n", "has 0.4"),
        ("mutations", "line,KRAS,TP53\nA549,1,\nMCF7,,1\n", "Write 0 for wild type"),
        ("mutations", "line,gene,status\nA549,KRAS,up\nMCF7,KRAS,down\n", "--wild-type"),
        ("mutations", "line,MYC,PTEN\nA549,2,2\nMCF7,2,1\n", "--copy-number"),
        ("mutations", "line,MYC,PTEN\nA549,2,3\nMCF7,2,0\n", "--copy-number"),
        ("copy_number", "ID,chrom,loc.start,loc.end,seg.mean\nA549,1,5,90,0.25\n", "segments"),
        ("copy_number", "Sample,Chromosome,Start,End,Segment_Mean\nA549,1,5,9,0.5\n", "segments"),
        ("copy_number", "sample,chr,startpos,endpos,nMajor\nA549,1,5,90,2\n", "segments"),
        ("copy_number", "chr,start,end,A549,MCF7\n1,5,90,2,3\n1,95,190,2,2\n", "segments"),
        ("mutations", "ModelID,KRAS\nACH-000681,1\n", "--samples"),
        ("mutations", "ModelID,gene,effect\nACH-000681,KRAS,missense\n", "--samples"),
        ("copy_number", MUTATIONS["MAF"], "--mutations"),
        ("copy_number", "line,gene,a,b\nA549,MYC,1,2\n", "--annotation copy_number=a"),
    ],
)
def test_a_refusal_names_the_cause(read, role, text, cause):
    with pytest.raises(InputError, match=cause):
        read(**{role: text})


def test_a_matrix_that_is_mostly_homozygous_is_read(read, cells):
    table = read(mutations=",TP53 (7157)\nA549,0\nMCF7,2\nHeLa,2\n").obsm["mutations"]
    assert cells(table) == {"TP53": {"A549": 0, "MCF7": 1, "HeLa": 1}}


@pytest.mark.parametrize(("gain", "loss", "neutral"), [(2, -2, 0), (9, 0, 2)])
def test_absent_neutral_rows_are_noticed_and_can_be_filled(
    save, cells, caplog, gain, loss, neutral
):
    rna = save("line,TP53\nA549,1\nMCF7,2\nHeLa,3\n", "rna")
    events = save(f"sample,gene,value\nA549,MYC,{gain}\nMCF7,PTEN,{loss}\n")
    assert io.read(rna, copy_number=events).obsm["copy_number"].count().sum() == 2
    assert f"give their value: --neutral {neutral}." in caplog.text
    filled = io.read(rna, copy_number=io.TableFile(events, neutral=neutral)).obsm["copy_number"]
    assert cells(filled) == {
        "MYC": {"A549": gain, "MCF7": neutral},
        "PTEN": {"A549": neutral, "MCF7": loss},
    }


def test_copy_numbers_that_disagree_are_averaged_with_a_warning(read, cells, caplog):
    rows = "line,gene,cn,source\nA549,MYC,2,x\nA549,MYC,{},y\nMCF7,MYC,3,x\n"
    read(copy_number=rows.format(2))
    assert not caplog.text
    table = read(copy_number=rows.format(8)).obsm["copy_number"]
    assert cells(table) == {"MYC": {"A549": 5, "MCF7": 3}}
    assert "such as MYC in A549; took the mean" in caplog.text


def test_a_gene_in_another_case_is_one_gene_or_gets_a_warning(read, cells, caplog):
    rows = "line,gene,effect\nA549,pten,missense\nMCF7,PTEN,missense\nHeLa,PTEN.,silent\n"
    assert cells(read(mutations=rows).obsm["mutations"]) == {
        "PTEN": {"A549": 1, "MCF7": 1, "HeLa": 0}
    }
    assert "read PTEN. as PTEN, pten as PTEN" in caplog.text
    read(mutations="line,PTEN,pten\nA549,1,0\nMCF7,0,0\n")
    assert "repeat, and are kept apart: PTEN, pten" in caplog.text


def test_the_command_stores_them_as_features(save, tmp_path):
    out = str(tmp_path / "out.h5ad")
    for source, option, text in (
        (str(save("line,TP53\nA549,1\nMCF7,2\n", "rna")), "--mutations", MUTATIONS["MAF"]),
        (out, "--copy-number", COPY_NUMBER["wide"]),
    ):
        arguments = ["import", source, option, str(save(text)), "-o", out]
        assert CliRunner().invoke(main, arguments).exit_code == 0
    adata = anndata.read_h5ad(out)
    assert io.feature_tables(adata) == ["mutations", "copy_number"]
    del adata.obsm["mutations"]
    assert io.feature_tables(adata) == ["copy_number"]


def test_public_tables(real_data):
    calls = real_data / "drugs/mutations_364x718.csv.gz"
    events = real_data / "formats/gdsc_driver_events.csv.gz"
    adata = io.read(real_data / "drugs/ccle.h5ad", mutations=calls, copy_number=events)
    expected = pd.read_csv(calls, index_col=0).reindex(adata.obs_names)
    np.testing.assert_array_equal(adata.obsm["mutations"], expected)
    assert adata.obsm["copy_number"].loc["AU565_BREAST", "ERBB2"] == 1
    adata = io.read(real_data / "drugs/ccle.h5ad", mutations=events)
    assert adata.obsm["mutations"].loc["A375_SKIN", "BRAF"] == 1
