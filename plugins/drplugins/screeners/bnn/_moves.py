"""Proposals that add, delete or change one term of a network.

Each writes the new term into a free slot, and returns the log of the Hastings ratio: the density
of the way back over that of the way there. Minus infinity stands for an impossible proposal.
"""

import math

import numpy as np
from numpy.random import Generator

from drframework import Floats
from drplugins._numerics.jit import compiled
from drplugins.screeners.bnn._network import BIAS, Network

# The share of new terms that are tanh units, and the most inputs that one starts with. They affect
# how fast the chains mix, and not the posterior.
_UNIT_SHARE = 0.5
_LARGEST_NEW_UNIT = 4


@compiled(inline="always")
def draw_below(rng: Generator, stop: int) -> int:
    """A uniform integer; numba's `rng.integers` allocates an array for each."""
    return int(rng.random() * stop)


@compiled(inline="always")
def _draw_input(rng: Generator, cumulative_rates: Floats) -> int:
    return min(int(np.searchsorted(cumulative_rates, rng.random())), len(cumulative_rates) - 1)


@compiled(inline="always")
def _log_laplace(weight: float) -> float:
    return -abs(weight) - math.log(2)


@compiled
def _has_input(net: Network, slot: int, source: int) -> bool:
    found = False
    for member in range(net.n_inputs[slot]):
        found |= net.inputs[slot, member] == source
    return found


@compiled(error_model="numpy")
def log_draw_density(rates: Floats, net: Network, slot: int) -> float:
    """The log density with which `draw_term` gives this term."""
    if not net.is_unit[slot]:
        return math.log((1 - _UNIT_SHARE) * rates[net.inputs[slot, 0]])
    if net.n_inputs[slot] > _LARGEST_NEW_UNIT:
        return -math.inf
    chance = _UNIT_SHARE / _LARGEST_NEW_UNIT
    density = 0.0
    for member in range(net.n_inputs[slot]):
        chance *= (member + 1) * rates[net.inputs[slot, member]]  # in any order
        density += _log_laplace(net.weights[slot, member])
    return math.log(chance) + density


@compiled(error_model="numpy")
def draw_term(rng: Generator, cumulative_rates: Floats, net: Network, slot: int) -> bool:
    """Draw a term afresh; false if it repeats an input where that is not allowed."""
    net.is_unit[slot] = rng.random() < _UNIT_SHARE
    size = 1 + draw_below(rng, _LARGEST_NEW_UNIT) if net.is_unit[slot] else 1
    net.n_inputs[slot] = 0
    allowed = True
    for member in range(size):
        source = _draw_input(rng, cumulative_rates)
        allowed &= not _has_input(net, slot, source)
        net.inputs[slot, member] = source
        net.weights[slot, member] = rng.laplace(0.0, 1.0)
        net.n_inputs[slot] += 1
    if not net.is_unit[slot]:
        allowed = source != BIAS
        for position in range(net.n_terms):
            other = net.order[position]
            allowed &= net.is_unit[other] or net.inputs[other, 0] != source
    return allowed


@compiled(error_model="numpy")
def vary_unit(
    rng: Generator, rates: Floats, cumulative_rates: Floats, net: Network, unit: int, slot: int
) -> float:
    """Copy a unit with one input added, deleted or exchanged, or with its weights perturbed."""
    size = net.n_inputs[unit]
    net.is_unit[slot] = True
    net.n_inputs[slot] = size
    inputs, weights = net.inputs[slot], net.weights[slot]
    for member in range(size):
        inputs[member], weights[member] = net.inputs[unit, member], net.weights[unit, member]
    member = draw_below(rng, size)
    source = _draw_input(rng, cumulative_rates)
    repeated = _has_input(net, unit, source)
    kind = rng.random()
    if kind < 0.25:  # add an input
        inputs[size], weights[size] = source, rng.laplace(0.0, 1.0)
        net.n_inputs[slot] += 1
        there = math.log(rates[source] * (size + 1)) + _log_laplace(weights[size])
        ratio = -math.inf if repeated else -there
    elif kind < 0.5:  # delete one
        back = math.log(rates[inputs[member]] * size) + _log_laplace(weights[member])
        inputs[member], weights[member] = inputs[size - 1], weights[size - 1]
        net.n_inputs[slot] -= 1
        ratio = -math.inf if size == 1 else back
    elif kind < 0.7:  # exchange one, and perhaps its sign
        ratio = -math.inf if repeated else math.log(rates[inputs[member]] / rates[source])
        inputs[member] = source
        if rng.random() < 0.5:
            weights[member] = -weights[member]
    elif kind < 0.9:  # perturb one weight, on a random scale
        weights[member] += rng.standard_normal() * math.exp(-3 * rng.random())
        ratio = 0.0
    else:  # scale all weights; the ratio is the Jacobian
        log_scale = 0.4 * rng.standard_normal()
        for member in range(size):
            weights[member] *= math.exp(log_scale)
        ratio = size * log_scale
    return ratio
