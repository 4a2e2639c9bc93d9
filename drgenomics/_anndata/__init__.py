"""Read values from an AnnData, and store results in it."""
