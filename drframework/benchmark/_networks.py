"""A network against its known edges."""

import math
import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from drframework._api._network import learn_network
from drframework._contract._errors import InputError, unknown_name
from drframework._results._objects import Network
from drframework.benchmark._tests import each, seeds_from
from drframework.simulate import SimulatedNetwork

Truth: TypeAlias = SimulatedNetwork | pd.DataFrame | Iterable[tuple[Hashable, Hashable]]


def score(network: Network, truth: Truth) -> pd.Series:
    """How well a network's p-values rank the true edges, and how many of its findings are true.

    Args:
        network: The result of `learn_network`. The pairs that it did not test rank last.
        truth: The simulation, a table with `source` and `target`, or pairs of names. The order
            within a pair is ignored.

    Returns:
        `average_precision` over all unordered pairs, and the numbers of `true_edges`,
        `false_edges` and `missed_edges`. `average_precision_with_diagonal` is that of the whole
        matrix of pairs, if each variable counts as a true edge to itself that ranks first. It
        flatters a method, and serves only to compare with figures that were made so.

    Examples:
        >>> import drframework as drf
        >>> simulated = drf.simulate.example1()
        >>> figures = score(drf.learn_network(simulated.data), simulated)
        >>> bool(figures["average_precision"] > 0.8)
        True
    """
    from sklearn.metrics import average_precision_score  # Slow to import.

    if not isinstance(network, Network):
        raise InputError(f"score takes a result of learn_network, not {type(network).__name__}.")
    true, edges, n_variables = _pairs(truth, network), network.edges, len(network.variables)
    tested = map(frozenset, zip(edges["source"], edges["target"], strict=True))
    is_true = np.fromiter((pair in true for pair in tested), bool, len(edges))
    n_untested, n_lost = math.comb(n_variables, 2) - len(edges), len(true) - is_true.sum()
    # The untested pairs, true and false, and the diagonal are each one weighted point.
    ranks = np.r_[edges["log10_pval"].rank(ascending=False), 0, 0, len(edges) + 1]
    labels, weights = np.r_[is_true, True, False, True], np.ones(len(ranks))
    weights[-3:-1] = n_lost, n_untested - n_lost
    figures = {}
    for suffix, of_diagonal in ("", 0), ("_with_diagonal", n_variables / 2):
        weights[-1] = of_diagonal
        used = weights > 0
        figures[f"average_precision{suffix}"] = average_precision_score(
            labels[used], ranks[used], sample_weight=weights[used]
        )
    n_found = int(np.sum(is_true & edges["significant"]))
    figures["true_edges"], figures["false_edges"] = n_found, edges["significant"].sum() - n_found
    return pd.Series(figures | {"missed_edges": len(true) - n_found}, dtype=float)


def networks(
    methods: Mapping[Hashable, Mapping[str, Any]],
    simulator: Callable[..., SimulatedNetwork],
    *,
    n_runs: int = 20,
    random_state: int = 0,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """Learn and `score` a network with each method, on the same simulated data sets.

    Args:
        methods: For each label, the keyword arguments of `learn_network`.
        simulator: Such as `drframework.simulate.example1`. It is called with `random_state`.
        n_runs: The data sets.
        random_state: The seed of the first; the others follow it.
        n_jobs: The processes to use, or -1 for one on each core. It changes only the times.

    Returns:
        A row for each method and data set: `method`, `run` (the seed), the figures of `score`, and
        the `seconds` on one core.

    Examples:
        >>> import drframework as drf
        >>> linear = {"preset": "paper", "cit": "partial-correlation"}
        >>> networks({"linear": linear}, drf.simulate.example1, n_runs=2)["run"].tolist()
        [0, 1]
    """
    if not isinstance(methods, Mapping) or not all(
        isinstance(m, Mapping) for m in methods.values()
    ):
        raise InputError(
            "methods needs a dict of options for each label, as in {'mine': {'cit': f}}."
        )
    seeds = seeds_from(random_state, n_runs)
    calls = [(_run, label, methods[label], simulator, seed) for label in methods for seed in seeds]
    return pd.DataFrame(each(calls, n_jobs))


def _run(
    label: Hashable,
    options: Mapping[str, Any],
    simulator: Callable[..., SimulatedNetwork],
    seed: int,
) -> dict[str, Any]:
    simulated, start = simulator(random_state=seed), time.perf_counter()
    network = learn_network(simulated.data, **{"n_jobs": 1, **options})
    seconds = time.perf_counter() - start
    return {"method": label, "run": seed, **score(network, simulated), "seconds": seconds}


def _pairs(truth: Any, network: Network) -> set[frozenset[Hashable]]:
    truth = truth.edges if isinstance(truth, SimulatedNetwork) else truth
    if isinstance(truth, pd.DataFrame):
        truth = (
            truth[["source", "target"]] if {"source", "target"} <= set(truth) else truth
        ).values
    try:
        pairs = {frozenset((one, other)) for one, other in truth if one != other}
    except (TypeError, ValueError):
        raise InputError(
            "The truth must be pairs of names, or a table of source and target."
        ) from None
    if not pairs:
        raise InputError("The truth has no edge, so there is nothing to rank.")
    for name in sorted(frozenset.union(*pairs).difference(network.variables), key=str):
        raise unknown_name("variable of a true edge", name, network.variables)
    return pairs
