"""Population stochastic approximation Monte Carlo (Song, Wu & Liang 2014) over sparse networks.

Energies are cut into bands. The chains share one log weight for each band, which rises while
they are in it, so that they spend equal time in all bands and climb out of local modes. Weighting
each draw by its band's weight gives back the posterior.

A proposal writes its term into a free slot. Its log Hastings ratio is -inf if it is impossible.
"""

import math

import numpy as np
from numpy.random import Generator

from drframework import Floats, Indices
from drplugins._numerics.jit import compiled
from drplugins._numerics.rows import project_out
from drplugins.screeners._neural import Regression
from drplugins.screeners.bnn._network import (
    BIAS,
    NETWORK,
    Model,
    Network,
    evaluate,
    fit_energy,
    log_prior,
    prior_energy,
)

# With this wide a range of energies, seeds agreed better and interactions were found more often.
_N_BANDS, _BAND_WIDTH = 10, 6.0
# The bands can be moved down after each stage of the burn-in, which is the first quarter.
_BURN_IN_STAGES, _STAGES = 5, 20
# The steps between two draws, and so between two updates of the band weights.
_THINNING = 10
# The chance that a move proposes a unit's bias as its input; it affects only the mixing.
_BIAS_RATE = 0.15
# Cumulative shares of the moves; varying a unit takes the rest.
_NOISE, _ADD, _DELETE, _EXCHANGE = 0.02, 0.22, 0.32, 0.4
# The share of new terms that are tanh units, and the most inputs that one starts with. They affect
# how fast the chains mix, and not the posterior.
_UNIT_SHARE = 0.5
_LARGEST_NEW_UNIT = 4


def inclusion_probabilities(
    problem: Regression, rng: Generator, n_units: int, inclusion: float, n_chains: int, n_steps: int
) -> Floats:
    """For each owner of inputs, the posterior probability that it reaches the output."""
    model = _model(problem, n_units, inclusion)
    n_owners = problem.owners.max() + 1
    owners = np.r_[n_owners, problem.owners]
    nets = np.zeros(n_chains, NETWORK)
    nets["order"] = np.arange(nets["order"].shape[1])
    nets["noise_variance"] = 1.0
    nets["energy"] = np.inf
    outputs = np.zeros((*nets["order"].shape, len(problem.target)), np.float32)
    band_weights = np.zeros(_N_BANDS)
    visits = np.zeros(n_owners + 2)
    length = math.ceil(n_steps / _STAGES / _THINNING) * _THINNING
    floor = -math.inf  # one band holds everything, so the first stage is plain Metropolis-Hastings
    for stage in range(_STAGES):
        lowest = _advance(
            model, nets, outputs, band_weights, floor, stage * length, length, owners, visits, rng
        )
        if stage < _BURN_IN_STAGES:
            if stage == 0 or lowest < floor - _BAND_WIDTH:
                floor = lowest
                band_weights[:] = 0.0
                # A chain that is stuck far above would pass for posterior mass up there.
                stuck = nets["energy"] > floor + _N_BANDS * _BAND_WIDTH
                best = nets["energy"].argmin()
                nets[stuck], outputs[stuck] = nets[best], outputs[best]
            visits[:] = 0.0
    return visits[:n_owners] / visits[-1]


def _model(problem: Regression, n_units: int, inclusion: float) -> Model:
    inputs = np.vstack([np.ones(len(problem.target)), problem.inputs.T])
    rates = np.r_[_BIAS_RATE, (1 - _BIAS_RATE) * problem.proposal_rates()]
    return Model(
        inputs=np.ascontiguousarray(inputs, np.float32),
        adjusted_inputs=np.ascontiguousarray(project_out(inputs, problem.covariates.T), np.float32),
        target=problem.target[None].astype(np.float32),
        covariates=np.ascontiguousarray(problem.covariates.T, np.float32),
        log_prior=log_prior(len(inputs), n_units, inclusion),
        rates=rates,
        cumulative_rates=np.cumsum(rates),
    )


@compiled(error_model="numpy")
def _band(energy: float, floor: float) -> int:
    return int(min(max((energy - floor) / _BAND_WIDTH, 0.0), _N_BANDS - 1.0))


@compiled(error_model="numpy")
def _advance(
    model: Model,
    nets: np.ndarray,
    outputs: Floats,
    band_weights: Floats,
    floor: float,
    start: int,
    length: int,
    owners: Indices,
    visits: Floats,
    rng: Generator,
) -> float:
    """Move each chain `length` times; return the lowest energy met.

    Each draw's weight is added to `visits` of the owners that it uses, and to the last entry.
    """
    lowest = math.inf
    counted_in = np.full(len(visits), -1)
    for step in range(start, start + length, _THINNING):
        for chain in range(len(nets)):
            _move(model, nets[chain], outputs[chain], band_weights, floor, rng)
        gain = length / max(length, step) * 0.1
        total = np.exp(band_weights).sum()
        for chain in range(len(nets)):
            net = nets[chain]
            lowest = min(lowest, net.energy)
            draw = step * len(nets) + chain
            weight = math.exp(band_weights[_band(net.energy, floor)]) / total
            visits[-1] += weight
            for slot in net.order[: net.n_terms]:
                for source in net.inputs[slot, : net.n_inputs[slot]]:
                    if counted_in[owners[source]] != draw:
                        counted_in[owners[source]] = draw
                        visits[owners[source]] += weight
        for net in nets:
            band_weights[_band(net.energy, floor)] += gain / len(nets)
        band_weights -= band_weights.max()
    return lowest


@compiled(error_model="numpy")
def _move(
    model: Model, net: Network, outputs: Floats, band_weights: Floats, floor: float, rng: Generator
) -> None:
    """Make the Metropolis-Hastings steps between two draws."""
    order = net.order
    n_samples = outputs.shape[1]
    df = n_samples - len(model.covariates)
    for _ in range(_THINNING):
        before, noise = net.n_terms, net.noise_variance
        kind = rng.random()
        # The term that leaves is put last, where the proposed term can take its place.
        if before:
            chosen = draw_below(rng, before)
            order[chosen], order[before - 1] = order[before - 1], order[chosen]
        leaving, trial = order[max(before - 1, 0)], order[before]
        after, replaces, log_ratio = before, False, -math.inf
        if kind < _NOISE:
            net.noise_variance *= math.exp(rng.standard_normal() * 3 / math.sqrt(df))
            log_ratio = 0.0
        elif kind < _ADD:
            after += 1
            if draw_term(rng, model.cumulative_rates, net, trial):
                log_ratio = math.log((_DELETE - _ADD) / (_ADD - _NOISE) / after)
                log_ratio -= log_draw_density(model.rates, net, trial)
        elif before == 0:
            continue
        elif kind < _DELETE:
            after -= 1
            log_ratio = math.log((_ADD - _NOISE) / (_DELETE - _ADD) * before)
            log_ratio += log_draw_density(model.rates, net, leaving)
        elif kind < _EXCHANGE or not net.is_unit[leaving]:
            replaces = True
            allowed = draw_term(rng, model.cumulative_rates, net, trial)
            if allowed and (kind < _EXCHANGE or not net.is_unit[trial]):
                log_ratio = log_draw_density(model.rates, net, leaving)
                log_ratio -= log_draw_density(model.rates, net, trial)
        else:
            replaces = True
            log_ratio = vary_unit(rng, model.rates, model.cumulative_rates, net, leaving, trial)
        if log_ratio == -math.inf:
            continue
        if replaces:
            order[before - 1], order[before] = trial, leaving
        energy = prior_energy(model.log_prior, net, after)
        if energy < math.inf:
            if replaces or after > before:
                evaluate(model, net, outputs, after - 1)
            energy += fit_energy(net, after, n_samples, df)
            log_ratio += band_weights[_band(net.energy, floor)] - band_weights[_band(energy, floor)]
        if log_ratio + net.energy - energy > -rng.standard_exponential():
            net.n_terms, net.energy = after, energy
        else:
            net.noise_variance = noise
            if replaces:
                order[before - 1], order[before] = leaving, trial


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
    """Propose a unit with one input or its weights changed, and return the log Hastings ratio."""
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
