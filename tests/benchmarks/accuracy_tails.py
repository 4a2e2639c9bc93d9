"""The table of accuracy.py on the level of the `calibrated` test, far into the tail."""

from functools import partial
from itertools import product

import numpy as np

import drframework as drf

N_COPIES = 40
LEVELS = (5e-2, 1e-3, 1e-5)

# Draws of a variable given the conditioning columns, and how many of those there are.
NULLS = {
    "Normal, 3 linear causes": (lambda z, rng, size: z.sum(0) + rng.normal(size=size), 3),
    "The same among 20 columns": (lambda z, rng, size: z[:3].sum(0) + rng.normal(size=size), 20),
    "Curved causes": (
        lambda z, rng, size: np.abs(z[0]) + np.sin(2 * z[1]) + rng.normal(size=size),
        2,
    ),
    "A product of causes": (lambda z, rng, size: z[0] * z[1] + rng.normal(size=size), 2),
    "Log-normal": (lambda z, rng, size: np.exp(0.7 * z[0] + rng.normal(size=size)), 2),
    "Log-normal, 4 causes that multiply": (
        lambda z, rng, size: np.exp((z.sum(0) + rng.normal(size=size)) / 2),
        4,
    ),
    "Student's t(2)": (lambda z, rng, size: z[0] + rng.standard_t(2, size=size), 2),
    "Noise that grows with a cause": (
        lambda z, rng, size: rng.normal(0, np.exp(z[0] / 2), size),
        2,
    ),
    "Counts, 80% zeros": (lambda z, rng, size: rng.poisson(np.exp(z[0] - 1.85), size), 2),
    "Binary": (lambda z, rng, size: z[0] + rng.normal(size=size) > 1, 2),
    "Tangled causes, little noise": (
        lambda z, rng, size: z[0] * z[1] ** 2 + np.tanh(z[2] + z[3]) + rng.normal(0, 0.5, size),
        4,
    ),
}


def rejections(label, n_samples, seed):
    """Over all pairs of two sets of draws, which are independent given the same causes."""
    (draw, n_given), rng = NULLS[label], np.random.default_rng(seed)
    causes = rng.normal(size=(n_given, n_samples))
    data = drf.Data(np.vstack([causes, draw(causes, rng, (2 * N_COPIES, n_samples))]).T)
    first, second = np.arange(n_given, data.n_variables).reshape(2, -1).tolist()
    questions = [drf.Question(x, y, tuple(range(n_given))) for x, y in product(first, second)]
    pvalues = [
        result.pvalue for result in drf.get_strategy("cit", "calibrated").bind(data)(questions)
    ]
    return np.sum(np.array(pvalues)[:, None] <= LEVELS, axis=0)


def tails(study, n_samples=300, n_sets=125):
    yield f"True null, n = {n_samples:,}", *(f"Rejected at {at:g} (expected)" for at in LEVELS)
    for label in NULLS:
        runs = study.repeat(partial(rejections, label, n_samples), n_sets)
        expected = np.multiply(LEVELS, len(runs) * N_COPIES**2)
        yield label, *(f"{a:,} ({b:,g})" for a, b in zip(np.sum(runs, 0), expected, strict=True))
