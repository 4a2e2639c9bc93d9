"""Correct a family of p-values."""

import numpy as np
from numpy.typing import ArrayLike

from drframework import Floats, get_strategy


def holm(pvalues: ArrayLike) -> Floats:
    """Holm's adjusted p-values. One that is NaN was not tested, and does not count."""
    adjusted = np.array(pvalues, float)
    if (is_tested := ~np.isnan(adjusted)).any():
        logarithms = np.log10(np.maximum(adjusted[is_tested], np.finfo(float).tiny))
        correction = get_strategy("correction", "holm")
        adjusted[is_tested] = 10 ** correction.adjust(logarithms, len(logarithms))
    return adjusted
