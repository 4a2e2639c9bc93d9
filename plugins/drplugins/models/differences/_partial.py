"""Estimate a partial correlation of levels in each group, with each cell's influence on it.

With residuals r, weights w and noise variances v, a group's covariance of the levels j and k is

    C_jk = sum_i (r_ij r_ik - [j = k] v_ij) / sum_i w_ij w_ik

A corrected variance is uncertain, and may be negative. So every group gets the same ridge on its
diagonal, which leaves equal covariances equal.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drframework import Floats, Indices
from drplugins.models.counting_noise import Levels
from drplugins.models.differences._contrasts import Summary, summarize

_TINY = 1e-12


class Group(NamedTuple):
    """A group's residuals, the share of its degrees of freedom that they have, and its donors."""

    levels: Levels
    share_left: float
    donors: Indices | None


class _Moments:
    def __init__(self, group: Group, members: Indices) -> None:
        self.group = group
        self.residuals, self.weights, self.noise = (
            one[members].astype(float) for one in group.levels
        )
        self.information = self.weights @ self.weights.T + _TINY
        observed = self.residuals @ self.residuals.T
        self.covariance = (observed - np.diag(self.noise.sum(axis=1))) / self.information
        self.scales = np.sqrt(np.diag(observed / self.information))
        errors = self.residuals**2 - self.noise
        errors -= np.diag(self.covariance)[:, None] * self.weights**2
        self.variance_errors = np.linalg.norm(errors, axis=1) / np.diag(self.information)

    def estimate(self, ridge: Floats, absorbed: Floats) -> Summary:
        precision = np.linalg.inv(self.covariance + np.diag(ridge))
        # The weights that turn the members into the two ends' residuals, at unit variance.
        partial = np.linalg.inv(precision[:2, :2])
        x, y = (precision[:, :2] @ partial / np.sqrt(np.diag(partial))).T
        value = partial[0, 1] / np.sqrt(partial[0, 0] * partial[1, 1])
        gradient = np.outer(x, y) - value / 2 * (np.outer(x, x) + np.outer(y, y))
        gradient /= self.information
        influences = np.sum(self.residuals * (gradient @ self.residuals), axis=0)
        influences -= np.sum(self.weights * ((gradient * self.covariance) @ self.weights), axis=0)
        influences -= np.diag(gradient) @ self.noise
        bias = ((x * self.scales) @ absorbed) @ ((y * self.scales) @ absorbed)
        # The residuals are not independent: they count as only so many cells as they have df.
        _, share, donors = self.group
        return summarize(
            float(value),
            influences / math.sqrt(share),
            donors,
            information=float(self.information[0, 1]) * share,
            bias=abs(float(bias)),
        )


def partial_correlations(
    groups: Sequence[Group], members: Indices, absorbed: Floats, ridge: float
) -> list[Summary]:
    """Correlate the first two members given the others, in each group."""
    moments = [_Moments(group, members) for group in groups]
    errors = np.max([one.variance_errors for one in moments], axis=0) + _TINY
    scale = np.sqrt(np.outer(errors, errors))
    smallest = min(np.linalg.eigvalsh(one.covariance / scale)[0] for one in moments)
    return [one.estimate((ridge + max(-smallest, 0)) * errors, absorbed) for one in moments]
