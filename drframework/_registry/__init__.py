"""Strategies by name: discovery, look-up, options and chains."""
