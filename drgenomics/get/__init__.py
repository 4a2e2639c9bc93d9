"""Read the results of `drgenomics.tl` as tidy tables."""

from drgenomics.get._drugs import drug_genes, drugs
from drgenomics.get._finding import finding
from drgenomics.get._network import edge_differences, edges, factors, graph, shared_edges
from drgenomics.get._run import left_out, run_info
from drgenomics.get._weights import modules, weights

__all__ = [
    "drug_genes",
    "drugs",
    "edge_differences",
    "edges",
    "factors",
    "finding",
    "graph",
    "left_out",
    "modules",
    "run_info",
    "shared_edges",
    "weights",
]
