"""The step-up correction of Benjamini and Yekutieli (2001)."""

import attrs
import numpy as np
from scipy.special import digamma

from drframework import Floats, hookimpl
from drplugins.corrections.bh import BenjaminiHochberg

PLUGIN_API = 1


@attrs.frozen
class BenjaminiYekutieli:
    """Benjamini-Yekutieli: limits the false discovery rate, under any dependence."""

    def adjust(self, log10_pvalues: Floats, n_hypotheses: int) -> Floats:
        harmonic_number = digamma(n_hypotheses + 1) + np.euler_gamma
        adjusted = BenjaminiHochberg().adjust(log10_pvalues, n_hypotheses)
        return np.minimum(adjusted + np.log10(max(harmonic_number, 1.0)), 0.0)


@hookimpl
def drframework_corrections() -> dict[str, type[BenjaminiYekutieli]]:
    return {"by": BenjaminiYekutieli}
