"""Run a selection procedure on one response, or on many."""

import json
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from drframework._contract._errors import InputError
from drframework._contract._notes import Note
from drframework._engine._engine import JobEngine
from drframework._engine._job import Job
from drframework._engine._packing import Arrays
from drframework._engine._plan import Plan
from drframework._engine._procedures import run_procedure
from drframework._engine._stages import Stages
from drframework._engine._tabulation import tabulate
from drframework._input import (
    AllSamples,
    Inputs,
    Prepared,
    Response,
    Table,
    beside_response,
    lacks_few,
    led_by,
    prepare,
    with_response,
)

# Responses that share their predictors form one task, up to this number: enough to spread the
# cost of what they share, and few enough that a panel of 24 still keeps two workers busy.
_MOST_RESPONSES_A_TASK = 12


class Panel(NamedTuple):
    """What all the responses of a call have in common."""

    table: Table
    plan: Plan
    inputs: Inputs
    sample_names: Sequence[Hashable] | None
    all_samples: AllSamples


class Request(NamedTuple):
    """One response, and the names of the features that are to be tested in any case."""

    response: Response
    include: list[Hashable]


def analyse_alone(panel: Panel, request: Request, stages: Stages) -> Arrays:
    """The result for one response. If it cannot be analysed, that is an error."""
    if panel.plan.traits.shares_predictors:
        (outcome,) = analyse_panel(panel, [request], stages)
        if isinstance(outcome, Note):
            raise InputError(outcome)
        return outcome
    prepared = prepare(
        panel.table, response=request.response, seed=panel.plan.settings.random_state
    )
    return _analyse(panel, request, prepared, stages)


def analyse_panel(panel: Panel, requests: Sequence[Request], stages: Stages) -> list[Arrays | Note]:
    """The result for each response, or the reason why there is none."""
    batches = _batches(panel, requests)
    tasks = [[requests[index] for index in batch] for batch in batches]
    outcomes: dict[int, Arrays | Note] = {}
    for batch, merged in zip(batches, stages.run(panel, "Responses", _task, tasks), strict=True):
        parts: list[Arrays] = [{} for _ in batch]
        for key, values in merged.items():
            place, _, name = key.partition(":")
            parts[int(place)][name] = values
        for index, part in zip(batch, parts, strict=True):
            outcomes[index] = (
                Note(*json.loads(part["skipped"].item())) if "skipped" in part else part
            )
    return [outcomes[index] for index in range(len(requests))]


def _batches(panel: Panel, requests: Sequence[Request]) -> list[list[int]]:
    if not panel.plan.traits.shares_predictors:
        return [[index] for index in range(len(requests))]
    alike, shares_samples = defaultdict(list), panel.plan.traits.shares_samples
    for index, request in enumerate(requests):
        is_tested = np.isfinite(request.response.values)
        joins_all = shares_samples and lacks_few(is_tested)
        alike[b"" if joins_all else is_tested.tobytes()].append(index)
    return [
        group[start : start + _MOST_RESPONSES_A_TASK]
        for group in alike.values()
        for start in range(0, len(group), _MOST_RESPONSES_A_TASK)
    ]


def _task(panel: Panel, requests: Sequence[Request]) -> Arrays:
    """The arrays of each response, keyed by its place in the batch and their name."""
    merged: Arrays = {}
    by_pattern: dict[bytes, Prepared] = {}
    for place, request in enumerate(requests):
        try:
            prepared = _prepared(panel, request, by_pattern)
        except InputError as error:
            arrays = {"skipped": np.array(json.dumps(Note.of(error).as_record()))}
        else:
            arrays = _analyse(panel, request, prepared, Stages())
        merged |= {f"{place}:{name}": values for name, values in arrays.items()}
    return merged


def _prepared(panel: Panel, request: Request, by_pattern: dict[bytes, Prepared]) -> Prepared:
    """The response's matrix. `by_pattern` keeps the last one, for the same tested samples."""
    table, seed, response = panel.table, panel.plan.settings.random_state, request.response
    if not panel.plan.traits.shares_predictors:
        return prepare(table, response=response, seed=seed)
    shares_samples = panel.plan.traits.shares_samples
    shared = panel.all_samples.for_response(table, response, seed) if shares_samples else None
    if shared is None:
        if (pattern := np.isfinite(response.values).tobytes()) not in by_pattern:
            by_pattern.clear()
            by_pattern[pattern] = prepare(table, response=response, seed=seed, rows_only=True)
        shared = by_pattern[pattern]
    if not shares_samples:
        return with_response(shared, table, response)
    return led_by(beside_response(shared, table, response), table, request.include)


def _analyse(panel: Panel, request: Request, prepared: Prepared, stages: Stages) -> Arrays:
    include = _columns_named(panel.table, prepared, request.include)
    job = Job.of(prepared, panel.plan, panel.inputs, include)
    job = attrs.evolve(job, sample_names=panel.sample_names)
    stages.runner_for(job)
    engine = JobEngine(job, stages)
    return tabulate(run_procedure(panel.plan, "selection", engine), engine, panel.table, prepared)


def _columns_named(table: Table, prepared: Prepared, names: Sequence[Hashable]) -> tuple[int, ...]:
    """The features that bear these names, or stand for a copy that does."""
    wanted = set(names)
    return tuple(
        column
        for column, position in enumerate(prepared.positions[: prepared.n_features * bool(wanted)])
        if not wanted.isdisjoint((table.variables[position], *prepared.copies.get(column, ())))
    )
