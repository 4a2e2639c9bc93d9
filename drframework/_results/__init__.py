"""The result objects, and how they are built from what a procedure returns."""
