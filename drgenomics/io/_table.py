"""Until `datasets` imports it from its new place."""

from drgenomics.io._tables._table import open_table

__all__ = ["open_table"]
