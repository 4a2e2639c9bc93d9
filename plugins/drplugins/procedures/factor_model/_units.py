"""The groups and the donors of a comparison, checked."""

from typing import NamedTuple

import numpy as np

from drframework import Engine, Indices, InputError, Note
from drframework.text import counted

# As for any analysis of the core.
_FEWEST_SAMPLES = 20


class Units(NamedTuple):
    """Codes from 0 for each sample.

    Attributes:
        groups: -1 for a sample that takes no part.
        donors: None if none were given.
        units: The combination of group and donor.
        notes: On the samples that take no part.
    """

    groups: Indices
    donors: Indices | None
    units: Indices
    notes: list[Note]


def units_of(engine: Engine) -> Units:
    """From the sample inputs "groups" and "donors"."""
    groups, donors = _codes(engine, "groups"), _codes(engine, "donors")
    if groups is None or groups.max() < 1:
        raise InputError('A comparison needs the sample input "groups", with at least two groups.')
    if (fewest := np.bincount(groups).min()) < _FEWEST_SAMPLES:
        raise InputError(
            f"Each group needs {_FEWEST_SAMPLES} complete samples, and one has {fewest}. "
            "Leave that group out."
        )
    if donors is None:
        return Units(groups, None, groups, [])
    pairs, units, sizes = np.unique(
        [groups, donors], axis=1, return_inverse=True, return_counts=True
    )
    units, is_large = units.ravel(), sizes >= _FEWEST_SAMPLES
    if (fewest := np.bincount(pairs[0], is_large).min()) < 2:
        raise InputError(
            f"With donors as the unit, each group needs two donors of at least {_FEWEST_SAMPLES} "
            f"cells, and one has {fewest:.0f}. Leave the donors out to compare cells, which cannot "
            "tell a group's effect from a donor's."
        )
    count = int(sizes[~is_large].sum())
    text = (
        f"Left out {counted(count, 'cell')} whose donor has fewer than {_FEWEST_SAMPLES} in their "
        "group."
    )
    notes = [Note(text, "small donors", count)] if count else []
    return Units(np.where(is_large[units], groups, -1), donors, units, notes)


def _codes(engine: Engine, name: str) -> Indices | None:
    codes = engine.sample_input(name)
    if codes is None:
        return None
    if codes.ndim != 1 or not np.all((codes >= 0) & (codes % 1 == 0)):
        raise InputError(f"The {name} must be a whole number from 0 for each sample.")
    return codes.astype(np.intp)
