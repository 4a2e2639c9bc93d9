"""Let a feature that some lines lack be tested on the lines that have it.

A gap gets the feature's mean, and every test is conditioned on a 0/1 covariate that marks those
lines (the missing-indicator method). They then share one value and have a mean of their own, so
they say nothing on that feature, and still count for all others. Without the covariate, a
nonlinear test would take any difference between measured and unmeasured lines for an effect.

Each pattern of gaps costs a degree of freedom, so only the commonest get a covariate. The other
gaps get random draws from the feature's measured values, which tell a test nothing either.
"""

import shlex
import zlib
from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drframework import Floats, Indices

Lines = NDArray[np.bool_]

# Enough for a table that was put together from a few gene panels.
_MOST_PATTERNS = 5
# A covariate for so few lines would only take them out of every other test.
_NEGLIGIBLE_GAPS = 2
# An analysis needs 20 lines, and a drug was seldom tested on all.
_ENOUGH_COMPLETE_LINES = 40


@attrs.frozen(eq=False)
class Filled:
    """A table without gaps.

    Attributes:
        values: Lines x features.
        indicators: For each pattern that needs a covariate, the lines that it lacks.
        n_drawn: The features in which some gaps got random draws.
    """

    values: Floats
    indicators: list[Lines]
    n_drawn: int


def fill_gaps(table: pd.DataFrame, line_names: Sequence[str], seed: int) -> Filled:
    """Fill a table in which every feature has some measured lines."""
    measured = table.to_numpy()
    gaps = np.isnan(measured)
    values = np.where(gaps, np.nanmean(measured, axis=0), measured)
    # By name, so that the order of the lines changes neither the patterns chosen nor the draws.
    by_name = np.argsort(np.asarray(line_names, str), kind="stable")
    whole_lines = gaps.all(axis=1)
    indicators = [whole_lines] if whole_lines.sum() > _NEGLIGIBLE_GAPS else []
    n_drawn = 0
    for columns in _by_pattern(gaps[by_name]):
        pattern = gaps[:, columns[0]]
        within = (pattern & ~marked for marked in indicators if (pattern >= marked).all())
        unmarked = min([pattern, *within], key=np.count_nonzero)
        if unmarked.sum() <= _NEGLIGIBLE_GAPS:
            continue
        if len(indicators) < _MOST_PATTERNS:
            indicators.append(pattern)
            continue
        rows = by_name[unmarked[by_name]]
        for column in columns:
            rng = np.random.default_rng([seed, zlib.crc32(table.columns[column].encode())])
            values[rows, column] = rng.choice(np.sort(measured[~pattern, column]), len(rows))
        n_drawn += len(columns)
    return Filled(values, indicators, n_drawn)


def way_to_check(table: pd.DataFrame, key: str, tested: Lines) -> str:
    """Advice on checking a finding without the gaps, which the table has enough lines for."""
    n_complete = int((table.notna().all(axis=1).to_numpy() & tested).sum())
    if n_complete >= _ENOUGH_COMPLETE_LINES:
        return (
            f"Check a finding on the {n_complete:,} complete lines, with this table alone: "
            f"--features {shlex.quote(key)} --missing drop-samples."
        )
    return "Too few lines are complete to use those alone; compare a run with --features none."


def _by_pattern(gaps: Lines) -> list[Indices]:
    """The columns that share each pattern: the commonest first, then those with most gaps."""
    patterns, which, counts = np.unique(
        np.packbits(gaps, axis=0).T, axis=0, return_inverse=True, return_counts=True
    )
    groups = np.split(np.argsort(which.ravel(), kind="stable"), np.cumsum(counts)[:-1])
    sizes = np.bitwise_count(patterns).sum(axis=1, dtype=np.int64)
    return [groups[k] for k in np.lexsort((-sizes, -counts))]
