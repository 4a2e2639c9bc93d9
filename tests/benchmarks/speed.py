"""Print, as Markdown, the time and memory of each kind of job beside its peers.

    python tests/benchmarks/speed.py [--quick] [ROW]...

Each row runs in a fresh process. Ratios are on one core and times on two, by the wall clock, so
the machine must be quiet. A small run comes first, which leaves imports and compiling out. Peak
memory is that of the whole process, with its input and any peer. The rows on real data need
DRGENOMICS_TEST_DATA.
"""

import os
import platform
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import click
from speed_rows import ROWS, Unavailable
from threadpoolctl import threadpool_limits


def measure(name, quick):
    """The cells of one row."""
    row = ROWS[name]
    try:
        with threadpool_limits(1):
            measured = row.run(quick)
    except Unavailable as reason:
        return [row.work, f"Not run: {reason}", ""]
    unit = 1 if sys.platform == "darwin" else 1024
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    return [row.work, measured, f"{gigabytes:.2f} GB"]


def print_row(cells):
    print("| " + " | ".join(cells) + " |", flush=True)


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(ROWS)))
@click.option("--quick", is_flag=True, help="Try the rows on small inputs.")
def main(names, quick):
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    if quick:
        print("Quick run: most inputs are far smaller than the first column says.\n")
    print_row(["Work", "Measured", "Peak memory"])
    print_row(["---", "---", "---:"])
    for name in names or ROWS:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            print_row(process.submit(measure, name, quick).result())


if __name__ == "__main__":
    main()
