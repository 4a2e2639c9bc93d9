"""`--subset`: the lines with an annotation, a mutation, or a feature above or below a value."""

import operator
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from drgenomics.cli._messages import say

if TYPE_CHECKING:
    import pandas as pd
    from anndata import AnnData

_ORDERS = {">": operator.gt, "<": operator.lt, ">=": operator.ge, "<=": operator.le}
_EVENTS = {"mutant": "1", "present": "1", "wild type": "0", "wt": "0", "absent": "0"}


subset_option = click.option(
    "--subset",
    "subsets",
    multiple=True,
    metavar="COLUMN=VALUE",
    help="Use only the samples with this annotation or feature, such as tissue=skin, BRAF=mutant "
    "or 'ERBB2>8'. Repeatable: values of one column add samples, and another column narrows them.",
)


class Condition(NamedTuple):
    """A name, "=" or an order such as ">", and the values of which a line must meet one."""

    name: str
    relation: str
    values: list[str]


def subset_conditions(texts: Sequence[str], data: str, outputs: Sequence[Path]) -> list[Condition]:
    """Parse the options. A subset may not be saved over the whole."""
    from drframework import InputError

    values: dict[tuple[str, str], list[str]] = {}
    for text in texts:
        # A column's name may hold < or >, as in "age>60=yes".
        parts = re.fullmatch(r"(.*?)([<>]?=)(.*)", text) or re.fullmatch(r"(.*)([<>])(.*)", text)
        name, relation, value = (part.strip() for part in parts.groups()) if parts else ("",) * 3
        if not (name and value):
            raise click.BadParameter(
                f"Write {text!r} as COLUMN=VALUE, or as COLUMN>NUMBER.", param_hint="--subset"
            )
        values.setdefault((name, relation), []).append(value)
    source = Path(data).expanduser()
    for path in outputs if values and source.exists() else ():
        if path.expanduser().exists() and path.expanduser().samefile(source):
            raise InputError(
                f"Cannot write {path}: with --subset it would lose its other lines. "
                "Choose another name."
            )
    return [Condition(*key, own) for key, own in values.items()]


def subset(
    adata: "AnnData", conditions: Sequence[Condition], layer: str | None, noun: str = "line"
) -> "AnnData":
    """The lines that meet every condition. A line that was not measured meets none."""
    import numpy as np

    from drframework import InputError

    if not conditions:
        return adata
    kept, said = np.ones(adata.n_obs, bool), []
    for condition in conditions:
        label, column = _column(adata, condition, layer)
        kept &= _meets(label, column, condition).to_numpy()
        said.append(f"{label} {condition.relation} {' or '.join(condition.values)}")
    if not kept.any():
        raise InputError(f"No {noun} has {' and '.join(said)}. Widen the subset.")
    say(f"Analysing {kept.sum():,} of {adata.n_obs:,} {noun}s: {' and '.join(said)}.")
    return adata[kept].copy()


def _column(adata: "AnnData", condition: Condition, layer: str | None) -> tuple[str, "pd.Series"]:
    """With =, a gene's name means its event; with an order, its expression."""
    from drframework import InputError, unknown_name
    from drframework.text import listed
    from drgenomics._anndata._columns import labelled_feature, labels_of_gene, similar_labels
    from drgenomics._anndata._expression import Expression
    from drgenomics.io import feature_tables

    name, is_equality = condition.name, condition.relation == "="
    if name in adata.obs:
        return name, adata.obs[name]
    if (column := labelled_feature(adata, name)) is not None:
        return name, column
    expression = Expression.of(adata, layer=layer, use_raw=False)
    labels = labels_of_gene(adata, name, feature_tables(adata))
    if name in expression.genes and not (is_equality and labels):
        if is_equality:
            raise InputError(f"{name} has only its expression. Give a limit, as in '{name}>5'.")
        return f"{name} (expression)", expression.frame([name])[name]
    found = {label: c for label in labels if (c := labelled_feature(adata, label)) is not None}
    events = {label: c for label, c in found.items() if c.dropna().isin([0, 1]).all()}
    if not (found := events if is_equality and events else found):
        raise unknown_name("sample annotation", name, [*adata.obs, *similar_labels(adata, name)])
    if len(found) > 1:
        raise InputError(f"In --subset, {name!r} could be {listed(found)}. Name one.")
    return found.popitem()


def _meets(label: str, column: "pd.Series", condition: Condition) -> "pd.Series":
    import pandas as pd

    from drframework import InputError, unknown_name

    if condition.relation != "=":
        limit, *others = pd.to_numeric(condition.values, errors="coerce")
        numbers = pd.to_numeric(column.astype(object), errors="coerce")
        if others or pd.isna(limit) or not numbers.count():
            raise InputError(f"{label} {condition.relation} needs numbers, and one limit.")
        return _ORDERS[condition.relation](numbers, limit)
    # A column of whole numbers with a gap is read as floats.
    texts = column.astype(str).str.casefold().str.removesuffix(".0")
    wanted = [value.casefold().removesuffix(".0") for value in condition.values]
    if column.dtype.kind == "f":
        wanted = [_EVENTS.get(text.replace("-", " "), text) for text in wanted]
    for value, text in zip(condition.values, wanted, strict=True):
        if not (texts == text).any():
            raise unknown_name(f"value of {label}", value, column.dropna().astype(str).unique())
    return texts.isin(wanted)
