"""Units of concentration, in headings and beside numbers."""

import re
from collections.abc import Iterable

# A bare "M" is left out: "501M" is a name.
UNIT = r"(?-i:[mµμunp](?:M|mol/[lL]|g/m[lL])|[µμun]m|U[Mm]|NM)"

_IN_TEXT = re.compile(rf"(?<![^\W_]){UNIT}(?![^\W_])")
_EXPONENTS = {"m": -3, "µ": -6, "μ": -6, "u": -6, "n": -9, "p": -12}
_LOGARITHM = re.compile(r"log|(?<![a-z])(ln|p[ieg][ci]50)", re.IGNORECASE)


def stated_unit(texts: Iterable[str]) -> str | None:
    """The one unit that a value's heading and labels name, else None."""
    units = {_scale(unit): unit for text in texts for unit in _IN_TEXT.findall(text)}
    return next(iter(units.values())) if len(units) == 1 else None


def is_logarithm(texts: Iterable[str]) -> bool:
    """Whether a heading or label says that the values are logs, which have no unit."""
    return any(map(_LOGARITHM.search, texts))


def conversion(unit: str, wanted: str) -> float | None:
    """The factor from one unit to another; None between mass and moles."""
    (by_mass, exponent), (wanted_by_mass, wanted_exponent) = _scale(unit), _scale(wanted)
    return 10.0 ** (exponent - wanted_exponent) if by_mass == wanted_by_mass else None


def _scale(unit: str) -> tuple[bool, int]:
    return "g" in unit, _EXPONENTS[unit[0].lower()]
