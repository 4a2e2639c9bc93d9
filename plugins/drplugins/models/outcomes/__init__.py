"""Outcomes that are no plain numbers: classes, censored times, and the benefit of a treatment.

An outcome's regression without any gene leaves one residual for each sample. The score test of a
gene in that regression is the gene's product with those residuals, so they can be the response of
the linear mixed model and of the programmes' trend tests, as in SPACox (Bi et al. 2020).

1. `_regressions` has Cox's model, the proportional-odds model and least squares.
2. `OutcomeModel` gives their residuals, and the effects of chosen genes.
3. `_performance` measures how well a score tells samples apart.
"""

from drplugins.models.outcomes._model import Effects, Kind, Outcome, OutcomeModel
from drplugins.models.outcomes._performance import Cases, Concordance, concordance

__all__ = ["Cases", "Concordance", "Effects", "Kind", "Outcome", "OutcomeModel", "concordance"]
