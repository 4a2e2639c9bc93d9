"""The weights and the modules of a tested network."""

import math

import attrs
import numpy as np
from scipy import sparse
from scipy.special import ndtri_exp

from drframework import Engine, Floats, Outcome
from drplugins.models.communities import communities
from drplugins.models.pair_weights import pair_weights


def normal_deviates(log10_pvalues: Floats) -> Floats:
    """The z whose two-sided tail is each p-value."""
    return np.abs(ndtri_exp(log10_pvalues * math.log(10) - math.log(2)))


def with_weights(engine: Engine, outcome: Outcome, root: Floats, signs: Floats) -> Outcome:
    """Add both, from a root of the features' correlations and the signs of the answers."""
    answers, shape = outcome.answers, (engine.n_features, engine.n_features)
    ends = np.array([question[:2] for question in answers.questions], np.intp).reshape(-1, 2).T
    deviates, directions = (
        (half := sparse.csr_array((values.astype(np.float32), ends), shape)) + half.T
        for values in (normal_deviates(answers.log10_pvalues), signs)
    )
    sources = np.array(engine.include or range(engine.n_features))
    weights = pair_weights(root, deviates, directions, sources)
    return attrs.evolve(outcome, weights=weights, modules=communities(weights))
