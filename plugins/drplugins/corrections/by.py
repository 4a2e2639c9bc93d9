"""The step-up correction of Benjamini and Yekutieli (2001).

Among m hypotheses, the adjusted p-value is Benjamini and Hochberg's times the harmonic number

    1 + 1/2 + ... + 1/m = digamma(m + 1) + Euler's constant

and at most 1.
"""

from typing import ClassVar

import attrs
import numpy as np
from scipy.special import digamma

from drframework import Floats, hookimpl
from drplugins.corrections.bh import BenjaminiHochberg

PLUGIN_API = 1


@attrs.frozen
class BenjaminiYekutieli:
    """Benjamini-Yekutieli: limits the false discovery rate, under any dependence.

    Examples:
        >>> adjusted = BenjaminiYekutieli().adjust(np.log10([0.001, 0.04, 0.01]), n_hypotheses=4)
        >>> (10**adjusted).round(3).tolist()
        [0.008, 0.111, 0.042]
    """

    description: ClassVar[str] = (
        "The Benjamini-Yekutieli correction limits the expected share of false findings among all "
        "findings, however the tests depend on each other."
    )
    error_rate: ClassVar[str] = "false discovery"

    def adjust(self, log10_pvalues: Floats, n_hypotheses: int) -> Floats:
        """Adjust the p-values.

        Args:
            log10_pvalues: Those of the hypotheses that were tested, in any order.
            n_hypotheses: The number m of all hypotheses. The untested count as p = 1.

        Returns:
            The log10 adjusted p-values, in the same order.
        """
        harmonic_number = digamma(n_hypotheses + 1) + np.euler_gamma
        adjusted = BenjaminiHochberg().adjust(log10_pvalues, n_hypotheses)
        return np.minimum(adjusted + np.log10(max(harmonic_number, 1.0)), 0.0)


@hookimpl
def drframework_corrections() -> dict[str, type[BenjaminiYekutieli]]:
    return {"by": BenjaminiYekutieli}
