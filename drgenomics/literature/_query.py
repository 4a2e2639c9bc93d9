"""Search queries and links for a gene and a drug."""

import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import attrs

from drgenomics.literature._drugs import drug_names, plain_name

# Every term is tagged, as NCBI drops or rewrites an untagged phrase that it does not know.
FIELD_TAGS = {"pubmed": "tiab", "pmc": "All Fields"}

_QUERY_SYNTAX = re.compile(r'["“”*\[\]\s]+')
_GENE_ID = re.compile(
    r"""[\W\d_]*                                # Entrez ids, column numbers, nothing
    | ENS[A-Z]*\d{6,}.* | [NX][MR]_\d+.*        # Ensembl, RefSeq
    | SIDG\d+ | line\ \d+ | unnamed.*           # Sanger's ids; a row without a name
    | .+_(at|st) | ILMN_\d+ | A_\d+_P\d+        # Affymetrix, Illumina and Agilent probes
    """,
    re.VERBOSE | re.IGNORECASE,
)
_NOT_A_DRUG_NAME = re.compile(
    r"""[\W\d_]* | drug[\W_]?\d+(_.*)? | BRD[-:].*                      # a screen's own ids
    | line\ \d+                                                         # a row without a name
    | (drug[\W_]?)?response | sensitivity | viability | act(ivity)?[\W_]?area
    | a[au]c | (ln|log\d*)?[\W_]?(ic|ec|gi)50                           # the name of a measure
    """,
    re.VERBOSE | re.IGNORECASE,
)
# Every article on a gene names that gene, so its own knockout is searched by these words.
_DEPENDENCY = ("CRISPR", "knockout", "dependency", "essential gene")


@attrs.frozen
class Query:
    """A search for the articles that name the gene and any of the drug's names."""

    gene: str
    drug_names: tuple[str, ...]
    tag: str

    def __str__(self) -> str:
        any_name = " OR ".join(f'"{name}"[{self.tag}]' for name in self.drug_names)
        return f'"{self.gene}"[{self.tag}] AND ({any_name})'


def search_query(gene: str, drug: str | Sequence[str], db: str) -> Query | None:
    """The query for articles that name both, or None where one of them is only an identifier."""
    symbol = _phrase(plain_name(gene))
    known = map(drug_names, [drug] if isinstance(drug, str) else drug)
    useful = (group for group in known if not _NOT_A_DRUG_NAME.fullmatch(_phrase(group[0])))
    names = tuple(dict.fromkeys(_phrase(name) for group in useful for name in group))
    if _GENE_ID.fullmatch(symbol) or not names:
        return None
    return Query(symbol, names, FIELD_TAGS[db])


def pubmed_url(gene: str, drug: str | Sequence[str]) -> str:
    """Build a link to the PubMed abstracts that name the gene and any name of the drug.

    Args:
        gene: A symbol. What an import adds in brackets, as in "EGFR (2)", is left out.
        drug: Any of its names, likewise; or several drugs, of which any will do.

    Returns:
        The link, made without the network. It is "" where no article would use the name: an
        Ensembl or probe id for the gene, a number or the name of a measure for the drug.

    Examples:
        >>> pubmed_url("PTGS2", "aspirin")
        'https://pubmed.ncbi.nlm.nih.gov/?term=%22PTGS2%22%5Btiab%5D+AND+%28%22aspirin%22%5Btiab%5D%29'
        >>> pubmed_url("1007_s_at", "aspirin")
        ''
    """
    query = search_query(gene, drug, "pubmed")
    return f"https://pubmed.ncbi.nlm.nih.gov/?{urlencode({'term': str(query)})}" if query else ""


def _phrase(name: str) -> str:
    # The query language has no escapes, so its syntax is blanked out.
    return _QUERY_SYNTAX.sub(" ", name).strip()


def search_names(run: Mapping[str, Any], gene: str, drug: str) -> str | tuple[str, ...]:
    """For a row of a drug result, the name or names of which an article should have one."""
    if pair := run.get("contrasts", {}).get(drug):
        return tuple(pair)
    members = run.get("pools", {}).get(drug)
    names = tuple(dict.fromkeys(member["drug"] for member in members)) if members else (drug,)
    if run.get("knockouts") and plain_name(gene).casefold() in (
        plain_name(n).casefold() for n in names
    ):
        return _DEPENDENCY
    return names if members else drug
