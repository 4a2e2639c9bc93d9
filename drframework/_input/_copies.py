"""Finds the columns that are another column shifted or scaled, without comparing all pairs."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from drframework._contract._data import Floats, Indices
from drframework._contract._scores import standardized
from drframework._input._draft import Draft
from drframework._input._matrix import blocks

# Root mean square differences of standardised columns. The first allows for float32 rounding
# whatever the type, so that converting a table does not change which columns are copies.
_VALUE_TOLERANCE = 1e-5
_RANK_TOLERANCE = 0.02
_SKETCH_SIZE = 8
_SEARCH_RADIUS = 3.0  # in tolerances; a sketch all but never stretches a distance so much


def find_copies(draft: Draft, columns: Indices) -> dict[int, int]:
    """Map each copy among `columns`, none of them constant, to the first column that it copies."""
    matrix, nominal = draft.matrix, draft.categorical[columns]
    return _same_groups(matrix, columns[nominal]) | _same_numbers(matrix, columns[~nominal])


def negated_copies(draft: Draft, originals: dict[int, int]) -> list[int]:
    """The copies that are lowest where their originals are highest."""
    matrix = draft.matrix
    return [
        copy
        for copy, original in originals.items()
        if matrix[matrix[:, original].argmax(), copy] < matrix[matrix[:, original].argmin(), copy]
    ]


def _same_groups(matrix: Floats, columns: Indices) -> dict[int, int]:
    first: dict[bytes, int] = {}
    originals = {
        column: first.setdefault(pd.factorize(matrix[:, column])[0].tobytes(), column)
        for column in columns.tolist()
    }
    return {column: original for column, original in originals.items() if column != original}


def _same_numbers(matrix: Floats, columns: Indices) -> dict[int, int]:
    # Ranking is slow, so it waits until the values alone have cleared most columns.
    for profile in (_values, _values_and_ranks):
        if len(columns) < 2:
            return {}
        sketches = _sketches(matrix, columns, profile)
        distances, _ = KDTree(sketches).query(sketches, [2], distance_upper_bound=_SEARCH_RADIUS)
        suspect = np.isfinite(distances[:, 0])
        columns, sketches = columns[suspect], sketches[suspect]
    tree = KDTree(sketches)
    originals: dict[int, int] = {}
    for place, column in enumerate(columns.tolist()):
        if column in originals:
            continue
        own = _values_and_ranks(matrix[:, [column]])
        for near in tree.query_ball_point(sketches[place], _SEARCH_RADIUS):
            other = int(columns[near])
            if near > place and other not in originals:
                theirs = _values_and_ranks(matrix[:, [other]])
                if min(np.linalg.norm(own - theirs), np.linalg.norm(own + theirs)) < 1:
                    originals[other] = column
    return originals


def _values(columns: Floats) -> Floats:
    """Scaled so that copies are less than 1 apart, up to their sign."""
    return standardized(columns) / (_VALUE_TOLERANCE * np.sqrt(len(columns)))


def _values_and_ranks(columns: Floats) -> Floats:
    """Ranks tell apart the columns whose values agree only because they share a huge outlier."""
    ranks = np.empty(columns.shape, order="F")
    for position, column in enumerate(columns.T):
        ordered = np.sort(column)
        ranks[:, position] = ordered.searchsorted(column) + ordered.searchsorted(column, "right")
    scaled_ranks = standardized(ranks) / (_RANK_TOLERANCE * np.sqrt(len(columns)))
    return np.vstack([_values(columns), scaled_ranks])


def _sketches(matrix: Floats, columns: Indices, profile: Callable[[Floats], Floats]) -> Floats:
    """A few random projections of each profile, which keep distances roughly and ignore sign."""
    length = len(profile(matrix[:, columns[:1]]))
    directions = np.random.default_rng(0).normal(0, _SKETCH_SIZE**-0.5, (length, _SKETCH_SIZE))
    parts = blocks(len(columns), len(matrix))
    return np.abs(np.vstack([profile(matrix[:, columns[part]]).T @ directions for part in parts]))
