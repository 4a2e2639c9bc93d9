"""What a SLURM job was given. A cluster need not enforce it by control groups."""

import os
from contextlib import suppress

import psutil


def allotted_cores() -> int | None:
    """None outside a job."""
    return _number("SLURM_CPUS_PER_TASK")


def allotted_memory() -> int | None:
    """The bytes that this process and its children have left; None without a limit."""
    cores = _number("SLURM_CPUS_ON_NODE") or allotted_cores() or 1
    megabytes = _number("SLURM_MEM_PER_NODE") or cores * (_number("SLURM_MEM_PER_CPU") or 0)
    if not megabytes:
        return None
    left, own = megabytes * 2**20, psutil.Process()
    for process in (own, *own.children(recursive=True)):
        with suppress(psutil.Error):  # It has just ended.
            left -= process.memory_info().rss
    return left


def _number(variable: str) -> int | None:
    text = os.environ.get(variable, "").strip()
    return int(text) or None if text.isdecimal() else None
