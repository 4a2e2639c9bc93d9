"""What can be said before a run: whether it fits, on which workers, and if it can find anything."""

import multiprocessing
import pickle
import warnings

import cloudpickle
import numpy as np

from drframework._contract._errors import ResourceError
from drframework._contract._protocols import HasCost, HasFloor
from drframework._engine._calls import run_correction
from drframework._engine._plan import Plan
from drframework._execution import Runner, free_memory, require_memory
from drframework._input import Table

_BYTES_A_ROW = 500
_BYTES_A_NEIGHBOR = 24
_DAY = 24 * 3600
_LONGEST_SECONDS = 7 * _DAY
# A new process takes some seconds to import and to repeat the work that responses share.
_LEAST_SECONDS_A_PROCESS = 15
_BYTES_A_PROCESS = 3e8


def refuse_if_too_large(
    plan: Plan,
    table: Table,
    n_jobs: int | None,
    *,
    n_regressions: int,
    n_tests: int,
    n_matrices: int = 1,
) -> None:
    """Raise `ResourceError` with the estimate and the way out. Each response has its own matrix."""
    settings, shape = plan.settings, (table.n_samples, table.n_variables)
    n_workers = Runner(None, n_jobs).n_workers
    n_copies = min(n_workers, n_matrices)
    held = n_copies * table.n_samples * table.n_variables * table.dtype.itemsize
    require_memory(held, f"a dense copy of {_in_words(shape)}", "Use fewer variables or samples.")
    held += n_tests * (_BYTES_A_ROW + _BYTES_A_NEIGHBOR * settings.n_neighbors)
    require_memory(
        held,
        f"a table of {n_tests:,} tests on {_in_words(shape)}",
        "Use fewer variables, or test fewer pairs with the candidates 'screened' or 'moral'.",
    )
    asked = shape[0], min(shape[1], plan.traits.shortlist_size or shape[1])
    for kind, name, strategy, size, n_calls in (
        ("procedure", plan.procedure_name, plan.procedure, shape, n_matrices),
        ("screener", settings.screener.name, plan.screener, asked, n_regressions),
        ("test", settings.cit.name, plan.cit, asked, n_tests),
    ):
        refuse_costly_call(kind, name, strategy, size, n_calls, n_workers, n_copies, held)


def refuse_costly_call(
    kind: str,
    name: str,
    strategy: object,
    shape: tuple[int, ...],
    n_calls: int = 1,
    n_workers: int = 1,
    n_copies: int = 1,
    held_bytes: int = 0,
) -> None:
    """Raise `ResourceError` if a strategy, by its own estimate, cannot fit or finish."""
    if not (isinstance(strategy, HasCost) and n_calls):
        return
    cost, n_busy = strategy.cost(*shape), min(n_workers, n_calls)
    job = f"the {kind} {name!r} on {_in_words(shape)}"
    advice = f"Use fewer samples or variables, or another {kind}."
    require_memory(held_bytes + n_copies * cost.shared_memory + n_busy * cost.memory, job, advice)
    if (seconds := cost.seconds * n_calls / n_busy) > _LONGEST_SECONDS:
        raise ResourceError(
            f"Running {job} would take about {seconds / _DAY:,.0f} days with {n_busy} at a time. "
            f"{advice} On a cluster, set the number of jobs to that of its workers."
        )


def processes_worth_starting(plan: Plan, table: Table, n_jobs: int | None, n_responses: int) -> int:
    """How many processes should analyse a panel. Below two, threads do.

    A response takes many small steps, for which threads would queue at the interpreter's lock.
    Each process holds its own copy of the data, so together they get half of the free memory.
    """
    if not isinstance(plan.procedure, HasCost):
        return 0
    cost = plan.procedure.cost(table.n_samples, table.n_variables)
    by_time = min(n_responses, cost.seconds * n_responses // _LEAST_SECONDS_A_PROCESS)
    # The workers of a `multiprocessing.Pool` may start no processes.
    if by_time < 2 or multiprocessing.current_process().daemon:
        return 0
    try:
        cloudpickle.dumps(plan)
    except (pickle.PicklingError, TypeError):
        return 0
    copies = 2 * table.n_samples * table.n_variables * table.dtype.itemsize
    each = _BYTES_A_PROCESS + copies + cost.shared_memory + cost.memory
    return int(min(by_time, free_memory() / 2 // each, Runner(None, n_jobs).n_workers))


def _in_words(shape: tuple[int, ...]) -> str:
    return f"{shape[0]:,} samples x {shape[1]:,} variables"


def warn_if_hopeless(plan: Plan, n_hypotheses: int, stacklevel: int = 3) -> None:
    """Warn if the test's smallest p-value, on its own, would not pass the correction."""
    if not isinstance(plan.cit, HasFloor) or plan.cit.smallest_pvalue <= 0:
        return
    floor, settings = plan.cit.smallest_pvalue, plan.settings
    name = settings.correction.name
    (best,) = run_correction(plan.correction, name, np.log10([floor]), n_hypotheses)
    if 10.0**best > settings.alpha:
        warnings.warn(
            f"The test {settings.cit.name!r} gives no p-value below {floor:.2g}, which on its own "
            f"cannot pass the correction for {n_hypotheses:,} tests at alpha {settings.alpha}. "
            "Raise its number of resamples, or choose another test.",
            stacklevel=stacklevel,
        )
