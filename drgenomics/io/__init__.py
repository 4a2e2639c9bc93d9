"""Read the files that users have, and join them into one AnnData."""

from drgenomics.io._directions import known_direction
from drgenomics.io._file import TableFile
from drgenomics.io._read import read

__all__ = ["TableFile", "known_direction", "read"]
