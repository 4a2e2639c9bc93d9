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
ALPHA = 0.05


def u_shape(v):
    return (v**2 - 1) / np.sqrt(2)


# Each model gives (x, y) from the confounders' standardised sum z and two noises a and b.
NULLS = {
    "Level, linear": (1, lambda z, a, b: (z + a, z + b)),
    "Level, U-shaped": (1, lambda z, a, b: (u_shape(z) + a, u_shape(z) + b)),
    "Level, 10 confounders": (10, lambda z, a, b: (z + a, z + b)),
}
EFFECTS = {
    "Power, linear": (1, lambda z, a, b: (z + a, z + a + b)),
    "Power, U-shaped": (1, lambda z, a, b: (z + a, z + u_shape(a) + b)),
    "Power, on the variance": (1, lambda z, a, b: (z + a, z + np.exp(a / 2) * b)),
}
SHAPES = ["Linear", "Saturating", "U-shaped", "Interaction", "On the variance"]


def rejection(name, scenario, trial):
    width, model = (NULLS | EFFECTS)[scenario]
    noise = np.random.default_rng([1, trial]).normal(size=(width + 2, N_SAMPLES))
    z = noise[2:].T
    x, y = model(z.sum(axis=1) / np.sqrt(width), *noise[:2])
    return drf.ci_test(x, y, z, method=name, random_state=trial).pvalue <= ALPHA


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


def timed(function, *arguments, n_trials):
    """The mean outcome, and the median milliseconds, which leaves compiling out."""
    outcomes, seconds = [], []
    for trial in range(n_trials):
        start = time.process_time()
        outcomes.append(function(*arguments, trial))
        seconds.append(time.process_time() - start)
    return np.mean(outcomes, axis=0), 1000 * np.median(seconds)


def row(strategy, n_trials):
    with threadpool_limits(1):
        if strategy.kind == "screener":
            shares, milliseconds = timed(recall, strategy.name, n_trials=n_trials // 5)
        else:
            counts = dict.fromkeys(NULLS, n_trials) | dict.fromkeys(EFFECTS, n_trials // 4)
            results = [timed(rejection, strategy.name, s, n_trials=n) for s, n in counts.items()]
            shares, milliseconds = [share for share, _ in results], results[0][1]
    return [f"`{strategy.name}`", *(f"{share:.2f}" for share in shares), f"{milliseconds:,.1f}"]


def print_table(header, rows):
    for cells in chain([header, ["---"] + ["---:"] * (len(header) - 1)], rows):
        print("| " + " | ".join(cells) + " |", flush=True)
    print()


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--trials", default=200, type=click.IntRange(10), help="Data sets for each level.")
@click.option("--jobs", default=2, help="Processes; each method runs on one core.")
def main(names, trials, jobs):
    installed = [s.name for s in drf.list_strategies() if s.kind in ("cit", "screener")]
    if unknown := [name for name in names if name not in installed]:
        raise click.UsageError(str(drf.unknown_name("test or screener", unknown[0], installed)))
    chosen = [s for s in drf.list_strategies() if s.name in names or not names]
    tables = {"cit": ["Test", *NULLS, *EFFECTS], "screener": ["Screener", *SHAPES]}
    with Parallel(jobs, batch_size=1, return_as="generator") as parallel:
        for kind, header in tables.items():
            if calls := [delayed(row)(s, trials) for s in chosen if s.kind == kind]:
                print_table([*header, "ms a call"], parallel(calls))


if __name__ == "__main__":
    main()
