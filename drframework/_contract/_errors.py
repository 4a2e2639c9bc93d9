"""The exceptions and warnings of the package."""

from collections.abc import Iterable
from difflib import get_close_matches

_CHOICES_SHOWN = 30


class DRError(Exception):
    """Base of the errors whose message is meant for the user."""


class InputError(DRError, ValueError):
    """The data or an option cannot be used."""


class PluginError(DRError, RuntimeError):
    """A plugin could not be loaded, raised, or gave an impossible answer."""


class ResourceError(DRError, RuntimeError):
    """The job cannot fit in memory or in any reasonable time."""


class SelectionWarning(UserWarning):
    """Adjusted p-values do not account for the selection of the tested features."""


def unknown_name(what: str, received: object, choices: Iterable[object]) -> InputError:
    """Build the error for a misspelt name, with the choices and the nearest match.

    Args:
        what: The kind of thing that was named.
        received: The name.
        choices: The names that exist.

    Returns:
        The error, to be raised.

    Examples:
        >>> print(unknown_name("drug", "Lapatnib", ["Lapatinib"]))
        Unknown drug 'Lapatnib'. Did you mean 'Lapatinib'? Choices: Lapatinib.
    """
    names = [str(choice) for choice in choices]
    by_folded = {name.casefold(): name for name in names}
    nearest = get_close_matches(str(received).casefold(), by_folded, n=1, cutoff=0.5)
    hint = f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
    listed = ", ".join(names[:_CHOICES_SHOWN]) or "none"
    if len(names) > _CHOICES_SHOWN:
        listed += f" and {len(names) - _CHOICES_SHOWN:,} more"
    return InputError(f"Unknown {what} {received!r}.{hint} Choices: {listed}.")
