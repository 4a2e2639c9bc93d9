"""Links to the literature on a gene and a drug, and counts of its articles."""

from drgenomics.literature._counts import count_articles, mark
from drgenomics.literature._drugs import drug_key, drug_targets
from drgenomics.literature._query import pubmed_url

__all__ = ["count_articles", "drug_key", "drug_targets", "mark", "pubmed_url"]
