"""The step-up correction of Benjamini and Hochberg (1995)."""

import attrs
import numpy as np

from drframework import Floats, hookimpl

PLUGIN_API = 1


@attrs.frozen
class BenjaminiHochberg:
    """Benjamini-Hochberg: limits the false discovery rate, under positive or no dependence."""

    def adjust(self, log10_pvalues: Floats, n_hypotheses: int) -> Floats:
        order = np.argsort(log10_pvalues)[::-1]
        ranks = np.arange(len(order), 0, -1)
        adjusted = np.empty(len(order))
        scaled = log10_pvalues[order] + np.log10(n_hypotheses / ranks)
        adjusted[order] = np.minimum.accumulate(scaled)
        return np.minimum(adjusted, 0.0)


@hookimpl
def drframework_corrections() -> dict[str, type[BenjaminiHochberg]]:
    return {"bh": BenjaminiHochberg}
