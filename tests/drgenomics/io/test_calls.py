"""Which rows of a long table are mutations: only those that the file calls so."""

import logging

import numpy as np
import pandas as pd
import pytest

from drframework import InputError
from drgenomics import io
from drgenomics.io._features._calls import Says, meaning

WORDS = {
    Says.MUTANT: "Missense_Mutation|Frame_Shift_Del|In_Frame_Ins|Splice_Site|Nonstop_Mutation"
    "|Translation_Start_Site|stop_gained|stopgain|nonframeshift deletion|nonsynonymous SNV"
    "|splice_region_variant&missense_variant|exonic;splicing|Substitution - Nonsense|ess_splice"
    "|NON_SYNONYMOUS_CODING|p.V600E|V600E|p.Val600Glu|E746_A750del|p.M1?|p.*757L|p.R213*"
    "|BRAF:NM_004333:exon15:c.T1799A:p.V600E|exon 19 deletion|BRAF V600E|Mutated|POSITIVE",
    Says.SILENT: "Silent|3'UTR|5'Flank|IGR|RNA|Splice_Region|intronic|ncRNA_splicing|UTR3"
    "|upstream;downstream|Substitution - coding silent|splice_region_variant&synonymous_variant"
    "|p.L858L|p.l858l|p.Leu858=|p.(=)|ENSP0001.2:p.Leu858%3D|p.*757*|stop_retained_variant",
    Says.WILD_TYPE: "WT|wild-type|Wild Type|not detected|No mutation|non-mutant|unmutated|LOH|0/0"
    "|no mutation detected|Negative|Invalid|REJECT",
    Says.VARIANT: "Somatic|Germline|Confirmed somatic variant|exonic|0/1|1/1|1/2|het|c.1799T>A",
    Says.NOTHING: "|.|./.|NA|Unknown|Untested|p.?|not tested",
    Says.UNCLEAR: "SNP|not somatic|no missense|non-truncating|A549|novel_term&intron_variant",
}


@pytest.mark.parametrize("says", WORDS)
def test_what_a_word_says(says):
    assert [word for word in WORDS[says].split("|") if meaning(word) != says] == []


LINES, GENES = [f"OVCAR{n}" for n in range(12)], ["BRAF", "KRAS", "PTEN"]
# For each column: its words for a mutation, and for a row that is none.
EFFECTS = {
    "Variant_Classification": ("Missense_Mutation|Splice_Site", "Silent|Intron|3'UTR"),
    "Consequence": ("stop_gained|inframe_deletion", "synonymous_variant|upstream_gene_variant"),
    "Type of change": ("frameshift|nonsense", "silent|intronic"),
    "Func.refGene": ("exonic|splicing", "intronic|UTR5|ncRNA_exonic"),
    "Protein Change": ("p.G12D|R175H", "WT|p.P72=|wild type"),
}
CHECKS = {
    "Mutation_Status": ("Somatic|Germline|Unknown", "Wildtype|None|LOH"),
    "Validation_Status": ("Valid|Untested|", "Invalid|Wildtype"),
    "FILTER": ("PASS|.", "panel_of_normals|weak_evidence;strand_bias"),
    "Otherinfo10": ("PASS", "clustered_events"),
    "judgement": ("KEEP", "REJECT"),
    "passed_qc": ("TRUE", "FALSE"),
    "filtered": ("no", "yes"),
    "is_wildtype": ("0", "1"),
    "GT": ("0/1|1/1", "0/0"),
    "t_alt_count": ("14|52", "0"),
    "Call": ("MUT", "WT"),
    "Result": ("Detected", "Not detected"),
    "mutated": ("Y", "N"),
    "Status": ("+", "-"),
}
# These may be refused.
STRANGE = {
    "Status": ("mutiert", "Wildtyp"),
    "Variant_Classification": ("class A", "class B"),
    "Filter": ("yes", "no"),
    "QC": ("good", "poor"),
    "Outcome": ("positive", "negative"),
    "Review status": ("kept", "dropped"),
}


def written(rng, truth, columns):
    """A row or two for every line and gene. One column says that a row is no mutation."""
    rows = []
    for (line, gene), is_mutant in truth.stack().items():
        for is_call in [is_mutant, False][: rng.integers(1, 3)]:
            against = None if is_call else rng.choice(list(columns))
            words = {h: rng.choice(w[int(h == against)].split("|")) for h, w in columns.items()}
            rows.append({"sample": line, "gene": gene, "pos": rng.integers(9, 10**6), **words})
    table = pd.DataFrame(rows).sample(frac=1, random_state=rng)
    table = table[rng.permutation(table.columns)].rename(columns=[str, str.upper][rng.integers(2)])
    return table.to_csv(index=False, sep=rng.choice([",", "\t", ";"]))


@pytest.mark.parametrize("may_be_refused", [False, True])
def test_one_set_of_calls_in_many_layouts_is_one_matrix_or_refused(save, may_be_refused):
    rng = np.random.default_rng(0)
    rna = save("line,TP53\n" + "".join(f"{line},1.5\n" for line in LINES), "rna")
    truth = pd.DataFrame(rng.random((12, 3)) < 0.4, LINES, GENES)
    choices = STRANGE if may_be_refused else CHECKS
    for check in [*choices] * 3:
        columns = {check: choices[check]}
        for others in (EFFECTS, CHECKS):
            if rng.random() < 0.6 and (other := rng.choice(list(others))) not in columns:
                columns[other] = others[other]
        if "Validation_Status" in columns or "Mutation_Status" in columns:  # They may say nothing.
            columns["Consequence"] = EFFECTS["Consequence"]
            columns = {h: w for h, w in columns.items() if h == "Consequence" or h not in EFFECTS}
        text = written(rng, truth, columns)
        try:
            found = io.read(rna, mutations=save(text)).obsm["mutations"]
        except InputError as refusal:
            assert may_be_refused and "--wild-type" in str(refusal), text
        else:
            assert found.to_dict() == truth.astype(float).to_dict(), text


def test_the_rows_counted_and_left_out_are_told(read, caplog):
    caplog.set_level(logging.INFO)
    rows = ["Missense,Somatic,PASS", "Silent,Somatic,PASS", "Missense,Wildtype,PASS"]
    rows += ["Missense,Somatic,oxog"] * 2
    read(mutations="line,gene,effect,status,FILTER\n" + "".join(f"A549,KRAS,{r}\n" for r in rows))
    for note in ("1 of 5 rows count", "1 by 'effect': Silent", "1 by 'status': Wildtype"):
        assert note in caplog.text
    assert "left out 2 by 'FILTER': oxog" in caplog.text


def test_annovar_is_read_by_the_region_and_then_the_exonic_effect(read, cells):
    table = read(
        mutations="Func.refGene,Gene.refGene,ExonicFunc.refGene,AAChange.refGene,Sample\n"
        "exonic,U2AF1;U2AF1L5,nonsynonymous SNV,.,A549\nintronic,U2AF1,.,.,MCF7\n"
        "splicing,MET,.,.,MCF7\nexonic,MET,synonymous SNV,.,A549\n"
    ).obsm["mutations"]
    assert table.columns.tolist() == ["MET", "U2AF1", "U2AF1L5"]
    assert cells(table.T) == {
        "A549": {"MET": 0, "U2AF1": 1, "U2AF1L5": 1},
        "MCF7": {"MET": 1, "U2AF1": 0, "U2AF1L5": 0},
        "HeLa": {},
    }


def test_a_flagged_hotspot_counts_unless_its_call_failed(read, cells):
    table = read(
        mutations="line,HugoSymbol,VariantInfo,LikelyLoF,Hotspot,Filter\n"
        "A549,TERT,upstream_gene_variant,False,True,PASS\nA549,RB1,intron_variant,True,,PASS\n"
        "MCF7,TERT,upstream_gene_variant,False,False,PASS\nMCF7,RB1,stop_gained,True,True,weak\n"
    ).obsm["mutations"]
    assert cells(table) == {gene: {"A549": 1, "MCF7": 0} for gene in ("TERT", "RB1")}


@pytest.mark.parametrize("between", [" ", "\t", ", "])
def test_sequenced_lines_without_a_row_are_wild_type(read, cells, between):
    table = read(
        mutations=f"#version 2.4\n#sequenced_samples: A549{between}MCF7\n"
        "Hugo_Symbol\tVariant_Classification\tTumor_Sample_Barcode\nKRAS\tMissense_Mutation\tA549\n"
    ).obsm["mutations"]
    assert cells(table) == {"KRAS": {"A549": 1, "MCF7": 0}}


def test_a_column_of_classes_that_are_no_consequences_is_refused(read):
    rows = "A549,KRAS,SNP,CODING\nMCF7,KRAS,SNP,INTRON\n"
    with pytest.raises(InputError, match="'Variant_Classification' does not say clearly"):
        read(mutations="line,gene,Variant_Classification,Variant_Type\n" + rows)


def test_a_second_column_of_effects_that_is_not_understood_gets_a_warning(read, cells, caplog):
    rows = "A549,KRAS,missense,tier 1\nMCF7,KRAS,silent,tier 4\n"
    table = read(mutations="line,gene,Consequence,Classification\n" + rows).obsm["mutations"]
    assert cells(table) == {"KRAS": {"A549": 1, "MCF7": 0}}
    assert "--annotation mutations=Classification" in caplog.text


def test_a_rare_unknown_term_is_neither_mutant_nor_wild_type(read, cells, caplog):
    rows = "A549,KRAS,missense\n" * 30 + "MCF7,KRAS,silent\nMCF7,KRAS,novel\nHeLa,KRAS,silent\n"
    table = read(mutations="line,gene,effect\n" + rows).obsm["mutations"]
    assert cells(table) == {"KRAS": {"A549": 1, "HeLa": 0}}
    assert "--mutant mutations=effect=novel" in caplog.text


def test_a_row_that_states_nothing_is_no_mutation(read, cells, caplog):
    rows = "A549,KRAS,p.G12S,Somatic\nMCF7,KRAS,,Somatic\nHeLa,KRAS,-,\n"
    table = read(mutations="line,gene,HGVSp,status\n" + rows).obsm["mutations"]
    assert cells(table) == {"KRAS": {"A549": 1, "MCF7": 0, "HeLa": 0}}
    assert "left out 2 that state no call or effect" in caplog.text


def test_a_test_without_a_result_is_not_wild_type(read, cells):
    rows = "A549,KRAS,MUT\nMCF7,KRAS,WT\nHeLa,KRAS,failed\nA549,TP53,WT\nMCF7,TP53,\n"
    table = read(mutations="line,gene,call\n" + rows).obsm["mutations"]
    assert cells(table) == {"KRAS": {"A549": 1, "MCF7": 0}, "TP53": {"A549": 0}}


def test_the_other_columns_of_a_maf_reject_nothing(read, cells, caplog):
    others = {
        "Verification_Status": ("Unknown", ""),
        "Validation_Status": ("None", "Untested"),
        "dbSNP_Val_Status": ("byFrequency", "by1000genomes"),
        "Annotation_Status": ("SUCCESS", "FAILED"),
        "ExAC_FILTER": ("PASS", "AC_Adj0_Filter"),
        "GDC_Valid_Somatic": ("False", "False"),
        "Strand": ("positive", "negative"),
        "Tumor_Seq_Allele2": ("T", "-"),
        "Transcript_ID": ("ENST00000256078", "ENST00000269305"),
        "Variant_Type": ("SNP", "DEL"),
        "IMPACT": ("MODERATE", "LOW"),
        "SOMATIC": ("0", "0,1"),
        "Gene": ("ENSG00000133703", "ENSG00000141510"),
        "Variant": ("12_25398285_C_T", "17_7577120_C_-"),
        "AF": ("0", "0.01"),
    }
    maf = pd.DataFrame({"sample": ["A549", "MCF7"], "Hugo_Symbol": ["KRAS", "TP53"], **others})
    maf["Variant_Classification"] = "Missense_Mutation"
    table = read(mutations=maf.to_csv(index=False, sep="\t")).obsm["mutations"]
    assert cells(table) == {"KRAS": {"A549": 1, "MCF7": 0}, "TP53": {"A549": 0, "MCF7": 1}}
    assert not caplog.text


def test_it_is_suspicious_that_every_line_is_mutant(read, caplog):
    read(mutations="line,gene,effect\nA549,KRAS,missense\nMCF7,KRAS,missense\n")
    assert "every listed line is mutant for KRAS" in caplog.text
    rows = "".join(f"{line},{gene},x\n" for line in LINES for gene in GENES)
    with pytest.raises(InputError, match="every listed line is mutant"):
        read(mutations="line,gene,finding\n" + rows)
