"""From the search's fit to the rows and facts of a result."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from drframework import Floats, Outcome, VariableSets
from drplugins.procedures.mixed_model._background import fit_background
from drplugins.procedures.mixed_model._search import Fit, Search
from drplugins.procedures.mixed_model._second_regression import failed_checks
from drplugins.procedures.mixed_model._signals import (
    LARGEST_RESOLVED,
    inclusion_probabilities,
)
from drplugins.procedures.mixed_model._whitening import Whitening, residuals

# A cell state has hundreds of markers, which all say the same.
_MOST_MARKERS = 10
_POWER = 0.8


def outcome_of(search: Search, fit: Fit) -> tuple[Outcome, list[int]]:
    """Each row is tested given the findings, with the background and without it.

    Also returns the markers and rivals that pass, though the screener did not offer them.
    """
    engine, families, held = search.engine, search.families, list(fit.signals)
    failed = failed_checks(search, fit)
    signals = {k: signal for k, signal in fit.signals.items() if k not in failed}
    findings, sets = list(signals), {k: signal.credible_set(k) for k, signal in signals.items()}
    members = [k for one in sets.values() for k in one[:LARGEST_RESOLVED]]
    curves = search.fitted_curves(fit.shortlist.whitening, findings)
    plain = Whitening.none(search.scan.spectrum)
    left = residuals(plain(search.outcomes), plain(curves))
    leaders = search.scan.leaders(plain, left, _MOST_MARKERS).ravel().tolist()
    features = list(dict.fromkeys([*findings, *fit.tested, *members, *leaders]))

    shortlist, unwhitened = (
        search.shortlist(whitening, features) for whitening in (fit.shortlist.whitening, plain)
    )
    shortlist.remember(fit.shortlist)
    answers = shortlist.test(features, held)
    for feature, check in failed.items():
        answers.replace(features.index(feature), check)
    log10_of = dict(zip(features, answers.log10_pvalues, strict=True))
    adjusted = families.adjusted(features, answers.log10_pvalues)
    marginal = unwhitened.test(features, findings).log10_pvalues
    marginal = engine.adjusted(marginal, engine.n_features)
    is_direct = np.isin(features, findings)
    is_marker = (marginal <= engine.alpha) & ~is_direct

    signs, sizes = shortlist.effects(features, held)
    if markers := [k for k, is_one in zip(features, is_marker, strict=True) if is_one]:
        signs[is_marker], sizes[is_marker] = unwhitened.effects(markers, findings)
    df = max(search.scan.spectrum.df - len(findings) - 2, 1)
    low, high = _fisher_interval(sizes, df)
    shares, facts, background = _variance_shares(search, curves)
    threshold = -ndtri(engine.alpha * (1 - families.share or 1) / engine.n_features / 2)
    missed = np.array(features)[(adjusted <= engine.alpha) & ~is_direct].tolist()
    outcome = Outcome(
        answers,
        engine.n_features,
        twins={row: signals[k].twins(k, log10_of) for row, k in enumerate(findings)},
        columns={
            "evidence": np.select([is_direct, is_marker], ["direct", "marker"], ""),
            "pip": inclusion_probabilities(signals.values(), features),
            "credible_set": VariableSets(dict(enumerate(sets.values()))),
            "effect_low": low,
            "effect_high": high,
            "variance_share": np.r_[shares, np.full(len(features) - len(findings), np.nan)],
            "marginal_pval_adj": marginal,
            "alpha_share": families.weights(features) * families.is_target(features),
        },
        facts=facts | {"detectable_effect": math.tanh((threshold + ndtri(_POWER)) / df**0.5)},
        by_sample={"background": background},
        pval_adj=adjusted,
        significant=is_direct,
        effects=(signs, sizes),
    )
    return outcome, missed


def _fisher_interval(sizes: Floats, df: int) -> tuple[Floats, Floats]:
    centre, half = np.arctanh(np.minimum(sizes, 1 - 1e-12)), ndtri(0.975) / math.sqrt(df)
    low, high = np.tanh(np.maximum(centre - half, 0)), np.tanh(centre + half)
    return np.minimum(low, sizes), np.maximum(high, sizes)


def _variance_shares(
    search: Search, curves: Floats
) -> tuple[Sequence[float], dict[str, float], Floats]:
    """Of each finding; of the covariates and the background; and each sample's background."""
    spectrum, outcomes = search.scan.spectrum, search.outcomes
    within, curves = spectrum.without_covariates(outcomes), spectrum.without_covariates(curves)
    background = fit_background(spectrum, outcomes, curves)
    white = background.power(curves, -0.5)
    weights = np.linalg.lstsq(white.T, background.power(outcomes, -0.5).T)[0]
    left = within - weights.T @ curves

    total = np.sum(outcomes**2) / (outcomes.shape[1] - 1)
    after_covariates = min(np.sum(within**2) / max(spectrum.df, 1) / total, 1.0)
    after_findings = min(np.sum(left**2) / max(spectrum.df, 1) / total, after_covariates)
    # Correlated findings divide what they explain together, by the size of their effects.
    sizes = np.sum(weights**2, axis=1) * np.vecdot(curves, curves)
    shares = (after_covariates - after_findings) * sizes / max(sizes.sum(), 1e-30)
    facts = {
        "background_share": float(background.share * after_findings),
        "covariate_share": float(1 - after_covariates),
    }
    return shares.tolist(), facts, background.predict_left_out(left[:1])[0]
