"""Measures CPU time, and keeps the peers' results so that a second run resumes."""

import gzip
import hashlib
import json
import resource
import sys

import numpy as np


def _cpu_seconds():
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def timed(function, *arguments):
    """The CPU seconds of this process and its children, and the result."""
    start = _cpu_seconds()
    result = function(*arguments)
    return _cpu_seconds() - start, result


def stored(folder, method, case, values, compute):
    """`compute()`, or its earlier result on the same `values`, whatever their last digits."""
    digest = hashlib.sha256(np.asarray(values, np.float32).tobytes()).hexdigest()[:12]
    path = folder / "results" / method / f"{case}-{digest}.json.gz"
    if not path.exists():
        print(f"{method}: {case}", file=sys.stderr, flush=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".part")
        draft.write_bytes(gzip.compress(json.dumps(compute()).encode(), 1))
        draft.replace(path)
    return json.loads(gzip.decompress(path.read_bytes()))
