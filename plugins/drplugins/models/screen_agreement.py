"""How well two screens agree on the lines and drugs that they share.

Each drug's two responses are replaced by their normal scores and correlated. Drugs are correlated
with each other and lines are not, so the test sums the products within each line first. With s_i
that sum for line i, z = sum(s_i) / sqrt(sum(s_i^2)).
"""

import attrs
import numpy as np

from drframework import Floats, hookimpl, normal_scores, standardized

PLUGIN_API = 1

_FEWEST_LINES = 20
# Unrelated screens exceed this z-score once in 1,000. Aligning by a weaker agreement would
# choose the sign that favours the findings, and so double the error rate.
_CLEAR = 3.3
# Two separate assays of the same lines never have a correlation this high.
_IDENTICAL = 0.99


@attrs.frozen
class Agreement:
    """The mean correlation over the drugs, and its z-score. Both are 0 if too little is shared."""

    correlation: float
    z: float

    @property
    def sign(self) -> int:
        """1 if the screens clearly run the same way, -1 if opposite ways, and else 0."""
        return int(np.sign(self.z)) if abs(self.z) > _CLEAR else 0

    @property
    def identical(self) -> bool:
        """Whether these are the same measurements, perhaps rescaled or rounded."""
        return abs(self.correlation) > _IDENTICAL


@attrs.frozen
class ScreenAgreement:
    """The rank correlation of two screens.

    Examples:
        >>> auc = np.random.default_rng(0).random((50, 3))
        >>> agreement = ScreenAgreement().fit(auc, 1 - auc)
        >>> agreement.sign, agreement.identical
        (-1, True)
    """

    def fit(self, first: Floats, second: Floats) -> Agreement:
        """Compare the screens.

        Args:
            first: Lines x drugs, NaN where untested.
            second: The same lines and drugs in the other screen.

        Returns:
            Their agreement.
        """
        by_line, correlations = np.zeros(len(first)), []
        for pair in zip(first.T, second.T, strict=True):
            both = ~np.isnan(pair).any(axis=0)
            if both.sum() >= _FEWEST_LINES:
                products = np.prod([standardized(normal_scores(v[both])) for v in pair], axis=0)
                by_line[both] += products
                correlations.append(products.mean())
        if not by_line.any():
            return Agreement(0.0, 0.0)
        z = by_line.sum() / np.linalg.norm(by_line)
        return Agreement(float(np.mean(correlations)), float(z))


@hookimpl
def drframework_models() -> dict[str, type[ScreenAgreement]]:
    return {"screen-agreement": ScreenAgreement}
