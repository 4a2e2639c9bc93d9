"""Calls into the strategies, and the two algorithms of the paper in their plain form."""
