"""Algorithm 1: the Markov network."""

import math
from collections.abc import Hashable, Iterable
from concurrent.futures import Executor
from os import PathLike
from typing import Any, cast

from drframework._algorithms._blanket_pairs import answer_given_blankets, note_on_full_blankets
from drframework._algorithms._calls import run_rule
from drframework._algorithms._job import Job, Regression, Stages
from drframework._algorithms._limits import refuse_if_too_large, warn_if_hopeless
from drframework._algorithms._pairs import pair_questions
from drframework._algorithms._plan import make_plan
from drframework._algorithms._tables import as_frame, result_fields, tabulate
from drframework._execution import Runner
from drframework._input import check_table, prepare
from drframework._protocols import CandidateRule, HasPairCount
from drframework._results import Network


def learn_network(
    X: Any,
    *,
    preset: str = "default",
    screener: Any = None,
    cit: Any = None,
    correction: Any = None,
    candidates: Any = None,
    n_neighbors: int | None = None,
    alpha: float = 0.05,
    covariates: Any = None,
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
        preset: "default" is `forward`, `calibrated` and Holm over every pair. "paper" is the
            published recipe: `hz-sis`, `rcot` and Holm.
        screener: Chooses each variable's neighbours. Chain several with "+" or in a list.
        cit: The conditional independence test; a function `f(x, y, z) -> p` will do.
        correction: The multiple-testing correction.
        candidates: Chooses the pairs to test. By default "all" for the paper preset and for up to
            100 variables; beyond that "moral", or "screened" if the screener finds blankets and has
            1,000 samples or more.
        n_neighbors: The most neighbours of one variable: by default 5 for a marginal screener and
            10 for another, or a tenth of the samples if that is less.
        alpha: The level at which an adjusted p-value is significant.
        covariates: Always conditioned on: a vector or table with the rows of `X`, or names of
            columns of `X`. Numbers, categories or text.
        missing: For values of `X` that are not finite: "drop-variables", "drop-samples", "error".
        names: Names for the columns of an array.
        random_state: The seed. The result depends on the data, the options and this alone.
        n_jobs: The number of threads; by default one for each core.
        executor: Runs the tasks instead, such as `client.get_executor()` of dask.
        checkpoint: A folder that keeps finished work, so that the same call resumes.
        progress: Show progress in a terminal or notebook.

    Raises:
        InputError: The data or an option cannot be used.
        PluginError: A strategy failed; the message names it and the pair.
        ResourceError: The job cannot fit.
    """
    table = check_table(X, names=names, covariates=covariates, missing=missing)
    plan = make_plan(
        table,
        network=True,
        preset=preset,
        screener=screener,
        cit=cit,
        correction=correction,
        candidates=candidates,
        n_neighbors=n_neighbors,
        alpha=alpha,
        random_state=random_state,
    )
    rule, p = cast(CandidateRule, plan.candidates), table.n_variables
    n_tests = rule.n_pairs(p) if isinstance(rule, HasPairCount) else p * plan.settings.n_neighbors
    refuse_if_too_large(plan, table, n_jobs, n_regressions=p, n_tests=n_tests)

    prepared = prepare(table, seed=plan.settings.random_state)
    job = Job(prepared.data, prepared.n_features, prepared.covariates, plan)
    n_pairs = math.comb(job.n_features, 2)
    warn_if_hopeless(plan, n_pairs)
    with Runner(job, n_jobs, executor, checkpoint, progress, plan.fingerprint(table)) as runner:
        stages = Stages(job, runner)
        neighbors = stages.screen("Screening", list(map(Regression, range(job.n_features))))
        name = plan.settings.candidates.name if plan.settings.candidates else ""
        pairs = list({pair[:2]: pair for pair in run_rule(rule, name, neighbors)}.values())
        n_hypotheses = n_pairs if plan.pays_for_selection else len(pairs)
        if plan.screener.style == "blanket":
            blankets = [found.selected for found in neighbors]
            answers, twins = answer_given_blankets(stages, pairs, blankets, n_hypotheses)
            notes = note_on_full_blankets(job, answers, blankets, n_hypotheses)
        else:
            answers, twins = stages.test("Testing", pair_questions(stages, pairs, neighbors)), {}
            notes = []
        arrays = tabulate(stages, table, prepared, answers, twins, n_hypotheses)
    ends = {"source": arrays["ends"].min(axis=1), "target": arrays["ends"].max(axis=1)}
    edges = as_frame(table, arrays, ends)
    return Network(edges=edges, **result_fields(table, plan.settings, arrays, notes))
