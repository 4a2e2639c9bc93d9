"""Plots of stored results. Each takes `ax` and `show`, as in scanpy."""

from drgenomics.pl._curves import dose_curves
from drgenomics.pl._differences import network_differences
from drgenomics.pl._drugs import drug_genes, drug_variance
from drgenomics.pl._features import credible_sets, volcano
from drgenomics.pl._finding import finding
from drgenomics.pl._follow_up import by_group, cell_lines, prediction
from drgenomics.pl._forest import pool_members, replication
from drgenomics.pl._network import markov_network
from drgenomics.pl._outcomes import direct_genes, kaplan_meier
from drgenomics.pl._programs import drug_programs, program_genes, program_scores, programs

__all__ = [
    "by_group",
    "cell_lines",
    "credible_sets",
    "direct_genes",
    "dose_curves",
    "drug_genes",
    "drug_programs",
    "drug_variance",
    "finding",
    "kaplan_meier",
    "markov_network",
    "network_differences",
    "pool_members",
    "prediction",
    "program_genes",
    "program_scores",
    "programs",
    "replication",
    "volcano",
]
