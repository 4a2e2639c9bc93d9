"""Print, as Markdown, the time and memory of each kind of job beside its peers.

    python tests/benchmarks/speed.py [--quick] [ROW]...

Each row runs in a fresh process. Ratios are on one core and times on two, by the wall clock, so
the machine must be quiet. A small run comes first, which leaves imports and compiling out. Peak
memory is that of the whole process, with its input, its workers and any peer. The rows on real data
need DRGENOMICS_TEST_DATA.
"""

import os
import platform
import resource
import sys
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import suppress
from multiprocessing import get_context

import click
import psutil
from speed_rows import ROWS, Unavailable
from threadpoolctl import threadpool_limits


def measure(name, quick):
    """The work, what was measured, and the peak bytes of this process."""
    row = ROWS[name]
    try:
        with threadpool_limits(1):
            measured = row.run(quick)
    except Unavailable as reason:
        return row.work, f"Not run: {reason}", 0
    unit = 1 if sys.platform == "darwin" else 1024
    return row.work, measured, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def resident_bytes():
    """Of the row's process and its workers together."""
    total = 0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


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
            row, peak = process.submit(measure, name, quick), 0
            while wait([row], timeout=0.25).not_done:
                peak = max(peak, resident_bytes())
            work, measured, own_peak = row.result()
            print_row([work, measured, f"{max(peak, own_peak) / 1e9:.2f} GB"])


if __name__ == "__main__":
    main()
