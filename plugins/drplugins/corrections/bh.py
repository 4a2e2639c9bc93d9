"""The step-up correction of Benjamini and Hochberg (1995).

With p_(1) <= p_(2) <= ... among m hypotheses,

    adjusted p_(i) = min(1, min_{j >= i} m p_(j) / j)
"""

from typing import ClassVar

import attrs
import numpy as np

from drframework import Floats, hookimpl

PLUGIN_API = 1


@attrs.frozen
class BenjaminiHochberg:
    """Benjamini-Hochberg: limits the false discovery rate, under positive or no dependence.

    Examples:
        >>> adjusted = BenjaminiHochberg().adjust(np.log10([0.001, 0.04, 0.01]), n_hypotheses=4)
        >>> (10**adjusted).round(3).tolist()
        [0.004, 0.053, 0.02]
    """

    description: ClassVar[str] = (
        "The Benjamini-Hochberg correction limits the expected share of false findings among all "
        "findings. It assumes that the tests are independent or positively dependent."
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
        order = np.argsort(log10_pvalues)[::-1]
        ranks = np.arange(len(order), 0, -1)
        adjusted = np.empty(len(order))
        scaled = log10_pvalues[order] + np.log10(n_hypotheses / ranks)
        adjusted[order] = np.minimum.accumulate(scaled)
        return np.minimum(adjusted, 0.0)


@hookimpl
def drframework_corrections() -> dict[str, type[BenjaminiHochberg]]:
    return {"bh": BenjaminiHochberg}
