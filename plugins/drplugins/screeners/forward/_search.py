"""Run many blanket searches side by side, so that their scans are large matrix products.

The sizes of the short lists are tuning choices. They trade time against the chance of missing a
column; the entry threshold alone decides what is selected.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, compress

import attrs
import numpy as np

from drframework import Bases, Data, Floats, Indices, Neighbors, Query
from drplugins._numerics.compiled_rows import DEPENDENT, orthonormal, residuals, unit
from drplugins._numerics.compiled_tails import approximate_minus_log_p
from drplugins._numerics.products import overlaps
from drplugins.screeners._hz import HZScores
from drplugins.screeners._marginal import in_any_pool, leaders
from drplugins.screeners.forward._stepwise import fit_mean_and_scale, marginal_minus_log_p

# Runners-up that stay on the short list from one scan to the next; a tuning choice.
_MOST_CARRIED = 6
# A column that is marginally related to the target may enter at a p-value up to 20 times larger,
# since it was not found by chance. The factor is a tuning choice.
_MARGINAL_RELIEF = math.log(20)
# HZ-SIS only supplies a start, so a few kernel features on 4,000 to 8,000 samples are enough.
_HZ_RANK = 4
_HZ_SAMPLES = 4000
# The short list: HZ-SIS's leaders, then at each scan those for the mean and for the scale.
_FROM_HZ = 12
_FROM_MEAN = 8
_FROM_SCALE = 3
# The most scans of all columns; they stop once the selection stays the same.
_SCANS = 3
# The most runners-up that are reported without being asked for.
_RUNNERS_UP = 4
# A pool this small is the short list itself, and needs no scan.
_SMALL_POOL = 32
# Each level of a categorical target costs a search, so only the largest get one.
_MOST_LEVELS = 8
# This many runners-up are tried in interactions, beside the selected columns.
_FEWEST_ANCHORS = 3
# In a pool of up to 100 columns, all products are tried.
_PRODUCTS_AFFORDED = 10_000
# Bounds each array of the scan for products at about 16 MiB.
_BLOCK_VALUES = 2**22
# At the p-values that matter here, each degree of freedom raises a chi-square quantile by this.
_PENALTY_PER_DF = 2.5


class Search:
    """Explains one outcome: its mean, then the scale of what is left, then products.

    Attributes:
        chosen: The margin of each selected column: minus its log p-value, less its entry threshold.
        others: The same for columns that were tried and not selected.
        related: The columns that pass the full threshold on their own.
        residual: The outcome's residual on the selected columns, scaled to unit variance.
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

    def start(self, candidates: Iterable[int]) -> None:
        """Select among the columns that lead on their own."""
        columns = sorted(set(candidates))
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


def find_blankets(data: Data, queries: Sequence[Query], false_picks: float) -> list[Neighbors]:
    """The selected columns and the runners-up of each query."""
    bases = Bases.of(data)
    width = min(bases.width, max(2, min(5, data.n_samples // 30)))
    groups = [
        [Search(bases, query, outcome, width, false_picks) for outcome in _outcomes(data, query)]
        for query in queries
    ]
    # On raw values a few extreme samples decide, often by chance: so those are only runners-up.
    on_raw = {
        query: Search(bases, query, bases.raw(query.target)[0], width, false_picks)
        for query in queries
        if query.n_spare and bases.is_heavy_tailed(query.target)
    }
    _run(
        data,
        [search for search in chain(*groups, on_raw.values()) if len(search.query.pool)],
        width,
    )
    return [
        _merged(query, group, on_raw.get(query))
        for query, group in zip(queries, groups, strict=True)
    ]


def _run(data: Data, searches: Sequence[Search], width: int) -> None:
    bases = Bases.of(data)
    wide = [search for search in searches if len(search.query.pool) > _SMALL_POOL]
    for search in searches:
        if len(search.query.pool) <= _SMALL_POOL:
            search.start(search.query.pool.tolist())
    _start_from_hz(data, wide)
    for _ in range(_SCANS):
        wide = list(compress(wide, _rescan(bases, wide, width)))
    _scan_products(bases, searches)


def _outcomes(data: Data, query: Query) -> Floats:
    if data.categorical[query.target]:
        return Bases.of(data).levels(query.target)[:_MOST_LEVELS]
    return Bases.of(data).take([query.target], 1)[0]


def _best(pool: Indices, scores: Floats, count: int) -> list[int]:
    return pool[leaders(scores[pool], count)].tolist()


def _start_from_hz(data: Data, searches: Sequence[Search]) -> None:
    if not searches:
        return
    queries = [search.query for search in searches]
    columns = in_any_pool(queries, data.n_variables)
    rows = HZScores.of(_thinned(data))([query.target for query in queries], columns, _HZ_RANK)
    scores = np.empty(data.n_variables, np.float32)
    for search, row in zip(searches, rows, strict=True):
        scores[columns] = row
        search.start([*_best(search.query.pool, scores, _FROM_HZ), *search.query.keep])


def _thinned(data: Data) -> Data:
    """Enough samples to start from; the scans that follow see them all."""
    step = data.n_samples // _HZ_SAMPLES
    if step < 2:
        return data
    return data.cached(_thinned, lambda: attrs.evolve(data, values=data.values[::step]))


def _rescan(bases: Bases, searches: Sequence[Search], width: int) -> list[bool]:
    """Refit each search with the columns that best match its residuals, and tell which changed."""
    if not searches:
        return []
    functions = bases.everything()
    means = _matches(np.stack([search.residual for search in searches]), functions[:width])
    scales = _matches(np.stack([search.scale_residual for search in searches]), functions[:2])
    return [
        search.refit(
            _best(search.query.pool, mean, _FROM_MEAN)
            + _best(search.query.pool, scale, _FROM_SCALE)
        )
        for search, mean, scale in zip(searches, means, scales, strict=True)
    ]


def _matches(residuals: Floats, functions: Floats) -> Floats:
    """Residuals x columns: the squared z-score of the trend, or of the penalised expansion."""
    trend = np.square(residuals @ functions[0].T)
    expansion = trend - np.float32(_PENALTY_PER_DF * (len(functions) - 1))
    for function in functions[1:]:
        expansion += np.square(residuals @ function.T)
    return np.maximum(trend, expansion)


def _scan_products(bases: Bases, searches: Sequence[Search]) -> None:
    """Look for a column that acts only in interaction with an anchor: a selected one or runner-up.

    The residual is correlated with anchor * column just as residual * anchor is with the column, so
    one matrix product scores the products of every anchor with every column.
    """
    first = bases.everything()[0]
    anchors = [_anchors(search) for search in searches]
    step = max(1, _BLOCK_VALUES // (max(first.shape) * max(map(len, anchors), default=1)))
    for start in range(0, len(searches), step):
        part = list(zip(searches[start : start + step], anchors[start : start + step], strict=True))
        weighted = np.concatenate([first[own] * search.residual for search, own in part])
        weighted /= np.sqrt(np.vecdot(weighted, weighted) + 1e-30)[:, None]
        scores, row = np.abs(weighted @ first.T), 0
        for search, own in part:
            _try_best_product(search, own, scores[row : row + len(own)])
            row += len(own)


def _try_best_product(search: Search, anchors: list[int], scores: Floats) -> None:
    """Test the pair that leads in `scores`, which is anchors x columns."""
    scores[np.arange(len(anchors)), anchors] = 0.0  # A square is no interaction.
    pool = search.query.pool
    partner = int(pool[np.argmax(scores.max(axis=0)[pool])])
    anchor = anchors[np.argmax(scores[:, partner])]
    if anchor != partner:
        search.try_product(anchor, partner, len(anchors))


def _anchors(search: Search) -> list[int]:
    pool = search.query.pool
    if len(pool) ** 2 <= _PRODUCTS_AFFORDED:
        return pool.tolist()
    return [*search.chosen, *ranked(search.others)[:_FEWEST_ANCHORS]]


def _merged(query: Query, searches: Sequence[Search], on_raw: Search | None) -> Neighbors:
    """Merge a target's searches into one answer. A categorical target has one for each level."""
    margins: dict[int, float] = {}
    for search in searches:
        for column, margin in (*search.chosen.items(), *search.others.items()):
            margins[column] = max(margin, margins.get(column, margin))
    order = ranked(margins)
    selected = [k for k in order if any(k in search.chosen for search in searches)][: query.size]
    rest = [k for k in order if k not in selected]
    related = {k for search in searches for k in search.related}
    runners_up = [k for k in rest if k in related or margins[k] > 0][:_RUNNERS_UP]
    requested = rest[: query.n_spare]
    if on_raw:
        requested += ranked(on_raw.chosen | on_raw.others)[: query.n_spare]
    unselected = [k for k in dict.fromkeys([*runners_up, *requested]) if k not in selected]
    return Neighbors(tuple(selected), tuple(unselected))
