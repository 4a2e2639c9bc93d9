"""The Markov network."""

import math
from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from drframework._api._options import Options, stages_for
from drframework._api._planning import make_plan
from drframework._contract._errors import InputError, unknown_name
from drframework._contract._protocols import HasPairCount
from drframework._engine._building import as_frame, result_fields
from drframework._engine._engine import JobEngine
from drframework._engine._job import Job
from drframework._engine._limits import refuse_if_too_large, warn_if_hopeless
from drframework._engine._plan import Plan
from drframework._engine._procedures import run_procedure
from drframework._engine._tabulation import tabulate
from drframework._input import Prepared, Table, check_inputs, check_table, prepare
from drframework._registry._digest import digest
from drframework._results._objects import Network
from drframework.text import listed


def learn_network(
    X: Any,
    *,
    preset: Any = "default",
    procedure: Any = None,
    screener: Any = None,
    cit: Any = None,
    correction: Any = None,
    candidates: Any = None,
    n_neighbors: int | None = None,
    alpha: float = 0.05,
    covariates: Any = None,
    regulators: Iterable[Hashable] | None = None,
    sample_inputs: Mapping[str, Any] | None = None,
    feature_inputs: Mapping[str, Any] | None = None,
    other_variables: Any = None,
    missing: str = "drop-variables",
    names: Iterable[Hashable] | None = None,
    random_state: int = 0,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: bool = False,
) -> Network:
    """Find the pairs of variables that are related given all the others.

    A strategy is a name, a name with options ("name:option=value"), or an instance.

    Args:
        X: Samples x variables: an array, a DataFrame or a SciPy sparse matrix.
        preset: Names the procedure, and the defaults of the five arguments after it. "default" is
            the recommended method, "no-background" assumes that every cause is measured, and
            "paper" is the published recipe.
        procedure: Composes the screens and tests.
        screener: Chooses each variable's neighbours. Chain several with "+" or in a list.
        cit: The conditional independence test; a function `f(x, y, z) -> p` will do.
        correction: The multiple-testing correction.
        candidates: Chooses the pairs to test.
        n_neighbors: The most neighbours of one variable.
        alpha: The level at which an adjusted p-value is significant.
        covariates: Always conditioned on: a vector or table with the rows of `X`, or names of
            columns of `X`. Numbers, categories or text.
        regulators: Names of variables. Only pairs with one of these are tested, and counted.
        sample_inputs: What a procedure may use beside `X`, by name: a number for each sample,
            such as "depth", or a matrix of the shape of `X`, such as "counts".
        feature_inputs: The same, with one number for each column of `X`, such as "in_background".
        other_variables: A matrix with the rows of `X` and further variables, which are not
            analysed. The default estimates the hidden factors from them too. If the sample input
            "counts" is given, they are counts.
        missing: For values of `X` that are not finite: "drop-variables", "drop-samples", "error".
        names: Names for the columns of an array.
        random_state: The seed. The result depends on the data, the options and this alone.
        n_jobs: The number of cores to use; by default, all.
        executor: Runs the tasks instead, such as `client.get_executor()` of dask.
        checkpoint: A folder that keeps finished work, so that the same call resumes.
        progress: Show progress in a terminal or notebook.

    Returns:
        The network, whose `edges` has a row for each tested pair.

    Raises:
        InputError: The data or an option cannot be used.
        PluginError: A strategy failed; the message names it and the pair.
        ResourceError: The job cannot fit.

    Examples:
        >>> import numpy as np
        >>> chain = np.random.default_rng(0).normal(size=(300, 3)).cumsum(axis=1)
        >>> found = learn_network(chain, names="ABC").edges.query("significant")
        >>> sorted(found["source"] + found["target"])
        ['AB', 'BC']
    """
    options = Options.among(locals())
    table = check_table(X, names=names, covariates=covariates, missing=missing)
    inputs = check_inputs(sample_inputs, feature_inputs, table, other_variables)
    known = {"sample_inputs": tuple(inputs.values), "has_regulators": regulators is not None}
    plan = make_plan(options, "network", table, **known)
    named = _regulators(regulators, table, plan)
    rule, p = plan.candidates, table.n_variables
    n_tests = rule.n_pairs(p) if isinstance(rule, HasPairCount) else p * plan.settings.n_neighbors
    n_tests = min(n_tests, len(named) * p) if named else n_tests
    refuse_if_too_large(plan, table, n_jobs, n_regressions=len(named) or p, n_tests=n_tests)

    prepared = prepare(table, seed=plan.settings.random_state)
    prepared = attrs.evolve(prepared, rows=inputs.tie_broken(prepared))
    job = Job.of(prepared, plan, inputs, _columns_of(named, table, prepared))
    n_others = job.n_features - len(job.include) if named else 0
    warn_if_hopeless(plan, math.comb(job.n_features, 2) - math.comb(n_others, 2))
    with stages_for(
        options, lambda: digest((plan, table.fingerprint(), inputs.fingerprint(), *job.include))
    ) as stages:
        stages.runner_for(job)
        engine = JobEngine(job, stages)
        arrays = tabulate(run_procedure(plan, "network", engine), engine, table, prepared)
    ends = {"source": arrays["ends"].min(axis=1), "target": arrays["ends"].max(axis=1)}
    if named:  # The regulator is the source.
        first, second = ends.values()
        leads = np.isin(first, job.positions[list(job.include)])
        ends = {"source": np.where(leads, first, second), "target": np.where(leads, second, first)}
    weights = None
    if "weights.values" in arrays:
        weights = sparse.csr_array((arrays["weights.values"], arrays["weights.ends"]), (p, p))
    return Network(
        edges=as_frame(table, arrays, ends),
        weights=weights,
        modules=arrays.get("modules"),
        **result_fields(table, plan, arrays),
    )


def _regulators(given: Iterable[Hashable] | None, table: Table, plan: Plan) -> set[Hashable]:
    """The names, checked; none if every pair is wanted."""
    if given is None:
        return set()
    if not plan.traits.takes_regulators:
        raise InputError(
            f"The procedure {plan.procedure_name!r} cannot test regulators alone. Leave them out, "
            "or use the default preset."
        )
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not names:
        raise InputError("regulators is empty. Name at least one variable, or leave it out.")
    known = set(table.variables)
    for name in names:
        if not isinstance(name, Hashable) or name not in known:
            raise unknown_name("regulator", name, table.variables)
    return set(names)


def _columns_of(named: set[Hashable], table: Table, prepared: Prepared) -> tuple[int, ...]:
    """Where the regulators are in the prepared matrix. An exact copy stands for one."""
    columns = tuple(
        column
        for column, position in enumerate(prepared.positions)
        if named.intersection([table.variables[position], *prepared.copies.get(column, ())])
    )
    if named and not columns:
        raise InputError(
            f"No regulator can be analysed: {listed(sorted(named, key=str))}. Each is constant, "
            "has missing values or copies a covariate. Name others."
        )
    return columns
