"""The sign of a relation between a feature and a response, in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from drgenomics._anndata._features import EXPRESSION, FeatureType

# What goes with a higher value, when the sign is positive and when it is negative.
_EFFECTS = {
    "sensitive": ("more sensitive", "more resistant"),
    "resistant": ("more resistant", "more sensitive"),
    None: ("higher response", "lower response"),
}


def brief_effect(sign: int, direction: str | None, classes: Sequence[str]) -> str:
    """What goes with a higher value of any feature. `classes` are those of the response."""
    if sign == 0:
        return "differs by class" if len(classes) > 2 else "not monotone"
    if classes:
        return f"more often {classes[-1] if sign > 0 else classes[0]}"
    rising, falling = _EFFECTS[direction]
    return rising if sign > 0 else falling


def without_direction(test: Mapping[str, Any]) -> str:
    """Why a row has no sign, if its procedure tells such rows from curves that turn; else ""."""
    if test["sign"] or "response_change" not in test or test.get("evidence") not in ("", "spread"):
        return ""
    return "spread only" if test["evidence"] == "spread" else "no clear direction"


def effect_words(
    sign: int, direction: str | None, classes: Sequence[str], kind: FeatureType
) -> str:
    """The column `effect`: brief for expression, else as "mutant lines are more sensitive"."""
    brief = brief_effect(sign, direction, classes)
    if kind.key == EXPRESSION:
        return brief
    if sign == 0:
        return f"{kind.carriers} differ" if kind.binary else brief
    return f"{kind.carriers} {'are' if brief.startswith('more') else 'have a'} {brief}"
