"""Algorithm 2: the features directly related to a response, or to each of several."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from drframework._algorithms._features import analyse_response
from drframework._algorithms._job import Arrays, Job, Stages
from drframework._algorithms._limits import refuse_if_too_large, warn_if_hopeless
from drframework._algorithms._plan import Plan, make_plan
from drframework._algorithms._tables import as_frame, result_fields
from drframework._errors import InputError, SelectionWarning
from drframework._execution import Runner
from drframework._input import Response, Table, check_response, check_table, prepare
from drframework._results import FeatureSelection, PanelSelection


def select_features(
    X: Any,
    y: Any,
    *,
    preset: str = "default",
    screener: Any = None,
    cit: Any = None,
    correction: Any = None,
    candidates: Any = None,
    n_neighbors: int | None = None,
    alpha: float = 0.05,
    covariates: Any = None,
    include: Iterable[Hashable] = (),
    missing: str = "drop-variables",
    names: Iterable[Hashable] | None = None,
    random_state: int = 0,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: bool = False,
) -> FeatureSelection:
    """Find the columns of `X` that are related to `y` given all the others.

    The arguments are those of `learn_network`, but for these:

    Args:
        y: The response: numbers, booleans or labels. Rows where it is missing are dropped.
        preset: "default" is `forward`, `calibrated` and Holm over every feature. "paper" is the
            published recipe: `hz-sis+bnn`, `rcot`, and Holm over the selected features alone.
        candidates: Checked, but without effect: there are no pairs to choose.
        n_neighbors: The most features that one regression selects: by default 10 for a marginal
            screener and 25 for another, or a tenth of the samples if that is less.
        include: Names of features that are tested whatever the screener says. The paper preset
            instead hands them to the last screener of its chain.

    Warns:
        SelectionWarning: With the paper preset, whose adjusted p-values are too small.
    """
    table = check_table(X, names=names, covariates=covariates, missing=missing)
    response, include = check_response(y, table), _names(include)
    plan = make_plan(
        table,
        network=False,
        preset=preset,
        screener=screener,
        cit=cit,
        correction=correction,
        candidates=candidates,
        n_neighbors=n_neighbors,
        alpha=alpha,
        random_state=random_state,
    )
    _check_ahead(plan, table, n_jobs, n_responses=1)
    prepared = prepare(table, response=response, seed=plan.settings.random_state)
    job = Job(prepared.data, prepared.n_features, prepared.covariates, plan)
    fingerprint = plan.fingerprint(table, response, include)
    with Runner(job, n_jobs, executor, checkpoint, progress, fingerprint) as runner:
        arrays = analyse_response(Stages(job, runner), table, prepared, include)
    return _selection(table, plan, arrays, include)


def select_features_panel(
    X: Any,
    Y: pd.DataFrame,
    *,
    preset: str = "default",
    screener: Any = None,
    cit: Any = None,
    correction: Any = None,
    candidates: Any = None,
    n_neighbors: int | None = None,
    alpha: float = 0.05,
    covariates: Any = None,
    include: Mapping[Hashable, Iterable[Hashable]] | None = None,
    missing: str = "drop-variables",
    names: Iterable[Hashable] | None = None,
    random_state: int = 0,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: bool = False,
) -> PanelSelection:
    """Run `select_features` on each column of `Y`, in parallel, with the same result for each.

    A response that cannot be analysed is skipped with the reason. The correction is made for
    each response on its own. `include` holds the names for each response.
    """
    if not isinstance(Y, pd.DataFrame) or not Y.shape[1] or Y.columns.has_duplicates:
        raise InputError("Y must be a DataFrame with one distinctly named column a response.")
    table = check_table(X, names=names, covariates=covariates, missing=missing)
    tasks = [
        (check_response(column, table), _names((include or {}).get(name, ())))
        for name, column in Y.items()
    ]
    plan = make_plan(
        table,
        network=False,
        preset=preset,
        screener=screener,
        cit=cit,
        correction=correction,
        candidates=candidates,
        n_neighbors=n_neighbors,
        alpha=alpha,
        random_state=random_state,
    )
    _check_ahead(plan, table, n_jobs, n_responses=len(tasks))
    fingerprint = plan.fingerprint(table, tasks)
    with Runner((table, plan), n_jobs, executor, checkpoint, progress, fingerprint) as runner:
        outcomes = runner.map("Responses", _one_of_panel, tasks)
    selections, skipped = {}, {}
    for name, (_, included), arrays in zip(Y.columns, tasks, outcomes, strict=True):
        if "skipped" in arrays:
            skipped[name] = arrays["skipped"].item()
        else:
            selections[name] = _selection(table, plan, arrays, included)
    return PanelSelection(selections, skipped)


def _one_of_panel(shared: tuple[Table, Plan], task: tuple[Response, list[Hashable]]) -> Arrays:
    (table, plan), (response, include) = shared, task
    try:
        prepared = prepare(table, response=response, seed=plan.settings.random_state)
    except InputError as error:
        return {"skipped": np.array([str(error)])}
    job = Job(prepared.data, prepared.n_features, prepared.covariates, plan)
    return analyse_response(Stages(job, Runner(job, n_jobs=1)), table, prepared, include)


def _names(include: Iterable[Hashable]) -> list[Hashable]:
    return sorted({include} if isinstance(include, str) else set(include), key=str)


def _check_ahead(plan: Plan, table: Table, n_jobs: int | None, *, n_responses: int) -> None:
    n_calls = n_responses * (1 + min(plan.settings.n_neighbors, table.n_variables))
    refuse_if_too_large(
        plan, table, n_jobs, n_regressions=n_calls, n_tests=n_calls, n_matrices=n_responses
    )
    if plan.pays_for_selection:
        warn_if_hopeless(plan, table.n_variables, stacklevel=4)
        return
    warn_if_hopeless(plan, min(plan.settings.n_neighbors, table.n_variables), stacklevel=4)
    warnings.warn(
        "The paper preset corrects only for the features that it selected, so its adjusted "
        "p-values ignore the selection and are too small: pure noise often gives a finding. "
        "The default preset pays for the selection.",
        SelectionWarning,
        stacklevel=3,
    )


def _selection(
    table: Table, plan: Plan, arrays: Arrays, include: list[Hashable]
) -> FeatureSelection:
    known = set(table.variables) if include else set()
    absent = ", ".join(str(name) for name in include if name not in known)
    notes = [f"Asked to include, but not in the data: {absent}."] if absent else []
    return FeatureSelection(
        features=as_frame(table, arrays, {"feature": arrays["ends"][:, 0]}),
        **result_fields(table, plan.settings, arrays, notes),
    )
