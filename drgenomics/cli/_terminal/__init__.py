"""Results as lines of text for a terminal or a pipe."""

from drgenomics.cli._terminal._drugs import drug_lines
from drgenomics.cli._terminal._network import network_lines
from drgenomics.cli._terminal._outcomes import cohort_lines, outcome_lines
from drgenomics.cli._terminal._planted import planted_lines
from drgenomics.cli._terminal._programs import program_lines
from drgenomics.cli._terminal._replication import replication_lines

__all__ = [
    "cohort_lines",
    "drug_lines",
    "network_lines",
    "outcome_lines",
    "planted_lines",
    "program_lines",
    "replication_lines",
]
