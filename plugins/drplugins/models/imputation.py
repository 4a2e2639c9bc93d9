"""Fill the gaps in a table of features, so that each is tested on the samples that have it.

A gap gets the feature's mean, and every test is conditioned on a 0/1 covariate that marks those
samples (the missing-indicator method). They then carry no information on that feature, and still
count for all others. Without the covariate, a nonlinear test would take any difference between
measured and unmeasured samples for an effect. Each pattern of gaps costs a degree of freedom, so
only the commonest get a covariate. The other gaps get random draws from the measured values.

A fully measured proxy, such as a gene whose expression follows a mutation, would then explain more
of a response than the mutation that causes it. So a feature with a clear proxy gets
E[feature | proxy] in its gaps (regression calibration), and whichever of the two is the cause
leaves nothing for the other to explain. No response is used.
"""

import zlib
from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import isotonic_regression
from scipy.special import ndtri

from drframework import Floats, Indices, hookimpl, normal_scores

PLUGIN_API = 1

Mask: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = Floats | sparse.spmatrix | sparse.sparray

# This is enough for a table that was put together from a few gene panels.
_MOST_PATTERNS = 5
# An indicator for so few samples would only remove them from every other test.
_NEGLIGIBLE_GAPS = 2
# The family-wise error rate of the search for a feature's proxy. A false proxy only adds noise.
_FALSE_PROXY = 0.01
# The number of candidate proxies that are held in memory at once.
_BLOCK_WIDTH = 512


@attrs.frozen(eq=False)
class Imputed:
    """A table without gaps.

    Attributes:
        values: Samples x features.
        indicators: For each pattern of gaps that needs a covariate, the samples that it lacks.
        n_drawn: The number of features in which some gaps got random draws.
        n_predicted: The number of features whose gaps were predicted from a proxy.
    """

    values: Floats
    indicators: list[Mask]
    n_drawn: int
    n_predicted: int


@attrs.frozen
class Imputation:
    """The missing-indicator method, with regression calibration for 0/1 features."""

    def fit(
        self,
        measured: Floats,
        sample_names: Sequence[str],
        feature_names: Sequence[str],
        *,
        proxies: Matrix | None = None,
        seed: int = 0,
    ) -> Imputed:
        """Fill the gaps.

        Args:
            measured: Samples x features, with NaN in the gaps. Each feature has some values.
            sample_names: With these, the result does not depend on the order of the samples.
            feature_names: With these, the draws do not depend on the order of the features.
            proxies: Samples x candidate proxies, if the features are all 0 or 1.
            seed: The seed of the draws.
        """
        gaps = np.isnan(measured)
        values = np.where(gaps, np.nanmean(measured, axis=0), measured)
        by_name = np.argsort(np.asarray(sample_names, str), kind="stable")
        unmeasured: Mask = np.all(gaps, axis=1)
        indicators = [unmeasured] if unmeasured.sum() > _NEGLIGIBLE_GAPS else []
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
                rng = np.random.default_rng([seed, zlib.crc32(feature_names[column].encode())])
                values[rows, column] = rng.choice(np.sort(measured[~pattern, column]), len(rows))
            n_drawn += len(columns)
        n_predicted = 0 if proxies is None else _predict_gaps(values, measured, proxies)
        return Imputed(values, indicators, n_drawn, n_predicted)


def _by_pattern(gaps: Mask) -> list[Indices]:
    """The columns that share each pattern: the commonest first, then those with most gaps."""
    patterns, which, counts = np.unique(
        np.packbits(gaps, axis=0).T, axis=0, return_inverse=True, return_counts=True
    )
    groups = np.split(np.argsort(which.ravel(), kind="stable"), np.cumsum(counts)[:-1])
    sizes = np.bitwise_count(patterns).sum(axis=1, dtype=np.int64)
    return [groups[k] for k in np.lexsort((-sizes, -counts))]


def _predict_gaps(filled: Floats, measured: Floats, candidates: Matrix) -> int:
    """Overwrite the gaps of each feature that has a clear proxy, and count those features."""
    gappy = np.flatnonzero(np.isnan(measured).any(axis=0))
    source = sparse.csc_array(candidates) if sparse.issparse(candidates) else candidates
    proxies, z_scores = _best_proxies(measured[:, gappy], source)
    is_clear = np.abs(z_scores) > -ndtri(_FALSE_PROXY / 2 / max(candidates.shape[1], 1))
    for column, proxy, z in zip(*(a[is_clear] for a in (gappy, proxies, z_scores)), strict=True):
        x, gaps = _dense(source, proxy, proxy + 1)[:, 0], np.isnan(measured[:, column])
        levels, which, sizes = np.unique(x[~gaps], return_inverse=True, return_counts=True)
        means = np.bincount(which, measured[~gaps, column]) / sizes
        curve = isotonic_regression(means, weights=sizes, increasing=z > 0).x
        # A prediction is never quite 0 or 1, so that the measured carriers can still be counted.
        filled[gaps, column] = np.interp(x[gaps], levels, np.clip(curve, 0.001, 0.999))
    return int(is_clear.sum())


def _best_proxies(features: Floats, candidates: Matrix) -> tuple[Indices, Floats]:
    """For each feature, the candidate whose normal scores it correlates most with, and z."""
    centred = np.nan_to_num(features - np.nanmean(features, axis=0))
    units = (centred / np.linalg.norm(centred, axis=0)).T.astype(np.float32)
    proxies, best = np.zeros(len(units), np.intp), np.zeros(len(units))
    for start in range(0, candidates.shape[1], _BLOCK_WIDTH):
        block = _dense(candidates, start, start + _BLOCK_WIDTH)
        scores = normal_scores(np.nan_to_num(block)) * np.isfinite(block).all(axis=0)
        matches = units @ scores.astype(np.float32)
        leaders = np.abs(matches).argmax(axis=1)
        z_scores = matches[np.arange(len(units)), leaders]
        better = np.abs(z_scores) > np.abs(best)
        proxies[better], best[better] = start + leaders[better], z_scores[better]
    return proxies, best


def _dense(matrix: Matrix, start: int, stop: int) -> Floats:
    block = matrix[:, start:stop]
    return np.asarray(block if isinstance(block, np.ndarray) else block.toarray(), float)


@hookimpl
def drframework_models() -> dict[str, type[Imputation]]:
    return {"imputation": Imputation}
