"""Lists of genes and of drugs' targets, as people save them."""

import datetime

import pytest

from drframework import InputError
from drgenomics.io._lists import read_genes, read_regulators, read_targets

GENES = {
    "one a line": "TP53\r\n\r\nSEPT7 \r\nMAX\r\n",
    "one line": "TP53, SEPT7; MAX",
    "UTF-16, with a header": "Gene symbol\nTP53\nSEPT7\nMAX\n".encode("utf-16"),
    "title and header": "Genes\n\nSymbol\nTP53\nSEPT7\nMAX\n",
    "title whose words are genes": "The rest of the set\nTP53\nSEPT7\nMAX\n",
    "other columns": "sep=;\nrank;gene;note\n1;TP53;Kit\n2;SEPT7;\n3;MAX;Größe\n".encode("cp1252"),
    "total": "gene,score\nTP53,1\nSEPT7,2\nMAX,3\nTotal,6\n",
    "ranks, which are no Entrez ids": "1\tTP53\n2\tSEPT7\n3\tMAX\n",
    "DESeq2": '"","baseMean"\n"TP53",1.5\n"SEPT7",2\n"MAX",3\n',
    "write.table": "gene\tscore\n1\tTP53\t5\n2\tSEPT7\t6\n3\tMAX\t7\n",
    "workbook with a date": {
        "Read me": [["a", "b"], ["c", "d"]],
        "Sheet1": [[None, "TP53"], [None, datetime.date(2021, 9, 7)], [None, "MAX"]],
    },
}


@pytest.mark.parametrize("way", GENES)
def test_a_gene_list_is_the_same_however_it_is_saved(save, way):
    assert read_genes(save(GENES[way])) == ["TP53", "SEPT7", "MAX"]


def test_ids_are_genes_too(save):
    assert read_genes(save("7157\n1956\n")) == ["7157", "1956"]
    assert read_genes(save("entrez,symbol\n7157,TP53\n1956,NA\n")) == ["TP53", "1956"]


TARGETS = {
    "a drug a line": "Nutlin 3,MDM2\nLapatinib,EGFR,ERBB2\n",
    "running past the header": "drug,genes\nNutlin 3,MDM2\nLapatinib,EGFR,ERBB2\n",
    "numbered columns": "drug,target 1,target 2\nNutlin 3,MDM2,\nLapatinib,EGFR,ERBB2\n",
    "a gene a line, retyped": "Title\nGene\tNote\tDrug\nMDM2\tok\tNutlin 3\nEGFR\t\tLapatinib\n"
    "ERBB2\t\tlapatinib\n",
    "GDSC": 'DRUG_ID,DRUG_NAME,PUTATIVE_TARGET\n1,Nutlin 3,MDM2\n2,Lapatinib,"EGFR, ERBB2"\n3,X,\n',
    "workbook": {"Sheet1": [["Nutlin 3", "MDM2"], ["Lapatinib", "EGFR", "ERBB2"]]},
}


@pytest.mark.parametrize("way", TARGETS)
def test_targets_are_the_same_however_they_are_saved(save, way):
    assert read_targets(save(TARGETS[way])) == {
        "Nutlin 3": ["MDM2"],
        "Lapatinib": ["EGFR", "ERBB2"],
    }


def test_a_target_without_its_drug_is_refused(save):
    with pytest.raises(InputError, match="no drug is named beside ERBB2"):
        read_targets(save("drug,gene\nLapatinib,EGFR\n,ERBB2\n"))


@pytest.mark.parametrize(
    "text",
    [
        "source,target,weight\nSOX2,NANOG,1\nSOX2,LIN28A,1\nMYC,NCL,-1\n",
        "target\tTF\tmor\nNANOG\tSOX2\t1\nNCL\tMYC\t1\n",
        "My net\n\nsource,target,source_genesymbol\nP48431,Q9H9S0,SOX2\nP01106,P19338,MYC\n",
        "TF\nSOX2\nMYC\n",
        "gene,source\nSOX2,JASPAR\nMYC,HOCOMOCO\n",
    ],
)
def test_the_regulators_of_a_net_are_its_sources(save, text):
    assert read_regulators(save(text)) == ["SOX2", "MYC"]


def test_transferrin_in_a_list_of_regulators_is_no_heading(save):
    assert read_regulators(save("SOX2\nTF\nMYC\n")) == ["SOX2", "TF", "MYC"]
