"""Search queries and links for a gene and a drug."""

import re
from urllib.parse import urlencode

from drgenomics.literature._drugs import drug_names

# Every term is tagged, as NCBI drops or rewrites an untagged phrase that it does not know.
FIELD_TAGS = {"pubmed": "tiab", "pmc": "All Fields"}

_QUERY_SYNTAX = re.compile(r'["“”*\[\]\s]+')
_GENE_ID = re.compile(
    r"""[\W\d_]*                                # Entrez ids, column numbers, nothing
    | ENS[A-Z]*\d{6,}.* | [NX][MR]_\d+.*        # Ensembl, RefSeq
    | .+_(at|st) | ILMN_\d+ | A_\d+_P\d+        # Affymetrix, Illumina and Agilent probes
    """,
    re.VERBOSE | re.IGNORECASE,
)
_NOT_A_DRUG_NAME = re.compile(
    r"""[\W\d_]* | drug[\W_]?\d+(_.*)? | BRD[-:].*                      # a screen's own ids
    | (drug[\W_]?)?response | sensitivity | viability | act(ivity)?[\W_]?area
    | a[au]c | (ln|log\d*)?[\W_]?(ic|ec|gi)50                           # the name of a measure
    """,
    re.VERBOSE | re.IGNORECASE,
)


def search_query(gene: str, drug: str, db: str) -> str:
    """The query for articles that name both, or "" where one of them is only an identifier."""
    symbol = _phrase(gene)
    names = [_phrase(name) for name in drug_names(drug)]
    if _GENE_ID.fullmatch(symbol) or _NOT_A_DRUG_NAME.fullmatch(names[0]):
        return ""
    tag = FIELD_TAGS[db]
    any_name = " OR ".join(f'"{name}"[{tag}]' for name in names)
    return f'"{symbol}"[{tag}] AND ({any_name})'


def pubmed_url(gene: str, drug: str) -> str:
    """A link to the PubMed abstracts that name the gene and any name of the drug.

    It is built without the network. It is "" where no article would use the name: an Ensembl or
    probe id for the gene, a number or the name of a measure for the drug.
    """
    query = search_query(gene, drug, "pubmed")
    return f"https://pubmed.ncbi.nlm.nih.gov/?{urlencode({'term': query})}" if query else ""


def _phrase(name: str) -> str:
    # The query language has no escapes, so its syntax is blanked out.
    return _QUERY_SYNTAX.sub(" ", name).strip()
