"""Basis expansions of the columns, shared by all strategies."""
