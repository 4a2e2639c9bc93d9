"""Mutations and copy number: wide tables, lists of variants, and GDSC's events."""
