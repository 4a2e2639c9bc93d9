"""Print, as Markdown, the level, power and time of every installed test, and the recall and time
of every installed screener.

    python tests/benchmarks/methods.py [--trials N] [--jobs N] [NAME]...
"""

import time
from itertools import chain

import click
import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

import drframework as drf

N_SAMPLES = 300
N_COLUMNS = 200
N_KEPT = 10


def u_shape(v):
    return (v**2 - 1) / np.sqrt(2)


SCENARIOS = [
    *(f"{kind} confounders" for kind in ("linear", "curved", "interacting", "many", "skewed")),
    *(name for name, scenario in drf.benchmark.SCENARIOS.items() if not scenario.is_null),
]
SHAPES = ["Linear", "Saturating", "U-shaped", "Interaction", "On the variance"]


def recall(name, trial):
    """For each shape, the share of its columns that is kept."""
    rng = np.random.default_rng([2, trial])
    values = rng.normal(size=(N_SAMPLES, N_COLUMNS))
    causes = rng.choice(N_COLUMNS, 6, replace=False)
    linear, saturating, curved, left, right, spread = values[:, causes].T
    y = linear + 1.25 * np.tanh(2 * saturating) + u_shape(curved) + left * right
    y += np.exp(spread / 2) * rng.normal(size=N_SAMPLES)
    kept = np.isin(
        causes, drf.screen(values, y, method=name, n_neighbors=N_KEPT, random_state=trial)
    )
    return [*kept[:3], kept[3:5].mean(), kept[5]]


def row(strategy, n_trials):
    """The time is the median, which leaves compiling out."""
    if strategy.kind == "cit":
        table = drf.benchmark.level_and_power(strategy.name, n_runs=n_trials, scenarios=SCENARIOS)
        shares, seconds = table["rate"], table["seconds"][0]
    else:
        outcomes, times = [], [time.process_time()]
        with threadpool_limits(1):
            for trial in range(n_trials // 5):
                outcomes.append(recall(strategy.name, trial))
                times.append(time.process_time())
        shares, seconds = np.mean(outcomes, axis=0), np.median(np.diff(times))
    return [f"`{strategy.name}`", *(f"{share:.2f}" for share in shares), f"{1000 * seconds:,.1f}"]


def print_table(header, rows):
    for cells in chain([header, ["---"] + ["---:"] * (len(header) - 1)], rows):
        print("| " + " | ".join(cells) + " |", flush=True)
    print()


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--trials", default=200, type=click.IntRange(10), help="Data sets for each scenario.")
@click.option("--jobs", default=2, help="Processes; each method runs on one core.")
def main(names, trials, jobs):
    installed = [s.name for s in drf.list_strategies() if s.kind in ("cit", "screener")]
    if unknown := [name for name in names if name not in installed]:
        raise click.UsageError(str(drf.unknown_name("test or screener", unknown[0], installed)))
    chosen = [s for s in drf.list_strategies() if s.name in names or not names]
    tables = {"cit": ["Test", *SCENARIOS], "screener": ["Screener", *SHAPES]}
    with Parallel(jobs, batch_size=1, return_as="generator") as parallel:
        for kind, header in tables.items():
            if calls := [delayed(row)(s, trials) for s in chosen if s.kind == kind]:
                print_table([*header, "ms a call"], parallel(calls))


if __name__ == "__main__":
    main()
