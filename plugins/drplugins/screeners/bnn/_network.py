"""A sparse network with one hidden layer, and its posterior energy.

The output is a sum of terms, each a direct input or a tanh unit. Given the noise variance the
terms' own weights are Gaussian, so they are integrated out, as are the weights of idle units,
which do not reach the output. The posterior of the rest is unchanged, and it mixes much better,
since all terms adapt at once when one of them changes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from drframework import Floats
from drplugins._numerics.jit import compiled

# The prior is that of the authors' R package. Its 25 weights include the intercept, always on here.
MAX_WEIGHTS = 24
WEIGHT_VARIANCE = 5.0
NOISE_PRIOR = 0.01  # shape and scale of the inverse gamma
BIAS = 0  # the input that is constant

_ROUNDING = 1e-5  # of the diagonal; keeps a Gram matrix of float32 products positive definite
_SLOTS = MAX_WEIGHTS + 2  # a proposed term, and a row of the factor for the target
# One record holds a network, because numba passes records without counting references.
NETWORK = np.dtype(
    [
        ("n_terms", np.intp),
        ("order", np.intp, _SLOTS),  # the slots of the terms, then the free ones
        ("is_unit", np.intp, _SLOTS),
        ("n_inputs", np.intp, _SLOTS),
        ("inputs", np.intp, (_SLOTS, _SLOTS)),
        ("weights", float, (_SLOTS, _SLOTS)),
        ("gram", float, (_SLOTS, _SLOTS)),
        ("moments", float, _SLOTS),
        ("factor", float, (_SLOTS, _SLOTS)),
        ("noise_variance", float),
        ("energy", float),
    ]
)
Network = Any  # a record of NETWORK


class Model(NamedTuple):
    """The data and the prior. Matrices are float32, with the samples along their rows' length."""

    inputs: Floats
    adjusted_inputs: Floats
    target: Floats  # adjusted, with a mean square of 1
    covariates: Floats  # orthonormal, with the constant
    log_prior: Floats  # see `log_prior`
    rates: Floats  # the chance that a move proposes each input
    cumulative_rates: Floats


def log_prior(n_inputs: int, n_units: int, inclusion: float) -> Floats:
    """The prior of a set of terms, by its numbers of units and of weights, up to a constant.

    It sums over the ways to place the units, and over all states of the idle ones.
    """
    odds = inclusion / (1 - inclusion)
    # Polynomials whose power counts the weights on. An idle unit has its output off, or no input.
    idle = np.array([math.comb(n_inputs, on) * odds**on for on in range(MAX_WEIGHTS + 1)])
    idle[1] += odds
    all_idle = np.eye(MAX_WEIGHTS + 1)[0]
    table = np.empty((n_units + 1, MAX_WEIGHTS + 1))
    for used in range(n_units, -1, -1):
        table[used] = np.log(math.perm(n_units, used) * np.cumsum(all_idle)[::-1])
        all_idle = np.convolve(all_idle, idle)[: MAX_WEIGHTS + 1]
    return table + np.arange(MAX_WEIGHTS + 1) * math.log(odds)


@compiled(fastmath=True, inline="always")
def _dot(a: Floats, row: int, b: Floats, other: int) -> float:
    """The inner product of two rows, taken in place so that no view is made."""
    total = np.float32(0)
    for i in range(a.shape[1]):
        total += a[row, i] * b[other, i]
    return float(total)


@compiled(fastmath=True, error_model="numpy", inline="always")
def _tanh(x: Any) -> Any:
    """Lambert's continued fraction is within 1e-4 of tanh, and unlike tanh it vectorises."""
    f = np.float32  # A plain number would turn the sums into float64.
    x = min(max(x, f(-4.97)), f(4.97))
    s = x * x
    above = x * (f(135135) + s * (f(17325) + s * (f(378) + s)))
    return above / (f(135135) + s * (f(62370) + s * (f(3150) + s * f(28))))


@compiled(fastmath=True, error_model="numpy")
def evaluate(model: Model, net: Network, outputs: Floats, position: int) -> None:
    """Compute one term's output, and its products with the target and the terms before it."""
    slot = net.order[position]
    n = outputs.shape[1]
    if net.is_unit[slot]:
        for i in range(n):
            outputs[slot, i] = 0.0
        for member in range(net.n_inputs[slot]):
            source, weight = net.inputs[slot, member], np.float32(net.weights[slot, member])
            for i in range(n):
                outputs[slot, i] += weight * model.inputs[source, i]
        for i in range(n):
            outputs[slot, i] = _tanh(outputs[slot, i])
        for covariate in range(len(model.covariates)):
            share = np.float32(_dot(model.covariates, covariate, outputs, slot))
            for i in range(n):
                outputs[slot, i] -= share * model.covariates[covariate, i]
    else:
        source = net.inputs[slot, 0]
        for i in range(n):
            outputs[slot, i] = model.adjusted_inputs[source, i]
    net.moments[slot] = _dot(outputs, slot, model.target, 0)
    for earlier in range(position + 1):
        other = net.order[earlier]
        net.gram[slot, other] = net.gram[other, slot] = _dot(outputs, slot, outputs, other)


@compiled(error_model="numpy")
def prior_energy(log_prior: Floats, net: Network, n_terms: int) -> float:
    """Minus the log prior density of the first `n_terms` terms; infinite beyond the limits."""
    n_units = n_inner = 0
    squares = 0.0
    for position in range(n_terms):
        slot = net.order[position]
        if net.is_unit[slot]:
            n_units += 1
            n_inner += net.n_inputs[slot]
            for member in range(net.n_inputs[slot]):
                squares += net.weights[slot, member] ** 2
    if n_units >= len(log_prior) or n_terms + n_inner > MAX_WEIGHTS:
        return math.inf
    normal = (squares / WEIGHT_VARIANCE + n_inner * math.log(2 * math.pi * WEIGHT_VARIANCE)) / 2
    return normal - log_prior[n_units, n_terms + n_inner]


@compiled(fastmath=True, error_model="numpy")
def fit_energy(net: Network, n_terms: int, n_samples: int, df: int) -> float:
    """Minus the log of the marginal likelihood, and of the prior of the log noise variance."""
    noise = net.noise_variance
    ridge = noise / WEIGHT_VARIANCE
    factor = net.factor
    # Eliminate the terms one by one from the Gram matrix, bordered by the target.
    for row in range(n_terms):
        slot = net.order[row]
        for column in range(row + 1):
            factor[row, column] = net.gram[slot, net.order[column]]
        factor[row, row] += ridge + _ROUNDING * factor[row, row]
        factor[n_terms, row] = net.moments[slot]
    factor[n_terms, n_terms] = n_samples * (1 + _ROUNDING)
    determinant = 1.0
    for pivot in range(n_terms):
        determinant *= factor[pivot, pivot] / ridge
        scale = 1 / factor[pivot, pivot]
        for row in range(pivot + 1, n_terms + 1):
            share = factor[row, pivot] * scale
            for column in range(pivot + 1, row + 1):
                factor[row, column] -= share * factor[column, pivot]
    residual_squares = factor[n_terms, n_terms]
    return (
        (df / 2 + NOISE_PRIOR) * math.log(noise)
        + (residual_squares / 2 + NOISE_PRIOR) / noise
        + math.log(determinant) / 2
    )
