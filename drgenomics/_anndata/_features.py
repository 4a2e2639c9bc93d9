"""The types of feature, such as expression and mutations, and the words for their effects."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from pandas.api.types import is_numeric_dtype

from drframework import InputError, unknown_name
from drgenomics._anndata._names import abridged, unique_names

EXPRESSION = "expression"
# What goes with a higher value, when the sign is positive and when it is negative.
_EFFECTS = {
    "sensitive": ("more sensitive", "more resistant"),
    "resistant": ("more resistant", "more sensitive"),
    None: ("higher response", "lower response"),
}


@attrs.frozen
class FeatureType:
    """What one table measures, and the words for it.

    Attributes:
        key: "expression", or the table's key in `obsm`.
        binary: Whether it holds only 0 and 1.
    """

    key: str = EXPRESSION
    binary: bool = False

    @property
    def noun(self) -> str:
        """As in "BRAF mutation"."""
        return "mutation" if self.key == "mutations" else self.key.replace("_", " ")

    @property
    def is_mutation(self) -> bool:
        """Whether 1 means mutant and 0 wild type."""
        return self.binary and "mut" in self.key.casefold()

    @property
    def levels(self) -> tuple[str, ...]:
        """The names of 0 and 1; none for a quantity."""
        if not self.binary:
            return ()
        return ("wild type", "mutant") if self.is_mutation else ("absent", "present")

    @property
    def carriers(self) -> str:
        """The lines with the higher value, as the subject of a sentence."""
        if self.binary:
            return "mutant lines" if self.is_mutation else "lines with the event"
        more = "more copies" if self.key == "copy_number" else f"higher {self.noun}"
        return f"lines with {more}"

    def label(self, gene: str) -> str:
        """What a set of genes calls this gene's feature. Stored results rely on the rule."""
        return gene if self.key == EXPRESSION else f"{gene} ({self.noun})"


def feature_types(run: Mapping[str, Any]) -> dict[str, FeatureType]:
    """The types that a run analysed, by key, with expression first."""
    further = (FeatureType(table["key"], table["binary"]) for table in run.get("features", ()))
    return {kind.key: kind for kind in (FeatureType(), *further)}


def feature_table(adata: AnnData, key: str) -> pd.DataFrame:
    """Lines x genes from `obsm`, as floats with NaN for all that is not finite."""
    if key not in adata.obsm:
        raise unknown_name("table of features", key, adata.obsm)
    table = adata.obsm[key]
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"obsm[{key!r}] is an array, so its genes have no names. Make it a DataFrame."
        )
    try:
        values = table.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        texts = [str(name) for name, kind in table.dtypes.items() if not is_numeric_dtype(kind)]
        raise InputError(
            f"obsm[{key!r}] must hold numbers, but has other values for {abridged(texts)}. "
            "Write 1 for an event, 0 for none, and NaN where a line was not measured."
        ) from None
    finite = np.where(np.isfinite(values), values, np.nan)
    return pd.DataFrame(finite, columns=unique_names(table.columns))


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
