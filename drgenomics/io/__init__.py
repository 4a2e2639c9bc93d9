"""Read the files that users have, and join them into one AnnData."""

from drgenomics.io._directions import known_direction
from drgenomics.io._read import read
from drgenomics.io._source import TableFile

__all__ = ["TableFile", "known_direction", "read"]
