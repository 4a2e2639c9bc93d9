"""Names, counts and p-values put into sentences, alike in the core, plugins and front ends."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable

__all__ = ["counted", "format_pvalue", "listed", "made_unique", "repeats"]

# Near the smallest float, below which a p-value would be shown as 0.
_SMALLEST_PVALUE = 1e-300


def counted(count: int, noun: str) -> str:
    """A number with its noun.

    Args:
        count: How many.
        noun: In the singular; the plural adds "s".

    Returns:
        The phrase.

    Examples:
        >>> counted(1200, "sample")
        '1,200 samples'
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(
    names: Iterable[object], n_shown: int = 5, *, spell: Callable[[object], str] = repr
) -> str:
    """The first few names, and the number of the rest.

    Args:
        names: All of them.
        n_shown: How many are spelt out.
        spell: `repr` quotes each name, and `str` does not.

    Returns:
        The phrase.

    Examples:
        >>> listed("ABCD", 2)
        "'A', 'B' and 2 more"
    """
    every = list(names)
    shown = ", ".join(map(spell, every[:n_shown]))
    rest = len(every) - n_shown
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def format_pvalue(pvalue: float) -> str:
    """A p-value to two significant digits.

    Args:
        pvalue: From 0 to 1.

    Returns:
        The text, which is never "0".

    Examples:
        >>> [format_pvalue(p) for p in (0.0312, 0.000312, 0.0)]
        ['0.031', '3.1e-04', '<1e-300']
    """
    if pvalue < _SMALLEST_PVALUE:
        return f"<{_SMALLEST_PVALUE}"
    return f"{pvalue:.1e}" if pvalue < 0.001 else f"{pvalue:.2g}"


def repeats(names: Iterable[Hashable]) -> list[Hashable]:
    """The names that occur more than once.

    Args:
        names: Any names.

    Returns:
        Each repeated name, once.

    Examples:
        >>> repeats("ABA")
        ['A']
    """
    return [name for name, count in Counter(names).items() if count > 1]


def made_unique(names: list[Hashable]) -> list[Hashable]:
    """Tell repeated names apart. A hyphen or a dot could pass for part of a real name.

    Args:
        names: Any names.

    Returns:
        The names in order, with a number in brackets after each repeat.

    Examples:
        >>> made_unique(["A", "B", "A"])
        ['A', 'B', 'A (2)']
    """
    taken = set(names)
    seen: Counter[Hashable] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return unique
