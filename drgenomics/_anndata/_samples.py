"""Find the responses of an AnnData's samples."""

from collections.abc import Container, Iterable, Sequence
from typing import get_args

import numpy as np
import pandas as pd
from anndata import AnnData
from pandas.api.types import is_numeric_dtype

from drframework import InputError, unknown_name
from drgenomics._anndata._names import abridged, as_names, counted, unique_names
from drgenomics._anndata._stored import result_keys
from drgenomics.io import drugs_named, feature_tables
from drgenomics.io._responses._measures import Direction

_WORDS_FOR_MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "<na>")


def only_response(adata: AnnData, features: Container[str] = ()) -> str:
    """The key of the one table in `obsm`, for a user who names no response."""
    tables = [key for key in _tables(adata) if key not in features]
    if len(tables) == 1:
        return tables[0]
    choices = tables or list(adata.obs.select_dtypes("number"))
    if choices:
        raise InputError(f"Name the response to use. Choices: {', '.join(map(str, choices))}.")
    raise InputError(
        "The data hold no drug responses: no table in obsm and no numeric column in obs. "
        "Add them from a file with --responses, or with drgenomics.io.read(responses=...)."
    )


def response_table(adata: AnnData, response: str) -> pd.DataFrame:
    """Samples x drugs, from a table in `obsm` or a column of `obs`."""
    if not isinstance(response, str):
        raise InputError(
            "response takes the name of a column of obs or of a DataFrame in obsm; received "
            f"{type(response).__name__}. Store the values there first."
        )
    tables = _tables(adata)
    if response in tables and response in adata.obs:
        raise InputError(f"{response!r} is in both obs and obsm. Rename one of the two.")
    if response in tables:
        table = adata.obsm[response]
    elif response in adata.obs:
        table = adata.obs[[response]]
    elif response in feature_tables(adata):
        raise InputError(f"{response!r} holds features, not responses. Name another table.")
    elif response in adata.obsm:
        raise InputError(
            f"obsm[{response!r}] is an array, so its drugs have no names. Make it a DataFrame."
        )
    else:
        for key in tables:
            if response in adata.obsm[key]:
                raise InputError(
                    f"{response!r} is a drug, not a response. Give {key!r} as the response and "
                    f"{response!r} as the drug."
                )
        raise unknown_name("response", response, [*tables, *adata.obs])
    return pd.DataFrame(table).set_axis(unique_names(table.columns), axis=1).reset_index(drop=True)


def with_finite_responses(responses: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Read an infinite response as its drug's most extreme finite one. Also return the warning.

    An IC50 that was never reached marks the most resistant lines, so dropping them would bias.
    """
    finite, changed = responses.copy(), {}
    for drug, values in responses.select_dtypes("floating").astype(float).items():
        infinite = np.isinf(values)
        if infinite.any():
            others = values.mask(infinite)
            finite[drug] = values.clip(others.min(), others.max()) if others.count() else others
            changed[drug] = f"{drug} ({counted(infinite.sum(), 'line')})"
    note = (
        "Infinite responses are kept as the most extreme finite response to their drug: "
        f"{abridged(changed.values())}."
    )
    return finite, [note] if changed else []


def check_direction(direction: str | None) -> None:
    """Refuse anything but None and the two things that a higher response can mean."""
    if direction not in (None, *get_args(Direction)):
        raise unknown_name("direction", direction, get_args(Direction))


def named_drugs(
    names: str | Iterable[str] | None, available: Sequence[str], noun: str
) -> list[str]:
    """The drugs that these names mean, each once; with None, all. `noun` is for the error."""
    chosen = list(available) if names is None else []
    for name in as_names(names, "drugs"):
        if not (found := drugs_named(name, available)):
            raise unknown_name(noun, name, available)
        chosen += found
    return list(dict.fromkeys(chosen))


def one_drug(name: str, available: Sequence[str], noun: str) -> str:
    """The drug that this name means, which must not be in doubt."""
    if not isinstance(name, str):
        raise InputError(f"Expected the name of one {noun}, and received {type(name).__name__}.")
    first, *others = named_drugs(name, available, noun)
    if others:
        raise InputError(f"{name!r} could be {abridged([first, *others])}. Name one.")
    return first


def numeric_table(responses: pd.DataFrame) -> pd.DataFrame:
    """The drugs whose responses are numbers, as finite floats or NaN."""
    columns = {drug: as_numbers_or_classes(column) for drug, column in responses.items()}
    numbers = {drug: column for drug, column in columns.items() if column.dtype != "category"}
    return with_finite_responses(pd.DataFrame(numbers, responses.index))[0]


def as_numbers_or_classes(column: pd.Series) -> pd.Series:
    """Floats if every value is a number, else a categorical of the classes that occur."""
    if is_numeric_dtype(column):
        return column.astype(float)
    if not isinstance(column.dtype, pd.CategoricalDtype):
        texts = column.astype(str).str.strip()
        column = texts.where(column.notna() & ~texts.str.lower().isin(_WORDS_FOR_MISSING))
        numbers = pd.to_numeric(column, errors="coerce")
        if numbers.isna().equals(column.isna()):
            return numbers.astype(float)
    return column.astype("category").cat.remove_unused_categories()


def _tables(adata: AnnData) -> list[str]:
    tables = [key for key, value in adata.obsm.items() if isinstance(value, pd.DataFrame)]
    others = {*feature_tables(adata), *result_keys(adata, ["programs"])}
    return [key for key in tables if key not in others]
