"""Print, as Markdown, the error rates and the accuracy of the default method beside its peers.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/accuracy.py [--quick] [TABLE]...

Each run calls the public functions with their defaults. Seeds start at 1,000; the method was
developed on lower ones.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import accuracy_drugs
import accuracy_networks
import accuracy_tails
import click
from threadpoolctl import threadpool_limits

FIRST_SEED = 1000
TABLES = {
    "shuffled": accuracy_drugs.shuffled,
    "copied": accuracy_drugs.copied,
    "planted": accuracy_drugs.planted,
    "planted-no-background": partial(accuracy_drugs.planted, preset="no-background"),
    "real": accuracy_drugs.real,
    "independent": accuracy_networks.independent_columns,
    "networks": accuracy_networks.against_peers,
    "tails": accuracy_tails.tails,
    "long-tails": partial(accuracy_tails.tails, n_samples=10_000, n_sets=6),
}


class Study:
    """Repeats a run over seeds, on all cores."""

    def __init__(self, pool, folder, quick):
        self.pool, self.folder, self.quick = pool, folder, quick

    def repeat(self, run, count):
        count = max(1, count // 50) if self.quick else count
        return list(self.pool.map(run, range(FIRST_SEED, FIRST_SEED + count)))


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--quick", is_flag=True, help="A fiftieth of the runs.")
@click.option("--jobs", type=int, default=os.cpu_count(), help="The number of processes.")
@click.option(
    "--data",
    envvar="DRGENOMICS_TEST_DATA",
    required=True,
    type=click.Path(exists=True, path_type=Path),
    help="The folder of public data sets.",
)
def main(names, quick, jobs, data):
    with ProcessPoolExecutor(jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        for name in names or TABLES:
            for place, cells in enumerate(TABLES[name](Study(pool, data, quick))):
                print("| " + " | ".join(map(str, cells)) + " |", flush=True)
                if not place:
                    print("|---" * len(cells) + "|")
            print()


if __name__ == "__main__":
    main()
