"""Procedures: each composes screens and tests into a whole method."""
