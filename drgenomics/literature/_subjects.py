"""What to search for beside the gene, when the response is no single drug."""

from collections.abc import Mapping
from typing import Any

from drgenomics.literature._drugs import plain_name

# Every article on a gene names that gene, so its own knockout is searched by these words.
_DEPENDENCY = ("CRISPR", "knockout", "dependency", "essential gene")


def search_names(run: Mapping[str, Any], gene: str, drug: str) -> str | tuple[str, ...]:
    """For a row of a drug result, the name or names of which an article should have one."""
    members = run.get("pools", {}).get(drug)
    names = tuple(dict.fromkeys(member["drug"] for member in members)) if members else (drug,)
    if run.get("knockouts") and plain_name(gene).casefold() in (
        plain_name(n).casefold() for n in names
    ):
        return _DEPENDENCY
    return names if members else drug
