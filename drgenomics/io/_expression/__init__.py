"""Expression: tables in either orientation, the formats of single-cell tools, gene names."""
