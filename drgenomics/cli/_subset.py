"""`--subset`: an analysis of some lines only."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from drgenomics.cli._messages import say

if TYPE_CHECKING:
    from anndata import AnnData


def subset_conditions(
    texts: Sequence[str], data: str, outputs: Sequence[Path]
) -> dict[str, list[str]]:
    """The values wanted in each column. A subset may not be saved over the whole."""
    from drframework import InputError

    conditions: dict[str, list[str]] = {}
    for text in texts:
        column, _, value = (part.strip() for part in text.partition("="))
        if not (column and value):
            raise click.BadParameter(f"Write {text!r} as COLUMN=VALUE.", param_hint="--subset")
        conditions.setdefault(column, []).append(value)
    source = Path(data).expanduser()
    for path in outputs if conditions and source.exists() else ():
        if path.expanduser().exists() and path.expanduser().samefile(source):
            raise InputError(
                f"Cannot write {path}: with --subset it would lose its other lines. "
                "Choose another name."
            )
    return conditions


def subset(adata: "AnnData", conditions: Mapping[str, list[str]]) -> "AnnData":
    """The lines that have one of the wanted values in every column named, whatever its case."""
    import numpy as np

    from drframework import unknown_name

    if not conditions:
        return adata
    kept = np.ones(adata.n_obs, bool)
    for column, values in conditions.items():
        if column not in adata.obs:
            raise unknown_name("sample annotation", column, adata.obs)
        own = adata.obs[column].dropna().astype(str)
        # A column of whole numbers with a gap is read as floats.
        texts = adata.obs[column].astype(str).str.casefold().str.removesuffix(".0")
        wanted = [value.casefold().removesuffix(".0") for value in values]
        for value, text in zip(values, wanted, strict=True):
            if not (texts == text).any():
                raise unknown_name(f"value of {column}", value, own.unique())
        kept &= texts.isin(wanted).to_numpy()
    say(f"Analysing {kept.sum():,} of {adata.n_obs:,} lines.")
    return adata[kept].copy()
