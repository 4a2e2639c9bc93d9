"""Compiled loops and tail probabilities that several methods share."""
