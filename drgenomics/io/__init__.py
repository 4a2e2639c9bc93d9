"""Read the files that users have, and join them into one AnnData."""

from drgenomics.io._file import TableFile
from drgenomics.io._read import read
from drgenomics.io._responses._directions import known_direction

__all__ = ["TableFile", "known_direction", "read"]
