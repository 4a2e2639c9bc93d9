"""Read the results of `drgenomics.tl` as tidy tables."""

from drgenomics.get._cell_lines import cell_lines
from drgenomics.get._drugs import drug_genes, drugs
from drgenomics.get._finding import finding
from drgenomics.get._groups import by_group
from drgenomics.get._network import edge_differences, edges, factors, graph, shared_edges
from drgenomics.get._pools import pool_members
from drgenomics.get._replications import replications
from drgenomics.get._run import left_out, run_info
from drgenomics.get._scan import scan
from drgenomics.get._weights import modules, weights

__all__ = [
    "by_group",
    "cell_lines",
    "drug_genes",
    "drugs",
    "edge_differences",
    "edges",
    "factors",
    "finding",
    "graph",
    "left_out",
    "modules",
    "pool_members",
    "replications",
    "run_info",
    "scan",
    "shared_edges",
    "weights",
]
