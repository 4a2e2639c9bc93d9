from urllib.parse import parse_qs, urlsplit

import pytest

from drgenomics.literature import drug_targets, pubmed_url


def term(gene, drug):
    url = urlsplit(pubmed_url(gene, drug))
    assert (url.scheme, url.netloc, url.fragment) == ("https", "pubmed.ncbi.nlm.nih.gov", "")
    fields = parse_qs(url.query)
    assert list(fields) == ["term"]
    return fields["term"][0]


@pytest.mark.parametrize("drug", ["Topotecan", "TOPOTECAN", " hycamtin", "Topotecan (1808)"])
def test_link_tags_the_gene_and_every_name_of_the_drug(drug):
    assert term("SLFN11", drug) == '"SLFN11"[tiab] AND ("topotecan"[tiab] OR "Hycamtin"[tiab])'


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("a&b#c", "a&b#c"),
        ("<b>", "<b>"),
        ("SEPT6", "SEPT6"),
        ("HLA-DRB1", "HLA-DRB1"),
        ("ENSA", "ENSA"),
        ("5-FU", "5-FU"),
        ("[red]", "red"),
        ('x" OR "y*', "x OR y"),
    ],
)
def test_a_name_stays_one_phrase(name, phrase):
    assert term(name, name) == f'"{phrase}"[tiab] AND ("{phrase}"[tiab])'


@pytest.mark.parametrize(
    "gene", ["ENSG00000172716.16", "ENSMUSG00000069793", "1007_s_at", "ILMN_1343291", "91607", ""]
)
def test_an_identifier_gets_no_link(gene):
    assert pubmed_url(gene, "Topotecan") == ""


@pytest.mark.parametrize("drug", ["1003", "Drug_1_IC50", "BRD-K70401845", "response", "LN_IC50"])
def test_a_drug_without_a_name_gets_no_link(drug):
    assert pubmed_url("EGFR", drug) == ""


def test_targets_are_found_under_any_name():
    assert drug_targets("PF2341066") == drug_targets("Crizotinib") == ("MET", "ALK")
    assert drug_targets("Nutlin-3a (-)") == ("MDM2",)
    assert drug_targets("aspirin") == ()


def test_every_ccle_drug_has_targets(real_data):
    import anndata

    drugs = anndata.read_h5ad(real_data / "drugs/ccle.h5ad").obsm["activity_area"].columns
    assert len(drugs) == 24
    assert all(drug_targets(drug) for drug in drugs)


def test_what_an_import_adds_to_a_name_is_not_searched():
    drug = "Erlotinib (1168) (10 (uM)) (2)"
    assert pubmed_url("EGFR (2)", drug) == pubmed_url("EGFR", "Erlotinib")
    assert drug_targets(drug) == ("EGFR",)
    assert pubmed_url("line 4", "Erlotinib") == pubmed_url("EGFR", "line 4") == ""
