"""Names made unique, and names and counts put into sentences."""

from collections import Counter
from collections.abc import Hashable, Iterable

_NAMES_SHOWN = 5


def counted(count: int, noun: str) -> str:
    """Such as "1 sample" or "1,200 samples"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[object]) -> str:
    """The first few names, quoted, and the number of the rest."""
    every = list(names)
    shown = ", ".join(map(repr, every[:_NAMES_SHOWN]))
    rest = len(every) - _NAMES_SHOWN
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def repeats(names: Iterable[Hashable]) -> list[Hashable]:
    """The names that occur more than once."""
    return [name for name, count in Counter(names).items() if count > 1]


def made_unique(names: list[Hashable]) -> list[Hashable]:
    """The second "A" becomes "A (2)". A hyphen or a dot could pass for part of a real name."""
    taken = set(names)
    seen: Counter[Hashable] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return unique
