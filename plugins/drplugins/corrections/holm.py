"""Holm's step-down correction (Holm 1979).

With p_(1) <= p_(2) <= ... among m hypotheses,

    adjusted p_(i) = min(1, max_{j <= i} (m - j + 1) p_(j))

This controls the family-wise error rate under any dependence.
"""

from typing import ClassVar

import attrs
import numpy as np

from drframework import Floats, hookimpl

PLUGIN_API = 1


@attrs.frozen
class Holm:
    """Holm: limits the chance of any false finding, under any dependence.

    Examples:
        >>> adjusted = Holm().adjust(np.log10([0.001, 0.04, 0.01]), n_hypotheses=4)
        >>> (10**adjusted).round(3).tolist()
        [0.004, 0.08, 0.03]
    """

    description: ClassVar[str] = (
        "Holm's correction limits the chance of any false finding, however the tests depend on "
        "each other."
    )
    error_rate: ClassVar[str] = "family-wise"

    def adjust(self, log10_pvalues: Floats, n_hypotheses: int) -> Floats:
        """Adjust the p-values.

        Args:
            log10_pvalues: Those of the hypotheses that were tested, in any order.
            n_hypotheses: The number m of all hypotheses. The untested count as p = 1.

        Returns:
            The log10 adjusted p-values, in the same order.
        """
        order = np.argsort(log10_pvalues)
        remaining = n_hypotheses - np.arange(len(order), dtype=np.float64)
        adjusted = np.empty(len(order))
        adjusted[order] = np.maximum.accumulate(log10_pvalues[order] + np.log10(remaining))
        return np.minimum(adjusted, 0.0)


@hookimpl
def drframework_corrections() -> dict[str, type[Holm]]:
    return {"holm": Holm}
