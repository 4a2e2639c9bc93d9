"""Candidate rules: they choose the pairs to test and what to condition on."""
