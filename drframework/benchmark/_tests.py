"""The level, the power and the far tail of conditional independence tests."""

import math
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats
from threadpoolctl import threadpool_limits

from drframework._api._options import level, whole_number
from drframework._contract._data import Data, Floats
from drframework._contract._errors import InputError, unknown_name
from drframework._contract._protocols import CITest, Question
from drframework._engine._calls import run_test
from drframework._input._table import FEWEST_SAMPLES
from drframework._registry._lookup import resolve
from drframework._registry._records import describe
from drframework.benchmark._scenarios import SCENARIOS, Scenario

Scenarios = Mapping[str, Scenario] | Iterable[str] | None


def level_and_power(
    cits: Any,
    *,
    n_runs: int = 200,
    scenarios: Scenarios = None,
    n_samples: int = 300,
    alpha: float = 0.05,
    random_state: int = 0,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """How often each test rejects in each scenario. All tests get the same data sets.

    Args:
        cits: For each label, a test: a name, an instance or a function `f(x, y, z) -> p`. One
            test, or a list of them, is labelled by name.
        n_runs: The data sets of each scenario.
        scenarios: Names from `SCENARIOS`, or a `Scenario` of your own for each name. By default,
            all.
        n_samples: The rows of a data set.
        alpha: The level at which a test rejects.
        random_state: The seed of the first data set; the others follow it.
        n_jobs: The processes to use, or -1 for one on each core. It changes only the times.

    Returns:
        A row for each test and scenario: `cit`, `scenario`, `null` and `rate`. Where `null` is
        true the rate is a level, which should not exceed `alpha`, and otherwise it is a power.
        `rate_low` and `rate_high` are Wilson's 95% interval, `n_runs` the number of data sets, and
        `seconds` the median time of one test on one core.

    Examples:
        >>> nulls = ["linear confounders", "interacting confounders"]
        >>> table = level_and_power("partial-correlation", n_runs=50, scenarios=nulls)
        >>> (table["rate_low"] > 0.05).tolist()
        [False, True]
    """
    threshold, rows = math.log10(level(alpha)), []
    for label, name, scenario, log10_pvalues, seconds in _runs(
        cits, _chosen(scenarios), n_runs, n_samples, 1, random_state, n_jobs
    ):
        count = int(np.sum(log10_pvalues <= threshold))
        low, high = stats.binomtest(count, n_runs).proportion_ci(method="wilson")
        rows.append((label, name, scenario.is_null, count / n_runs, low, high, n_runs, seconds))
    columns = ["cit", "scenario", "null", "rate", "rate_low", "rate_high", "n_runs", "seconds"]
    return pd.DataFrame(rows, columns=columns)


def null_pvalues(
    cits: Any,
    *,
    n_runs: int = 25,
    n_copies: int = 20,
    scenarios: Scenarios = None,
    n_samples: int = 300,
    random_state: int = 0,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """Many p-values of true null hypotheses, for `plot_pvalues`.

    A level of 0.05 says little about the p-values of 1e-5 on which a search of thousands of
    variables decides. Here each data set has `n_copies` draws of x and of y, and every x is tested
    against every y. The p-values of one data set are therefore not independent.

    The other arguments are those of `level_and_power`. Only null scenarios are run.

    Args:
        n_copies: A data set gives the square of this many p-values.

    Returns:
        A row for each p-value: `cit`, `scenario`, `run` and `log10_pval`.

    Examples:
        >>> null_pvalues("partial-correlation", n_runs=2, scenarios=["heavy tails"]).shape
        (800, 4)
    """
    nulls = {name: one for name, one in _chosen(scenarios).items() if one.is_null}
    if not nulls:
        raise InputError("None of these scenarios is a null one. Name one without an effect.")
    n_copies = whole_number("n_copies", n_copies, least=1)
    parts = [
        pd.DataFrame(
            {
                "cit": label,
                "scenario": name,
                "run": np.arange(n_runs).repeat(n_copies**2),
                "log10_pval": log10_pvalues,
            }
        )
        for label, name, _, log10_pvalues, _ in _runs(
            cits, nulls, n_runs, n_samples, n_copies, random_state, n_jobs
        )
    ]
    return pd.concat(parts, ignore_index=True)


def _chosen(scenarios: Scenarios) -> Mapping[str, Scenario]:
    names = (
        [scenarios] if isinstance(scenarios, str) else SCENARIOS if scenarios is None else scenarios
    )
    chosen = dict(names) if isinstance(names, Mapping) else {k: SCENARIOS.get(k) for k in names}
    for name, scenario in chosen.items():
        if not isinstance(scenario, Scenario):
            raise unknown_name("scenario", name if scenario is None else scenario, SCENARIOS)
    return {name: one for name, one in chosen.items() if one}


def _labelled(cits: Any) -> dict[str, CITest]:
    if isinstance(cits, Mapping):
        return {label: resolve("cit", cit) for label, cit in cits.items()}
    tests: dict[str, CITest] = {}
    for given in cits if isinstance(cits, list | tuple) else [cits]:
        cit = resolve("cit", given)
        label = given if isinstance(given, str) else getattr(given, "__name__", "")
        if (label := label or describe("cit", cit).name) in tests:
            raise InputError(f"Two tests are called {label!r}. Give a dict with a label for each.")
        tests[label] = cit
    return tests


def _runs(
    cits: Any,
    scenarios: Mapping[str, Scenario],
    n_runs: int,
    n_samples: int,
    n_copies: int,
    random_state: int,
    n_jobs: int,
) -> list[tuple[str, str, Scenario, Floats, float]]:
    """For each test and scenario: their names, the scenario, the log10 p-values and the seconds."""
    seeds = seeds_from(random_state, n_runs)
    n_samples = whole_number("n_samples", n_samples, least=FEWEST_SAMPLES)
    if not (jobs := list(product(_labelled(cits).items(), scenarios.items()))):
        raise InputError("There is nothing to measure. Give a test and a scenario.")
    calls = [(_run, label, cit, one, n_samples, n_copies, seeds) for (label, cit), (_, one) in jobs]
    done = each(calls, n_jobs)
    return [
        (label, name, scenario, logs, seconds)
        for ((label, _), (name, scenario)), (logs, seconds) in zip(jobs, done, strict=True)
    ]


def _run(
    label: str, cit: CITest, scenario: Scenario, n_samples: int, n_copies: int, seeds: range
) -> tuple[Floats, float]:
    given = tuple(range(scenario.n_confounders))
    xs, ys = (len(given) + np.arange(2 * n_copies).reshape(2, -1)).tolist()
    questions = [Question(x, y, given) for x, y in product(xs, ys)]
    log10_pvalues, seconds = np.zeros((len(seeds), len(questions))), []
    for row, seed in zip(log10_pvalues, seeds, strict=True):
        values = scenario.sample(n_samples, n_copies, seed)
        # A constant column is independent of everything, and a test never gets one.
        varies = np.ptp(values, axis=0) > 0
        asked = [k for k, (x, y, _) in enumerate(questions) if varies[x] and varies[y]]
        values[0, ~varies] += 1
        start = time.perf_counter()
        results = run_test(cit, label, Data(values, seed=seed), [questions[k] for k in asked])
        seconds.append((time.perf_counter() - start) / max(len(asked), 1))
        row[asked] = [result.log10_pvalue for result in results]
    return log10_pvalues.ravel(), float(np.median(seconds))


def seeds_from(random_state: int, n_runs: int) -> range:
    """One for each data set."""
    first = whole_number("random_state", random_state, least=0)
    return range(first, first + whole_number("n_runs", n_runs, least=1))


def each(calls: Iterable[tuple[Any, ...]], n_jobs: int) -> list[Any]:
    """What each function returns for its arguments. Each call has one thread."""
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, int) or not n_jobs:
        raise InputError(f"n_jobs must be a whole number other than 0, not {n_jobs!r}.")
    with warnings.catch_warnings():
        # joblib replaces a worker whose memory grew with a large network, and loses no call.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        return Parallel(n_jobs, batch_size=1)(delayed(_on_one_thread)(*call) for call in calls)


def _on_one_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    with threadpool_limits(1):
        return function(*arguments)
