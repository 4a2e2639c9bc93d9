"""Screeners: they choose the neighbours of a variable."""
