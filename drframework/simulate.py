"""Seeded data whose true structure is known.

The two examples are those of Liang and Liang, "A Double Regression Method for Graphical Modeling
of High-dimensional Nonlinear and Non-Gaussian Data" (arXiv:2212.04585).
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import attrs
import numpy as np
import pandas as pd

from drframework._contract._data import Floats
from drframework._contract._errors import InputError
from drframework._contract._scores import standardized

__all__ = [
    "SimulatedNetwork",
    "SimulatedPanel",
    "example1",
    "example2",
    "noisy_counts",
    "planted_panel",
    "with_hidden_factors",
]

_EXAMPLE1_PARENTS = {2: (1,), 3: (1, 2), 4: (3, 6), 5: (2, 6), 7: (3, 5)}
_EXAMPLE2_LINKS: Sequence[Callable[[Floats], Floats]] = (
    lambda z: np.abs(z) * np.cos(z),
    np.tanh,
    lambda z: np.log1p(np.abs(z)),
)
_SHAPES: Mapping[str, Callable[[Floats], Floats]] = {
    "linear": lambda z: z,
    "saturating": lambda z: np.tanh(2 * z),
    "V-shaped": np.abs,
}
_GROUPS = ("group_A", "group_B", "group_C", "group_D")
_MODULE_SIZE = 10
_UNTESTED_SHARE = 0.1


@attrs.frozen(eq=False)
class SimulatedNetwork:
    """Samples from a known network.

    Attributes:
        data: Samples x variables, named X1, X2, ...
        edges: `source` and `target` of each edge of the true moral graph.
    """

    data: pd.DataFrame
    edges: pd.DataFrame


@attrs.frozen(eq=False)
class SimulatedPanel:
    """Responses that depend on a few known features.

    Attributes:
        features: Samples x features.
        responses: Samples x responses, NaN where a sample was not measured.
        groups: The group of each sample.
        planted: `response`, `feature` and `shape` of each true effect.
    """

    features: pd.DataFrame
    responses: pd.DataFrame
    groups: pd.Series
    planted: pd.DataFrame


def example1(
    n_samples: int = 400, n_variables: int = 30, *, random_state: int = 0
) -> SimulatedNetwork:
    """Seven variables with 12 nonlinear edges, some between spouses; the others are noise.

    Args:
        n_samples: The number of rows.
        n_variables: The number of columns.
        random_state: The seed.

    Returns:
        The data, and the edges of the moral graph.

    Examples:
        >>> len(example1().edges)
        12
    """
    _require_at_least(n_samples=(n_samples, 3), n_variables=(n_variables, 7))
    rng = np.random.default_rng(random_state)
    x1, x6, e2, e7 = rng.uniform(-1, 1, (4, n_samples))
    e3, e4, e5, *unrelated = rng.normal(size=(n_variables - 4, n_samples))
    x2 = 6 * np.cos(x1) + e2
    x3 = 5 * np.sin(x1) + x2 + e3
    x4 = 5 * np.cos(x3 * x6) + 3 * x3 + 3 * x6 + e4
    x5 = 0.05 * (x2 + x6) ** 3 + e5
    x7 = 6 * np.cos(0.2 * (x3 + np.log1p(np.abs(5 * x5)))) + e7
    return _network([x1, x2, x3, x4, x5, x6, x7, *unrelated], _EXAMPLE1_PARENTS)


def example2(
    n_samples: int = 400, n_variables: int = 1000, *, random_state: int = 0
) -> SimulatedNetwork:
    """A chain in which each variable is a sum of random functions of the two before it.

    Args:
        n_samples: The number of rows.
        n_variables: The number of columns.
        random_state: The seed.

    Returns:
        The data, and the edges of the moral graph.

    Examples:
        >>> len(example2(100, 10).edges)
        17
    """
    _require_at_least(n_samples=(n_samples, 3), n_variables=(n_variables, 2))
    rng = np.random.default_rng(random_state)

    def linked(parent: Floats) -> Floats:
        return _EXAMPLE2_LINKS[int(rng.integers(len(_EXAMPLE2_LINKS)))](parent)

    columns = [rng.uniform(-1, 1, n_samples)]
    columns.append(linked(columns[0]) + rng.normal(size=n_samples))
    while len(columns) < n_variables:
        is_normal = rng.random() < 0.5
        noise = rng.normal(size=n_samples) if is_normal else rng.uniform(-0.5, 0.5, n_samples)
        columns.append(linked(columns[-2]) + linked(columns[-1]) + noise)
    parents = {child: range(max(child - 2, 1), child) for child in range(2, n_variables + 1)}
    return _network(columns, parents)


def with_hidden_factors(
    network: SimulatedNetwork, n_factors: int = 5, *, random_state: int = 0
) -> SimulatedNetwork:
    """Add normal factors that each load on half of the variables, and make a third of the variance.

    Args:
        network: Its variables are standardised first.
        n_factors: The number of factors.
        random_state: The seed.

    Returns:
        The new data, with the same edges.

    Examples:
        >>> with_hidden_factors(example2(100, 10)).data.shape
        (100, 10)
    """
    _require_at_least(n_factors=(n_factors, 1))
    # Another stream than that of the network, which may have had the same seed.
    rng, (n_samples, n_variables) = np.random.default_rng([random_state, 1]), network.data.shape
    loadings = rng.normal(0, n_factors**-0.5, (n_factors, n_variables))
    loadings *= rng.random(loadings.shape) < 0.5
    values = standardized(network.data.to_numpy())
    values += rng.normal(size=(n_samples, n_factors)) @ loadings
    return SimulatedNetwork(pd.DataFrame(values, columns=network.data.columns), network.edges)


def noisy_counts(
    n_samples: int = 3000,
    n_variables: int = 100,
    *,
    link: Callable[[Floats], Floats] = np.positive,
    dispersion: float = 0.0,
    random_state: int = 0,
) -> SimulatedNetwork:
    """Poisson counts with a mean near 2, at varying depth, of levels on a random graph.

    Each level has one or two parents, and its logarithm a standard deviation of 0.7.

    Args:
        n_samples: The number of rows.
        n_variables: The number of columns.
        link: How a parent's standardised log level acts on its child's.
        dispersion: The variance of further gamma noise of mean 1.
        random_state: The seed.

    Returns:
        The counts, and the edges of the levels' moral graph.

    Examples:
        >>> noisy_counts(100, 10).data.shape
        (100, 10)
    """
    _require_at_least(n_samples=(n_samples, 3), n_variables=(n_variables, 2))
    rng = np.random.default_rng(random_state)
    levels, parents = rng.normal(size=(n_variables, n_samples)), {}
    for child in range(1, n_variables):
        own = rng.choice(child, min(child, int(rng.integers(1, 3))), replace=False)
        weights = rng.choice((-1, 1), len(own)) * rng.uniform(0.5, 0.9, len(own))
        levels[child] = standardized(levels[child] + weights @ link(levels[own]))
        parents[child + 1] = (own + 1).tolist()
    rates = 1.45 * rng.lognormal(0, 0.4, n_samples) * np.exp(0.7 * levels)
    if dispersion:
        rates *= rng.gamma(1 / dispersion, dispersion, rates.shape)
    return _network(list(rng.poisson(rates).astype(float)), parents)


def planted_panel(
    n_samples: int = 300, n_features: int = 1000, n_responses: int = 4, *, random_state: int = 0
) -> SimulatedPanel:
    """Correlated features, and responses with a linear, a saturating and a V-shaped effect each.

    Each effect and the noise have variance 1. Of two or more responses, the last is noise alone.
    Features share a factor in modules of ten, and differ between four groups of samples. A group
    acts on a response only through the planted features, so `planted` is the truth with or
    without the groups as a covariate.

    Args:
        n_samples: The number of rows.
        n_features: The number of features.
        n_responses: The number of responses.
        random_state: The seed.

    Returns:
        The features, the responses, the groups and the planted effects.

    Examples:
        >>> len(planted_panel(50, 20, 2).planted)
        3
    """
    n_affected = max(n_responses - 1, 1)
    _require_at_least(
        n_samples=(n_samples, 3),
        n_responses=(n_responses, 1),
        n_features=(n_features, n_affected * len(_SHAPES)),
    )
    rng = np.random.default_rng(random_state)
    groups = rng.integers(len(_GROUPS), size=n_samples)
    modules = np.arange(n_features) // _MODULE_SIZE
    features = pd.DataFrame(
        0.75 * rng.normal(size=(n_samples, n_features))
        + 0.6 * rng.normal(size=(n_samples, modules[-1] + 1))[:, modules]
        + 0.3 * rng.normal(size=(len(_GROUPS), n_features))[groups],
        index=_numbered("sample", n_samples),
        columns=_numbered("feature", n_features),
    )
    responses = pd.DataFrame(
        rng.normal(size=(n_samples, n_responses)),
        index=features.index,
        columns=_numbered("response", n_responses),
    )
    causes = iter(rng.permutation(features.columns))
    planted = [
        (response, next(causes), shape)
        for response in responses.columns[:n_affected]
        for shape in _SHAPES
    ]
    for response, feature, shape in planted:
        effect = _SHAPES[shape](standardized(features[feature].to_numpy()))
        responses[response] += rng.choice((-1, 1)) * standardized(effect)
    return SimulatedPanel(
        features,
        responses.mask(rng.random(responses.shape) < _UNTESTED_SHARE),
        pd.Series(np.take(_GROUPS, groups), features.index, "category", "group"),
        pd.DataFrame(planted, columns=["response", "feature", "shape"]),
    )


def _network(columns: Sequence[Floats], parents: Mapping[int, Sequence[int]]) -> SimulatedNetwork:
    """Name the columns and marry the parents; `parents` counts from 1, as the names do."""
    families = (sorted([child, *own]) for child, own in parents.items())
    pairs = sorted({pair for family in families for pair in combinations(family, 2)})
    names = [f"X{number + 1}" for number in range(len(columns))]
    return SimulatedNetwork(
        pd.DataFrame(np.column_stack(columns), columns=names),
        pd.DataFrame([(f"X{a}", f"X{b}") for a, b in pairs], columns=["source", "target"]),
    )


def _numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}_{number:0{len(str(count))}}" for number in range(1, count + 1)]


def _require_at_least(**sizes: tuple[int, int]) -> None:
    for name, (size, least) in sizes.items():
        if not isinstance(size, int | np.integer) or size < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {size!r}.")
