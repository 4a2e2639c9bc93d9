"""What can be said before a run: that it cannot fit, or cannot find anything."""

import warnings

import numpy as np

from drframework._contract._errors import ResourceError
from drframework._contract._protocols import HasCost, HasFloor
from drframework._engine._calls import run_correction
from drframework._engine._plan import Plan
from drframework._execution import Runner, require_memory
from drframework._input import Table

_BYTES_A_ROW = 500
_BYTES_A_NEIGHBOR = 24
_DAY = 24 * 3600
_LONGEST_SECONDS = 7 * _DAY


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
    asked = shape[0], min(shape[1], getattr(plan.procedure, "shortlist_size", shape[1]))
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
