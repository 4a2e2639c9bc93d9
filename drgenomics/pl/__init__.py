"""Plots of stored results. Each takes `ax` and `show`, as in scanpy."""

from drgenomics.pl._drugs import drug_genes
from drgenomics.pl._finding import finding
from drgenomics.pl._network import markov_network

__all__ = ["drug_genes", "finding", "markov_network"]
