"""Test the programmes and the gene sets for each drug of a result."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray
from scipy.special import log_ndtr
from threadpoolctl import threadpool_limits

from drframework import Floats, get_strategy
from drgenomics._anndata._drug_data import DrugData, as_floats
from drgenomics._anndata._expression import Expression
from drgenomics._anndata._features import EXPRESSION, feature_table
from drgenomics._anndata._programs import GENE_SETS, PROGRAMS
from drgenomics._anndata._stored import Stored
from drgenomics.tl._predictors import is_rare
from drgenomics.tl._programs._learning import Learnt
from drgenomics.tl._programs._sets import Sets
from drplugins.models.adjustment import Column
from drplugins.models.gene_sets import ExpressionSets, any_mutated, mutation_burden
from drplugins.models.programs import ProgramModel
from drplugins.models.trends import TrendModel, Trends

# It takes a response, with NaN for the lines that are not to be used, and the covariates.
Test = Callable[[Floats, list[Column]], Trends]


class _Family(NamedTuple):
    """Sets of one kind, the number of each one's genes that were measured, and their test."""

    kind: str
    names: list[str]
    sizes: list[int]
    test: Test


def programs_and_sets(
    adata: AnnData,
    entry: Mapping[str, Any],
    expression: Expression,
    mask: NDArray[np.bool_],
    sets: Sets | None,
    *,
    wanted: bool,
    n_jobs: int | None,
) -> tuple[dict[str, Any], Floats]:
    """What to add to a drug result's `entry`, and the scores of the programmes if `wanted`."""
    added: dict[str, Any] = {}
    if not wanted and sets is None:
        return added, np.empty(0)
    run = json.loads(entry["run"])
    data = DrugData(adata, Stored("", entry, run, entry["names"]), expression)
    model = ProgramModel(seed=run["settings"]["random_state"])
    with threadpool_limits(1, "blas"):  # So that no rounding depends on the number of cores.
        learnt = Learnt.of(adata, expression, mask, model, n_jobs=n_jobs)
        if wanted:
            added[PROGRAMS] = _of_programs(data, learnt, sets)
        if sets is not None:
            added[GENE_SETS] = _of_sets(data, learnt, sets)
    return added, learnt.fit.scores.astype(np.float32) if wanted else np.empty(0)


def _of_programs(data: DrugData, learnt: Learnt, sets: Sets | None) -> dict[str, Any]:
    def test(response: Floats, given: list[Column]) -> Trends:
        return TrendModel.fit(response, given, learnt.units).jointly(learnt.fit.scores)

    group = learnt.group(
        sets,
        [name for name in data.types if name != EXPRESSION],
        covariates=[column.values for column in data.covariates.values()],
        not_annotations=[data.run["response"]],
        alpha=data.run["settings"]["alpha"],
    )
    if learnt.fit.n_programs:
        group["tests"] = _tests(data, learnt, [test])
    if drivers := json.loads(group["record"])["drivers"]:
        group["driver_z"] = _driver_trends(data, learnt, drivers)
    return group


def _driver_trends(data: DrugData, learnt: Learnt, drivers: list[dict[str, Any]]) -> Floats:
    """Drugs x drivers: each one's own trend in the response, within tissues."""
    table = pd.concat([data.features.get(data.label(driver)) for driver in drivers], axis=1)
    values, is_measured = table.fillna(table.mean()).to_numpy(), table.notna().any(axis=1)
    models = (
        TrendModel.fit(
            np.where(is_measured, response, np.nan), given + learnt.tissues, learnt.units
        )
        for response, given in _responses(data, learnt)
    )
    return np.array([model.separately(values).z for model in models], np.float32)


def _of_sets(data: DrugData, learnt: Learnt, sets: Sets) -> dict[str, Any]:
    families = [family for family in _families(data, learnt, sets) if family.names]
    rows = [
        (n, one.kind, size)
        for one in families
        for n, size in zip(one.names, one.sizes, strict=True)
    ]
    record = {"sets": rows, "n_given": sets.net["source"].nunique(), "tissue": learnt.tissue}
    group = {"record": json.dumps(record)}
    return group | ({"tests": _tests(data, learnt, [one.test for one in families])} if rows else {})


def ordered_response(column: pd.Series) -> Floats:
    """Numbers, or the positions of two classes or of ordered ones. Other classes have no trend."""
    has_order = column.dtype != "category" or column.cat.ordered or len(column.cat.categories) < 3
    return as_floats(column) if has_order else np.full(len(column), np.nan)


def _responses(data: DrugData, learnt: Learnt) -> Iterator[tuple[Floats, list[Column]]]:
    """Each drug's response, with NaN for the lines that cannot be used, and its covariates."""
    has_values = ~np.isnan(learnt.fit.scores).any(axis=1)
    for record in data.run["drugs"]:
        covariates = data.covariates_of(record["drug"]).values()
        is_used = np.all([has_values, *(column.notna() for column in covariates)], axis=0)
        response = ordered_response(data.responses[record["drug"]])
        response = np.where(is_used & (not record["skipped"]), response, np.nan)
        yield response, [column.values for column in covariates]


def _tests(data: DrugData, learnt: Learnt, tests: Sequence[Test]) -> dict[str, Floats]:
    """Drugs x scores of each figure. One correction covers all of a drug's `tests`."""
    overall, within = [], []
    is_within_already = learnt.tissue in data.covariates
    for response, given in _responses(data, learnt):
        overall.append(np.hstack([test(response, given) for test in tests]))
        if learnt.tissue and not is_within_already:
            within.append(np.hstack([test(response, given + learnt.tissues).z for test in tests]))
    z, correlations, shares = np.stack(overall, axis=1)
    arrays = {
        "z": z,
        "log10_pval_adj": _adjusted(z, "holm"),
        "log10_qval": _adjusted(z.reshape(1, -1), "bh").reshape(z.shape),
        "effect_size": np.abs(correlations),
        "variance_share": shares,
    }
    if learnt.tissue:
        arrays["within_z"] = z if is_within_already else np.array(within)
        arrays["within_log10_pval_adj"] = _adjusted(arrays["within_z"], "holm")
    return {name: values.astype(np.float32) for name, values in arrays.items()}


def _adjusted(z: Floats, correction: str) -> Floats:
    """The log10 p-values, adjusted over the tested entries of each row."""
    logs = (log_ndtr(-np.abs(z)) + np.log(2)) / np.log(10)
    adjust = get_strategy("correction", correction).adjust
    for row, is_tested in zip(logs, ~np.isnan(logs), strict=True):
        if is_tested.any():
            row[is_tested] = adjust(row[is_tested], int(is_tested.sum()))
    return logs


def _families(data: DrugData, learnt: Learnt, sets: Sets) -> Iterator[_Family]:
    scaling = learnt.fit.scaling
    # One gene is no set, and has its own test.
    names, weights = sets.among(learnt.genes[scaling.genes], fewest=2)
    if names:
        scores = ExpressionSets(scaling.matrix(learnt.values.rows, learnt.fit.depth), weights)
        yield _Family(
            EXPRESSION,
            names,
            np.diff(weights.indptr).tolist(),
            lambda response, given: scores.test(TrendModel.fit(response, given, learnt.units)),
        )
    for kind in data.types.values():
        if kind.binary:
            yield _of_events(kind.key, feature_table(data.adata, kind.key), sets, learnt)


def _of_events(key: str, table: pd.DataFrame, sets: Sets, learnt: Learnt) -> _Family:
    """Each set as "any of these is mutated", in the lines that were sequenced."""
    is_measured = table.notna().any(axis=1).to_numpy()
    # A gene that most of those lack would cost each of its sets all these lines.
    table = table.loc[:, table.count() > is_measured.sum() / 2]
    names, weights = sets.among(table.columns)
    events = any_mutated(table.to_numpy(), weights)
    kept = np.flatnonzero(~is_rare(events))
    events = np.where(
        np.isnan(events[:, kept]), np.nanmean(events[:, kept], axis=0), events[:, kept]
    )
    burden = mutation_burden(table.to_numpy())

    def test(response: Floats, given: list[Column]) -> Trends:
        response = np.where(is_measured, response, np.nan)
        return TrendModel.fit(response, [*given, *burden], learnt.units).separately(events)

    return _Family(key, [names[k] for k in kept], np.diff(weights.indptr)[kept].tolist(), test)
