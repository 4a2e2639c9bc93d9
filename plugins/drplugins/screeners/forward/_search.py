"""The search for one target's Markov blanket, in steps between which all columns are scanned."""

import math
from collections.abc import Iterable
from itertools import compress

import numpy as np

from drframework import Bases, Floats, Query
from drplugins._numerics.compiled_rows import DEPENDENT, orthonormal, residuals, unit
from drplugins._numerics.compiled_tails import approximate_minus_log_p
from drplugins._numerics.products import overlaps
from drplugins.screeners.forward._stepwise import fit_mean_and_scale, marginal_minus_log_p

# Runners-up that stay on the short list from one scan to the next; a tuning choice.
_MOST_CARRIED = 6
# A column that is plainly related to the target was not found by chance, so its p-value may be up
# to 20 times larger; the factor is a tuning choice.
_MARGINAL_RELIEF = math.log(20)


class Search:
    """Explains one outcome: its mean, then the scale of what is left, then products.

    Attributes:
        chosen: The margin of each selected column: minus its log p-value, less its entry threshold.
        others: The same for columns that were tried and not selected.
        related: The columns that pass the full threshold on their own.
        residual: What the selected columns leave of the outcome, scaled to unit variance.
        scale_residual: The same for the absolute value of that residual.
    """

    def __init__(
        self, bases: Bases, query: Query, outcome: Floats, width: int, false_picks: float
    ) -> None:
        self.query = query
        self.chosen: dict[int, float] = {}
        self.others: dict[int, float] = {}
        self.related: set[int] = set()
        self._bases, self._width = bases, width
        self._covariates = orthonormal(bases.design(query.given, width), DEPENDENT)
        self._outcome = unit(residuals(outcome[None], self._covariates))
        self._df = len(outcome) - 1 - len(self._covariates)
        # Two tests of the mean and two of the scale are made of each column.
        self._threshold = math.log(4 * max(len(query.pool), 10) / false_picks)
        self.residual = self.scale_residual = self._outcome[0]

    def start(self, leaders: Iterable[int]) -> None:
        """Select among the columns that lead on their own."""
        columns = sorted(set(leaders))
        rows = self._rows(columns)
        own = np.concatenate([self._outcome, self._bases.curves([self.query.target], 2)[0, 1:]])
        minus_log_p = marginal_minus_log_p(overlaps(rows, own), self._width, self._df)
        self.related = set(compress(columns, (minus_log_p > self._threshold).tolist()))
        self._select(columns, rows)

    def refit(self, newcomers: Iterable[int]) -> bool:
        """Select afresh among these and the best so far. Returns whether the selection changed."""
        before, carried = set(self.chosen), ranked(self.others)[:_MOST_CARRIED]
        columns = sorted({*self.chosen, *self.related, *carried, *newcomers})
        self._select(columns, self._rows(columns))
        return set(self.chosen) != before

    def try_product(self, anchor: int, partner: int, n_anchors: int) -> None:
        """Select both if their product explains the residual.

        With t_i the centred product times the residual, (sum t)^2 / sum t^2 is about chi-square
        with one degree of freedom, whether or not the noise has constant variance. The threshold
        is raised for the `n_anchors` that were tried with each column.
        """
        first = self._bases.everything()[0]
        product = first[anchor] * first[partner]
        terms = (product - product.sum() / len(product)) * self.residual
        minus_log_p = approximate_minus_log_p(float(terms.sum() ** 2 / (terms @ terms + 1e-30)), 1)
        margin = minus_log_p - math.log(n_anchors) - self._threshold
        pair = {anchor, partner}
        is_taken = margin >= 0 and len(pair | set(self.chosen)) <= self.query.size
        for column in sorted(pair.difference(self.chosen)):
            best = max(margin, self.others.pop(column, -math.inf))
            (self.chosen if is_taken else self.others)[column] = best

    def _rows(self, columns: list[int]) -> Floats:
        rows = self._bases.curves(columns, self._width).reshape(-1, self._outcome.shape[1])
        return residuals(rows, self._covariates) if len(self._covariates) else rows

    def _select(self, columns: list[int], rows: Floats) -> None:
        low = max(self._threshold - _MARGINAL_RELIEF, self._threshold / 2)
        thresholds = np.array(
            [low if column in self.related else self._threshold for column in columns]
        )
        # NumPy's product, unlike numba's, sees that half of it is enough.
        is_in, margins, left = fit_mean_and_scale(
            rows, rows @ rows.T, self._outcome, self._covariates, thresholds, self.query.size
        )
        self.residual, self.scale_residual = left * math.sqrt(self._df)
        self.chosen, self.others = {}, {}
        for column, is_chosen, margin in zip(
            columns, is_in.tolist(), margins.tolist(), strict=True
        ):
            (self.chosen if is_chosen else self.others)[column] = margin


def ranked(margins: dict[int, float]) -> list[int]:
    """The columns, best first."""
    return sorted(margins, key=margins.__getitem__, reverse=True)
