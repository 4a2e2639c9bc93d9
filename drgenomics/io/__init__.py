"""Read the files that users have, and join them into one AnnData."""

from drgenomics.io._features._table import feature_tables
from drgenomics.io._file import TableFile
from drgenomics.io._names import drugs_named
from drgenomics.io._read import read, read_screen, shared_lines
from drgenomics.io._responses._directions import known_direction
from drgenomics.io._responses._targets import known_targets

__all__ = [
    "TableFile",
    "drugs_named",
    "feature_tables",
    "known_direction",
    "known_targets",
    "read",
    "read_screen",
    "shared_lines",
]
