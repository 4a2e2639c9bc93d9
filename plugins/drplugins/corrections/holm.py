"""Holm's step-down correction (Holm 1979)."""

import attrs
import numpy as np

from drframework import Floats, hookimpl

PLUGIN_API = 1


@attrs.frozen
class Holm:
    """Holm: limits the chance of any false finding, under any dependence."""

    def adjust(self, log10_pvalues: Floats, n_hypotheses: int) -> Floats:
        order = np.argsort(log10_pvalues)
        remaining = n_hypotheses - np.arange(len(order), dtype=np.float64)
        adjusted = np.empty(len(order))
        adjusted[order] = np.maximum.accumulate(log10_pvalues[order] + np.log10(remaining))
        return np.minimum(adjusted, 0.0)


@hookimpl
def drframework_corrections() -> dict[str, type[Holm]]:
    return {"holm": Holm}
