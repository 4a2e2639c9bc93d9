"""Sets of columns as flat arrays, in which form they travel and are checkpointed."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drframework._contract._data import Arrays


def pack(sets: Sequence[Sequence[int]]) -> Arrays:
    """The sets end to end, and where each starts."""
    offsets = np.cumsum([0, *map(len, sets)], dtype=np.int64)
    members = np.fromiter((member for one in sets for member in one), np.int32, offsets[-1])
    return {"members": members, "offsets": offsets}


def unpack(members: NDArray[Any], offsets: NDArray[Any]) -> Iterator[tuple[int, ...]]:
    """The inverse of `pack`."""
    flat = members.tolist()
    return (tuple(flat[start:stop]) for start, stop in pairwise(offsets.tolist()))
