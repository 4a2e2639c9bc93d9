"""The least squares, tail probabilities and compiled loops that several methods share."""
