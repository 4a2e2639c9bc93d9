"""The sign of a relation between a feature and a response, in words."""

from drgenomics._anndata._features import brief_effect, without_direction

__all__ = ["brief_effect", "without_direction"]
