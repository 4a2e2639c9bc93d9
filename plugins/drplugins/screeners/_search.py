"""The search for one target's Markov blanket, in steps between which all columns are scanned."""

import math
from collections.abc import Iterable

import numpy as np

from drframework import Bases, Floats, Query
from drplugins._span import orthonormal, residuals, unit
from drplugins.screeners._stepwise import stepwise, surprise

_MOST_CARRIED = 6
LOW = 5.0
EXTRA = 1.0
REL = 0.0


class Search:
    """Explains one outcome: its mean, then the spread of what is left, then products.

    Attributes:
        chosen: The evidence for each selected column, as minus a log p-value.
        others: The same for columns that were tried and not selected.
        residual: What the selected columns leave of the outcome, scaled to unit variance.
        spread: The same for the size of that residual.
    """

    def __init__(
        self, bases: Bases, query: Query, outcome: Floats, width: int, false_picks: float
    ) -> None:
        self.query = query
        self.chosen: dict[int, float] = {}
        self.others: dict[int, float] = {}
        self._bases, self._width = bases, width
        self._covariates = orthonormal(bases.design(query.given, width))
        self._outcome = unit(residuals(outcome[None], self._covariates))
        self._freedom = len(outcome) - 1 - len(self._covariates)
        # Two tests of the mean and two of the spread are made of each column.
        self._hurdle = math.log(4 * max(len(query.pool), 10) / false_picks)
        self.related: set[int] = set()
        self.residual = self.spread = self._outcome[0]

    def refit(self, newcomers: Iterable[int], leaders: bool = False) -> bool:
        """Select afresh among these and the best so far. Returns whether the selection changed."""
        carried = ranked(self.others)[:_MOST_CARRIED]
        columns = sorted({*self.chosen, *self.related, *carried, *newcomers})
        n_samples, width, before = self._outcome.shape[1], self._width, set(self.chosen)
        rows = self._bases.curves(columns, width).reshape(-1, n_samples)
        if len(self._covariates):
            rows = residuals(rows, self._covariates)
        gram = rows @ rows.T

        if leaders:
            self.related = self._related(columns, rows)
        hurdles = np.array([min(LOW, self._hurdle) if k in self.related else self._hurdle for k in columns])
        is_in, evidence, residual = self._select(rows, gram, self._outcome[0], 0, hurdles)
        order = np.argsort(~is_in, kind="stable")
        places = (order[:, None] * width + np.arange(width)).ravel()
        n_fixed = int(is_in.sum())
        size = unit(residuals(unit(np.abs(residual)[None]), self._covariates))[0]
        also_in, more, spread = self._select(rows, gram, size, n_fixed, hurdles[order] + EXTRA, places)
        is_in[order] = also_in
        evidence[order] = np.maximum(evidence[order], more)

        self.residual, self.spread = unit(np.stack([residual, spread])) * math.sqrt(self._freedom)
        self.chosen, self.others = {}, {}
        for column, is_chosen, value in zip(columns, is_in, evidence.tolist(), strict=True):
            (self.chosen if is_chosen else self.others)[column] = value
        return set(self.chosen) != before

    def try_product(self, anchor: int, partner: int, n_anchors: int) -> None:
        """Select both if their product explains the residual, by a test that allows any noise."""
        first, second = self._bases.take([anchor, partner], 1)[0]
        product = first * second
        terms = (product - product.mean()) * self.residual
        evidence = surprise(float(terms.sum() ** 2 / (terms @ terms + 1e-30)), 1)
        evidence -= math.log(n_anchors) + self._hurdle
        pair = {anchor, partner}
        is_taken = evidence >= 0 and len(pair | set(self.chosen)) <= self.query.size
        for column in sorted(pair.difference(self.chosen)):
            best = max(evidence, self.others.pop(column, -math.inf))
            (self.chosen if is_taken else self.others)[column] = best

    def _related(self, columns, rows):
        n = rows.shape[1]
        own = self._bases.curves([self.query.target], 2)[0]
        own = np.stack([self._outcome[0], own[1]])
        z2 = (own @ rows.T).reshape(2, len(columns), -1) ** 2 * self._freedom
        return {k for k, a, b in zip(columns, z2[0], z2[1]) if max(surprise(float(a[0]), 1), surprise(float(a.sum()), len(a)), surprise(float(a.sum()+b.sum()), 2*len(a))) > self._hurdle - REL}

    def _select(self, rows, gram, outcome, n_fixed, hurdles, places=slice(None)):
        whole = np.empty((len(gram) + 1, len(gram) + 1))
        whole[:-1, :-1] = gram[places][:, places]
        whole[-1, :-1] = whole[:-1, -1] = (rows @ outcome)[places]
        whole[-1, -1] = outcome @ outcome
        is_in, evidence, found = stepwise(
            whole, self._width, n_fixed, self._freedom, hurdles, self.query.size
        )
        coefficients = np.empty_like(found)
        coefficients[places] = found
        return is_in, evidence, outcome - coefficients @ rows


def ranked(evidence: dict[int, float]) -> list[int]:
    """The columns, best first."""
    return sorted(evidence, key=evidence.__getitem__, reverse=True)
