"""Read the results of `drgenomics.tl` as tidy tables."""

from drgenomics.get._differences import comparison_coverage, program_differences
from drgenomics.get._drug_programs import drug_gene_sets, drug_paths, drug_programs
from drgenomics.get._drugs import drug_genes, drugs, finding, pool_members, replications
from drgenomics.get._follow_up import by_group, cell_lines
from drgenomics.get._network import (
    edge_differences,
    edges,
    factors,
    graph,
    modules,
    shared_edges,
    weights,
)
from drgenomics.get._outcomes import direct_genes, outcome_programs, score_performance
from drgenomics.get._partners import partners
from drgenomics.get._planning import lines_needed, similar_drugs
from drgenomics.get._programs import (
    program_drivers,
    program_genes,
    program_scores,
    programs,
)
from drgenomics.get._run import left_out, run_info
from drgenomics.get._scan import scan

__all__ = [
    "by_group",
    "cell_lines",
    "comparison_coverage",
    "direct_genes",
    "drug_gene_sets",
    "drug_genes",
    "drug_paths",
    "drug_programs",
    "drugs",
    "edge_differences",
    "edges",
    "factors",
    "finding",
    "graph",
    "left_out",
    "lines_needed",
    "modules",
    "outcome_programs",
    "partners",
    "pool_members",
    "program_differences",
    "program_drivers",
    "program_genes",
    "program_scores",
    "programs",
    "replications",
    "run_info",
    "scan",
    "score_performance",
    "shared_edges",
    "similar_drugs",
    "weights",
]
