"""Refuse a job that cannot fit in memory before it starts."""

import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

from drframework._contract._errors import ResourceError
from drframework._execution._slurm import allotted_memory

# Reading the limits takes longer than a small test does, and Python itself needs far more.
_NEGLIGIBLE_BYTES = 10e6
_CGROUP_ROOT = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
# By controller: the limit, the usage, and the entries of memory.stat that the kernel can reclaim.
_CGROUP_FILES = {
    "": ("memory.max", "memory.current", ("inactive_file", "active_file")),
    "memory": (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_inactive_file", "total_active_file"),
    ),
}


def require_memory(needed_bytes: float, what: str, advice: str) -> None:
    """Raise `ResourceError` unless this process can allocate `needed_bytes` more.

    Args:
        needed_bytes: The estimate, beyond what the process holds already.
        what: The job, as the subject of a sentence.
        advice: The way out, in whole sentences.
    """
    if needed_bytes < _NEGLIGIBLE_BYTES:
        return
    free, bound = min(_headrooms())
    if needed_bytes > free:
        raise ResourceError(
            f"{what[:1].upper()}{what[1:]} needs about {_size(needed_bytes)} of memory, "
            f"but only {_size(max(free, 0))} is free {bound}. {advice}"
        )


def free_memory() -> int:
    """The bytes that this process and its children can still allocate."""
    return min(_headrooms())[0]


def _size(n_bytes: float) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:.0f} MB"


def _headrooms() -> Iterator[tuple[int, str]]:
    yield psutil.virtual_memory().available, "on this machine"
    if (allotted := allotted_memory()) is not None:
        yield allotted, "of what this SLURM job was given"
    if sys.platform != "linux":
        return
    for free in _cgroup_headrooms():
        yield free, "under the limit of this container or batch job"
    process = psutil.Process()
    used = process.memory_info()
    for resource, in_use, flag in (
        (psutil.RLIMIT_AS, used.vms, "-v"),
        (psutil.RLIMIT_DATA, used.data, "-d"),
    ):
        limit, _ = process.rlimit(resource)
        if limit != psutil.RLIM_INFINITY:
            yield limit - in_use, f"under the limit of this process (ulimit {flag})"


def _cgroup_headrooms() -> Iterator[int]:
    """The room left in each control group above this process, in version 1 or 2."""
    try:
        memberships = _OWN_CGROUPS.read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controller, group = membership.split(":", 2)
        if controller not in _CGROUP_FILES:
            continue
        limit, usage, reclaimable = _CGROUP_FILES[controller]
        own = Path(group.lstrip("/"))
        for level in (own, *own.parents):
            folder = _CGROUP_ROOT / controller / level
            try:
                free = int((folder / limit).read_text()) - int((folder / usage).read_text())
                stats = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            except (OSError, ValueError):  # not mounted here, or the limit is "max"
                continue
            yield free + sum(int(stats.get(entry, 0)) for entry in reclaimable)
