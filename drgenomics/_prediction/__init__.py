"""Hand a result's lines to the model `blup`, and put new samples in the same columns."""

from drgenomics._prediction._new_samples import NewSamples
from drgenomics._prediction._training import Training

__all__ = ["NewSamples", "Training"]
