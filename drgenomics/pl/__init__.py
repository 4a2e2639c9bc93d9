"""Plots of stored results. Each takes `ax` and `show`, as in scanpy."""

from drgenomics.pl._credible_sets import credible_sets
from drgenomics.pl._drugs import drug_genes
from drgenomics.pl._finding import finding
from drgenomics.pl._follow_up import by_group, cell_lines, prediction
from drgenomics.pl._network import markov_network
from drgenomics.pl._pools import pool_members
from drgenomics.pl._replication import replication
from drgenomics.pl._variance import drug_variance
from drgenomics.pl._volcano import volcano

__all__ = [
    "by_group",
    "cell_lines",
    "credible_sets",
    "drug_genes",
    "drug_variance",
    "finding",
    "markov_network",
    "pool_members",
    "prediction",
    "replication",
    "volcano",
]
