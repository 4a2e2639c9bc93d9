"""The functions of the conditioning set that the `calibrated` test regresses out."""

import math

import numpy as np

from drframework import Floats, Indices
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import dot, mixed, overlaps
from drplugins._numerics.span import (
    DEPENDENT,
    best_above,
    copy,
    difference,
    extended,
    magnitudes,
    new_parts,
    orthonormal,
    picked,
    residuals,
    stacked,
    unit,
)
from drplugins.cits.calibrated._terms import bends, promising, tails, with_products

_START_WIDTH, _LEAN_START_WIDTH = 4, 2
_ROUNDS, _LEAN_ROUNDS = 2, 3
_ROWS_A_FUNCTION = 5
_MOST_FACTORS = 24
_WORTH_ADDING = 3.2**2
_NOTHING_NEW = 1e-3
_LOW_STAKE = 2.0


@compiled
def adjustment_basis(
    functions: Floats,
    given: Indices,
    levels: Floats,
    outcomes: Floats,
    n_first: int,
    raw: Floats,
    lean: bool,
) -> tuple[Floats, int]:
    """Orthonormal rows, and the degrees of freedom that they leave.

    They are an additive model, grown by finer curves of one variable, products of two, and curves
    of an outcome's own fit. A term is taken if it explains the mean or the spread of an outcome.
    One left out is thus weak on both sides, and the bias that it leaves is the product of the two.

    Args:
        functions: `Bases.everything()`.
        given: The conditioning set.
        levels: An indicator of each level of its categorical columns.
        outcomes: The two variables under test.
        n_first: How many of those rows are the first variable's.
        raw: Their raw values if both are heavy-tailed, or else no row.
        lean: Start smaller, and stop at the first round whose terms matter little, of which only
            the joint fits are kept. For thousands of samples, where each row is costly.
    """
    n_samples, n_given = outcomes.shape[1], len(given)
    if not n_given:
        return levels, n_samples - 1 - len(levels)
    widest = _LEAN_START_WIDTH if lean else _START_WIDTH
    width = max(1, min(widest, n_samples // (_ROWS_A_FUNCTION * n_given)))
    depth = max(1, min(_START_WIDTH, _MOST_FACTORS // n_given))
    rows = _gathered(functions, given)
    start, finer = rows[: width * n_given], rows[width * n_given :]
    basis = orthonormal(stacked(levels, start) if len(levels) else start, DEPENDENT)
    freedom = n_samples - 1 - len(basis)
    for _ in range(_LEAN_ROUNDS if lean else _ROUNDS):
        fits, probes = _fits_and_probes(outcomes, basis)
        curves = stacked(promising(finer, probes, freedom) if lean else finer, bends(fits))
        terms = with_products(curves, rows[: depth * n_given], probes, freedom)
        basis, freedom, is_settled = _grown(basis, freedom, terms, probes, n_first, lean)
        if is_settled:
            break
    if len(raw):
        # What adds up in normal scores can multiply in raw values.
        fits, probes = _fits_and_probes(raw, basis)
        skipped = promising(finer[: (_START_WIDTH - width) * n_given], probes, freedom)
        curves = stacked(tails(difference(outcomes, residuals(outcomes, basis))), bends(fits))
        basis, freedom, _ = _grown(basis, freedom, stacked(skipped, curves), probes, n_first, lean)
    return basis, freedom


@compiled
def _gathered(functions: Floats, columns: Indices) -> Floats:
    """The first function of each column, then the second of each, and so on."""
    rows = np.empty((len(functions) * len(columns), functions.shape[2]), np.float32)
    for row in range(len(rows)):
        copy(functions[row // len(columns), columns[row % len(columns)]], rows[row])
    return rows


@compiled
def _fits_and_probes(outcomes: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """The probes are what the basis leaves of each outcome, and then of the size of that."""
    left = residuals(outcomes, basis)
    return difference(outcomes, left), unit(stacked(left, residuals(magnitudes(left), basis)))


@compiled
def _grown(
    basis: Floats, freedom: int, terms: Floats, probes: Floats, n_first: int, lean: bool
) -> tuple[Floats, int, bool]:
    """The basis and its freedom with the terms that a probe calls for, and whether to stop."""
    n_samples = basis.shape[1]
    room = min(n_samples // 3 - (n_samples - 1 - freedom), len(terms))
    known, matches = overlaps(terms, basis), overlaps(terms, probes)
    best = best_above(_gains(matches, known), _WORTH_ADDING / freedom, max(room, 0))
    if not len(best):
        return basis, freedom, True
    taken, known = picked(terms, best), picked(known, best)
    weights = new_parts(taken, known, _NOTHING_NEW)
    freedom -= len(weights)
    fits = np.ascontiguousarray(mixed(weights, picked(matches, best)).T)
    is_settled = lean and _stake(fits, n_first, freedom) < _LOW_STAKE
    if is_settled:
        # These few rows leave the same of the probes as all the terms would.
        weights = mixed(orthonormal(fits, 1 / freedom), weights)
    return extended(basis, taken, known, weights), freedom, is_settled


@compiled
def _gains(matches: Floats, known: Floats) -> Floats:
    """The largest share of a probe that each term would explain, beyond its `known` part."""
    gains = np.zeros(len(matches), np.float32)
    for term in range(len(matches)):
        new = 1.0 - dot(known[term], known[term]) + _NOTHING_NEW
        for match in matches[term]:
            if match * match > gains[term] * new:
                gains[term] = match * match / new
    return gains


@compiled
def _stake(fits: Floats, n_first: int, freedom: int) -> float:
    """By how many standard errors a score could be off if these fits of the probes were ignored."""
    first = second = 0.0
    for probe in range(len(fits)):
        share = dot(fits[probe], fits[probe])
        if probe % (len(fits) // 2) < n_first:
            first = max(first, share)
        else:
            second = max(second, share)
    return math.sqrt(freedom * first * second)
