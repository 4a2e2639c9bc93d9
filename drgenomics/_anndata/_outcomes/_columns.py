"""Read one column of annotation as numbers, classes, times or a status."""

import shlex
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from drframework import Floats, InputError, unknown_name
from drframework.text import counted, listed
from drgenomics._anndata._names import abridged
from drgenomics._anndata._outcomes import _words as words
from drgenomics.io._headings import heading_words
from drgenomics.io._tables._cells import commonest_spellings, tidy


class Column(NamedTuple):
    """A column, and the values that "COLUMN=VALUE,VALUE" singles out in it."""

    name: str
    values: pd.Series
    chosen: str = ""

    @classmethod
    def of(cls, obs: pd.DataFrame, spec: object, role: str) -> "Column":
        """Find it. `role` is the argument that names it."""
        if not isinstance(spec, str):
            raise InputError(
                f"{role} takes the name of a column of obs; received {type(spec).__name__}. Store "
                "the values there first."
            )
        splits = [(spec[:k].strip(), spec[k + 1 :]) for k, mark in enumerate(spec) if mark == "="]
        for name, chosen in [(spec, ""), *splits]:
            if name in obs:
                if obs[name].ndim > 1:
                    raise InputError(f"Several columns are called {name!r}. Rename one of them.")
                return cls(name, obs[name], chosen.strip())
        raise unknown_name(f"{role} column", spec.partition("=")[0], obs)

    @property
    def labels(self) -> pd.Series:
        """Its values as text, with one spelling for each, and NaN where they are unknown."""
        texts = {value: _text(value) for value in self.values.dropna().unique()}
        known = {value: text for value, text in texts.items() if not words.is_unknown(text)}
        labels = self.values.astype(object).map(known).astype(object)
        if self.is_numeric or labels.isna().all():
            return labels
        united = np.full(len(labels), np.nan, object)
        united[labels.notna()] = commonest_spellings(labels.dropna().reset_index(drop=True))
        return pd.Series(united, labels.index, object)

    @property
    def is_numeric(self) -> bool:
        """Whether it is stored as numbers."""
        return is_numeric_dtype(self.values) and not is_bool_dtype(self.values)


class Classes(NamedTuple):
    """A column of classes.

    Attributes:
        codes: Each sample's position among the `labels`, or NaN.
        labels: The classes, the lowest first.
        is_ordered: Whether that order means anything.
        scale: The known words that gave the order, if any did.
    """

    codes: Floats
    labels: list[str]
    is_ordered: bool
    scale: words.Scale | None = None


def numbers_of(column: Column, *, strict: bool = False) -> Floats | None:
    """Its numbers, with NaN for all that is not finite; None if it holds classes.

    Text among numbers is an error. With `strict`, so is any other column.
    """
    values = column.values
    if not column.is_numeric:
        labels = column.labels
        values = pd.to_numeric(labels, errors="coerce").astype(float)
        texts = labels[labels.notna() & values.isna()]
        # Categories of a few whole numbers are labels, such as those of clusters.
        are_labels = not (values.dropna() % 1).any() and values.nunique() ** 2 <= values.count()
        if len(texts) and (strict or (values.count() > len(texts) and not are_labels)):
            raise InputError(
                f"{column.name!r} must hold numbers, and has {listed(texts.unique(), 3)} for "
                f"{abridged(map(str, texts.index), 3)}. Write a plain number, or leave it empty."
            )
        if not strict and (len(texts) or (are_labels and column.values.dtype == "category")):
            return None
    numbers = values.to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def times_of(column: Column) -> Floats:
    """Times from the start of each sample's follow-up."""
    if column.values.dtype.kind == "m":
        return (column.values / pd.Timedelta(days=1)).to_numpy(float, na_value=np.nan)
    if column.values.dtype.kind == "M" or column.chosen:
        raise InputError(
            f"With an event, {column.name!r} must hold the time from the start of each sample's "
            "follow-up, as a number."
        )
    times = np.asarray(numbers_of(column, strict=True))
    if (is_negative := times < 0).any():
        raise InputError(
            f"{column.name!r} has a negative time for {counted(is_negative.sum(), 'sample')} "
            f"({abridged(map(str, column.values.index[is_negative]), 3)}). Correct it, or leave "
            "it empty."
        )
    return times


def classes_of(column: Column) -> Classes:
    """In the order that the user, the column's type or its words give, or else sorted."""
    labels, values = column.labels, column.values
    found = sorted(labels.dropna().unique())
    scale = None
    if column.chosen:
        chosen = _chosen(column, found)
        ranks: list[int] | None = [int(label in chosen) for label in found]
    elif column.is_numeric:
        ranks = np.argsort(np.argsort(np.array(found, float))).tolist()
    elif values.dtype == "category" and values.cat.ordered:
        first = pd.Series(values.cat.codes.to_numpy()).groupby(labels.to_numpy()).min()
        ranks = first[found].tolist()
    else:
        scale = next((one for one in words.SCALES if len(set(one.ranks(found) or ())) > 1), None)
        ranks = (
            scale.ranks(found) if scale else words.coded_ranks(found) or words.stage_ranks(found)
        )
        if ranks is None and len(found) == 2 and sum(map(words.is_control, found)) == 1:
            ranks = [int(not words.is_control(label)) for label in found]
    levels, places = np.unique(ranks or range(len(found)), return_inverse=True)
    names = [abridged(np.array(found)[places == k], 3) for k in range(len(levels))]
    codes = labels.map(dict(zip(found, places, strict=True))).to_numpy(float, na_value=np.nan)
    return Classes(codes, names, ranks is not None, scale)


def events_of(column: Column) -> tuple[Floats, str, bool]:
    """1 for an event, 0 for censoring or NaN; how that was read; and whether it is a guess."""
    labels, name = column.labels, column.name
    found, heading = sorted(labels.dropna().unique()), set(heading_words(name))
    ranks = words.coded_ranks(found) or words.CENSORING.ranks(found)
    is_guess = False
    if column.chosen:
        chosen = _chosen(column, found)
        ranks = [int(label in chosen) for label in found]
    elif ranks is None and not heading & {"censor", "cens", "censoring"}:  # Those run either way.
        is_of_r = found == ["1", "2"]  # As R's survival package has them.
        ranks = [0, 1] if is_of_r else words.STATUS.ranks(found)
        is_reversed = bool(heading & {"censored", "cnsr", "alive", "living", "survived"})
        ranks, is_guess = ranks and [rank ^ is_reversed for rank in ranks], is_of_r or is_reversed
    if not ranks or not set(ranks) <= {0, 1}:
        example = shlex.quote(f"{name}={found[-1]}") if found else ""
        advice = f"Name the values that are events, as in --event {example}." if found else ""
        raise InputError(
            f"It is not clear which samples had the event: {name!r} holds "
            f"{listed(found) or 'nothing'}. {advice}".strip()
        )
    sides = [[label for label, r in zip(found, ranks, strict=True) if r == k] for k in (1, 0)]
    reading = f"In {name!r}, {listed(sides[0]) or 'nothing'} is the event"
    reading += f", and {listed(sides[1])} is censored." if sides[1] else "."
    events = labels.map(dict(zip(found, ranks, strict=True))).to_numpy(float, na_value=np.nan)
    return events, reading, is_guess


def _chosen(column: Column, found: list[str]) -> set[str]:
    """The labels that the user named, in any letter case."""
    known = {label.casefold(): label for label in found}
    parts = [column.chosen] if column.chosen.casefold() in known else column.chosen.split(",")
    wanted = list(map(_text, parts))
    for part in wanted:
        if part.casefold() not in known:
            raise unknown_name(f"value of {column.name}", part, found)
    return {known[part.casefold()] for part in wanted}


def _text(value: object) -> str:
    return tidy(str(value)).removesuffix(".0")
