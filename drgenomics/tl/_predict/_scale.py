"""Put new expression on the training lines' scale, and tell the samples that are unlike them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drframework import Floats, InputError
from drframework.text import counted
from drgenomics._anndata._expression import LARGEST_LOGGED_VALUE, looks_like_counts
from drplugins.models.programs import CountDepth

Samples = NDArray[np.bool_]

# With fewer samples, the genes' means and variances are too uncertain to rescale them by.
_FEWEST_TO_RESCALE = 20
# On one scale, tissues differ by less than this in the three figures of `_profiles`. Logarithms
# to the bases 2 and e differ by more.
_SAME_SCALE = np.array([0.5, np.log(1.25), 0.5])
# A sample is unlike the training lines if it is this many standard deviations farther from their
# centre than they are, at least this much on the log scale, and farther than any of them.
_FAR, _LEAST_FARTHER = 3, 0.2


def common_depth(logged: Floats) -> float | None:
    """The total, if these samples x genes are log(1 + x) of counts that were scaled to one."""
    if np.nanmin(logged) < 0 or np.nanmax(logged) > LARGEST_LOGGED_VALUE:
        return None
    totals = _totals(np.expm1(logged))
    totals = totals[totals > 0]
    return float(totals[0]) if len(totals) and np.ptp(totals) < 1e-3 * totals[0] else None


def at_depth(known: pd.DataFrame, new: pd.DataFrame, *, is_logged: bool) -> pd.DataFrame:
    """Scale each new sample to the training lines' total over the genes that it has, and log it."""
    counts = np.expm1(new) if is_logged else new
    typical = np.expm1(known).mean().to_numpy(float)
    wanted, totals = counts.notna().to_numpy() @ typical, _totals(counts.to_numpy())
    return np.log1p(counts.mul(wanted / np.where(totals > 0, totals, np.nan), axis=0))


def off_scale(known: pd.DataFrame, new: pd.DataFrame) -> Samples:
    """The samples on another scale: a few on their own, or all if most of them agree on it."""
    ours, theirs = _profiles(known, known), _profiles(known, new)
    is_measured = ~np.isnan(theirs).any(axis=1)
    centre, noise = np.nanmedian(ours, axis=0), 4 * np.nanstd(ours, axis=0)
    gaps, widest = theirs - centre, 1.5 * np.nanmax(np.abs(ours - centre), axis=0)
    is_off = (np.abs(gaps) > np.max([_SAME_SCALE, noise, widest], axis=0)).any(axis=1)
    rest = gaps[is_measured & ~is_off]
    if len(rest) > is_measured.sum() / 4:
        limits = np.maximum(_SAME_SCALE, noise / np.sqrt(len(rest)))
        if (np.abs(np.median(rest, axis=0)) <= limits).all():
            return np.asarray(is_off)
    return np.asarray(is_measured)


def rescaled(known: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Each gene standardised to the training lines' mean and spread, and the warning."""
    scales = (
        f"{np.nanmean(t.to_numpy()):.3g} ± {np.nanstd(t.to_numpy()):.3g}" for t in (new, known)
    )
    problem = "The new expression is on another scale: {} against the result's {}.".format(*scales)
    if len(new) < _FEWEST_TO_RESCALE:
        raise InputError(
            f"{problem} {counted(len(new), 'sample')} cannot be rescaled, which takes "
            f"{_FEWEST_TO_RESCALE}. Normalise them as the result's lines were."
        )
    if is_unlogged(new) and np.nanmax(known.to_numpy()) <= LARGEST_LOGGED_VALUE:
        if looks_like_counts(counts := new.to_numpy()):
            # Left in, each sample's depth would move all of its genes, and so its predictions.
            depth = CountDepth.fit(counts).of(counts)
            new = new.mul(np.median(depth) / depth, axis=0)
            problem += " Each sample's counts were scaled to one depth."
        new, problem = np.log1p(new), f"{problem} It was logged."
    scores = (new - new.mean()) / new.std().where(new.std() > 0)
    return scores * known.std() + known.mean(), (
        f"{problem} Each gene was given the result's mean and spread, so the predictions rank "
        "the new samples, and their level and their intervals mean little. The accuracy was "
        "measured in the training lines, and is not known for tumours or for another platform."
    )


def is_unlogged(table: pd.DataFrame) -> bool:
    """Whether these are abundances, such as counts."""
    values = table.to_numpy()
    return bool(np.nanmin(values) >= 0 and np.nanmax(values) > LARGEST_LOGGED_VALUE)


def unlike(known: pd.DataFrame, new: pd.DataFrame) -> Samples:
    """The samples whose genes lie much farther from the training lines' means than theirs do."""
    # A gene that is silent in all training lines must not decide alone.
    means, spreads = known.mean(), np.sqrt(known.var() + known.var().median())
    ours, theirs = (
        np.log((table - means).abs().div(spreads).mean(axis=1) + 1e-30) for table in (known, new)
    )
    limit = ours.median() + max(_FAR * ours.std(), _LEAST_FARTHER)
    return np.asarray(theirs > max(limit, ours.max()))


def _profiles(known: pd.DataFrame, table: pd.DataFrame) -> Floats:
    """Each sample's level, its log spread, and its slope on the training lines' mean of each gene.

    Unlike a gene's value, these hardly depend on which genes a tissue expresses.
    """
    means, within = known.mean(), known.var().mean()
    centred = means - means.mean()
    usual = pd.DataFrame(np.where(table.isna(), np.nan, centred), table.index, table.columns)
    level = (table - means).mean(axis=1) / np.sqrt(within)
    deviations = table.sub(table.mean(axis=1), axis=0)
    spread = np.log((deviations.abs().mean(axis=1) + 1e-30) / np.sqrt(usual.var(axis=1) + within))
    slope = deviations.mul(centred).mean(axis=1) / usual.var(axis=1)
    return np.c_[level, spread, slope if centred.var() > within else 0 * level]


def _totals(counts: Floats) -> Floats:
    return np.nansum(counts, axis=1, dtype=np.float64)
