"""The functions of the conditioning set that the `calibrated` test regresses out."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from drframework import Bases, Floats, Indices
from drplugins._span import orthonormal, residuals, unit

_START_WIDTH = 4
_ROWS_A_FUNCTION = 5
_ROUNDS = 2
_MOST_FACTORS = 24
_MOST_TRIED = 32
_WORTH_TRYING = 2.2**2
_WORTH_ADDING = 3.2**2


def adjustment_basis(bases: Bases, given: Sequence[int], outcomes: Floats) -> Floats:
    """Orthonormal rows: an additive model, grown by the terms that the outcomes call for.

    The terms on offer are finer curves of one variable, products of two, and curves of an
    outcome's own fit. One is taken if it explains the mean or the spread of an outcome. A term
    left out is thus weak on both sides, and the bias that it leaves is the product of the two.
    """
    n_samples = outcomes.shape[1]
    if not given:
        return np.zeros((0, n_samples), np.float32)
    width = max(1, min(_START_WIDTH, n_samples // (_ROWS_A_FUNCTION * len(given))))
    basis = orthonormal(bases.design(given, width))
    room = n_samples // 3
    functions = bases.take(given, bases.width)
    finer = functions[width:].reshape(-1, n_samples)
    depth = max(1, min(_START_WIDTH, _MOST_FACTORS // len(given)))
    factors = functions[:depth].reshape(-1, n_samples)
    for _ in range(_ROUNDS):
        if len(basis) >= room:
            break
        left = residuals(outcomes, basis)
        probes = unit(np.concatenate([left, residuals(np.abs(left), basis)]))
        probes *= np.sqrt(n_samples - 1 - len(basis), dtype=np.float32)
        terms = _promising(probes, np.concatenate([finer, _curves(outcomes - left)]), factors)
        terms = residuals(terms, basis)
        scores = np.max((probes @ terms.T) ** 2, axis=0) / (np.vecdot(terms, terms) + 1e-3)
        best = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores > _WORTH_ADDING)]
        if not len(best):
            break
        basis = np.concatenate([basis, orthonormal(terms[best[: room - len(basis)]], 1e-3)])
    return basis


def _curves(fits: Floats) -> Floats:
    """Bounded curves of each fit, for an outcome that is a bent function of a sum."""
    scaled = unit(fits) * np.float32(np.sqrt(fits.shape[1]))
    once = scaled / np.sqrt(2 + scaled * scaled)
    twice = once * once
    return unit(np.concatenate([once, twice, once * twice, twice * twice]))


def _promising(probes: Floats, singles: Floats, factors: Floats) -> Floats:
    """All the single terms, and the products of two factors that best match a probe."""
    first, second = _pairs(len(factors))
    weighted = (probes[:, None] * factors).reshape(-1, probes.shape[1])
    matches = (weighted @ factors.T).reshape(len(probes), len(factors), -1)
    squares = factors * factors
    scores = (np.max(matches * matches, axis=0) / (squares @ squares.T + 1e-12))[first, second]
    count = min(np.count_nonzero(scores > _WORTH_TRYING), _MOST_TRIED)
    best = np.argsort(-scores, kind="stable")[:count]
    return np.concatenate([singles, unit(factors[first[best]] * factors[second[best]])])


@cache
def _pairs(count: int) -> tuple[Indices, ...]:
    return np.triu_indices(count, 1)
