"""Tools: analyses that store their results in an AnnData. `drgenomics.get` reads them."""

from drgenomics.tl._compare_networks import compare_networks
from drgenomics.tl._drug_genes import drug_genes
from drgenomics.tl._markov_network import markov_network
from drgenomics.tl._outcomes import direct_genes
from drgenomics.tl._predict import predict
from drgenomics.tl._programs import programs
from drgenomics.tl._programs._scoring import score_programs
from drgenomics.tl._pubmed_counts import pubmed_counts
from drgenomics.tl._replication import replicate

__all__ = [
    "compare_networks",
    "direct_genes",
    "drug_genes",
    "markov_network",
    "predict",
    "programs",
    "pubmed_counts",
    "replicate",
    "score_programs",
]
