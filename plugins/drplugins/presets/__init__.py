"""Presets: each names a procedure, its strategies and their defaults."""
