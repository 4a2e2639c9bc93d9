"""Gene sets, from a GMT file, a dict or decoupler's net."""

from collections.abc import Container, Iterable, Mapping
from os import PathLike
from typing import TypeAlias

import numpy as np
import pandas as pd

from drframework import InputError
from drgenomics._files import StrPath
from drgenomics.io._file import TableFile
from drgenomics.io._lists import gene_names, header_and_rows, list_rows
from drgenomics.io._notes import Notes, few
from drgenomics.io._tables._cells import commonest_spellings, is_missing

GeneSets: TypeAlias = StrPath | Mapping[str, Iterable[str]] | pd.DataFrame

_COLUMNS = ["source", "target", "weight"]


def gene_set_table(sets: GeneSets, known: Container[str] = ()) -> pd.DataFrame:
    """A row for each set (`source`) and gene (`target`), with its `weight`.

    `known` holds the data's genes, which tell a GMT line that has no description.
    """
    if isinstance(sets, str | PathLike):
        net = _read(TableFile(sets), known)
    elif isinstance(sets, pd.DataFrame):
        if not {"source", "target"} <= set(sets):
            raise InputError(
                "A table of gene sets needs the columns 'source' (the set) and 'target' (the "
                f"gene), as decoupler's nets have. This one has {few(map(str, sets))}."
            )
        net = sets.filter(_COLUMNS)
    elif isinstance(sets, Mapping):
        for name, genes in sets.items():
            if isinstance(genes, str) or not isinstance(genes, Iterable):
                raise InputError(f"The gene set {name!r} must be a list of genes, not {genes!r}.")
        pairs = [(name, gene) for name, genes in sets.items() for gene in genes]
        net = pd.DataFrame(pairs, columns=_COLUMNS[:2], dtype=object)
    else:
        raise InputError(
            "gene_sets takes a GMT file, a dict of lists of genes, or decoupler's net; received "
            f"{type(sets).__name__}. For one list, give {{'name': genes}}."
        )
    net = net.dropna(subset=_COLUMNS[:2]).astype(dict.fromkeys(_COLUMNS[:2], str))
    weights = pd.to_numeric(net.get("weight", pd.Series(1.0, net.index)), errors="coerce")
    if len(odd := net[~np.isfinite(weights.to_numpy(float, na_value=np.nan))]):
        raise InputError(
            f"The weight of {odd['target'].iloc[0]} in the gene set {odd['source'].iloc[0]} is not "
            "a number. Write a plain one, or leave the column out."
        )
    net = net.assign(weight=weights.astype(float)).query("weight != 0")
    if net.empty:
        raise InputError("The gene sets hold no genes.")
    return net.drop_duplicates(_COLUMNS[:2]).reset_index(drop=True)


def _read(file: TableFile, known: Container[str]) -> pd.DataFrame:
    notes = Notes()
    rows = list_rows(file, notes)
    header, below = header_and_rows(rows, ["source"])
    if {"source", "target"} <= set(headings := [cell.casefold() for cell in header]):
        places = {name: headings.index(name) for name in _COLUMNS if name in headings}
        filled = [[(row + [""] * len(header))[k] for k in places.values()] for row in below]
        net = pd.DataFrame([row for row in filled if all(row[:2])], columns=list(places))
        net["source"] = commonest_spellings(net["source"])
        if "weight" in net:  # A weight is never in the thousands, so a comma is a decimal mark.
            net["weight"] = net["weight"].str.replace(",", ".")
        net["target"] = [gene_names([cell], notes) for cell in net["target"]]
        return net.explode("target")
    sets: dict[str, list[str]] = {}
    undescribed = []
    for name, description, *cells in (row for row in rows if len(row) > 1):
        if (
            description in known
            and description not in (name, *cells)
            and not is_missing(description)
        ):
            cells.insert(0, description)
            undescribed.append(name)
        if not (genes := gene_names(cells, notes)):
            continue
        if not name:
            raise file.error(f"the set of {few(genes)} has no name. Begin its line with one.")
        if sets.setdefault(name, genes) != genes:
            raise file.error(
                f"two different sets are called {name!r}. Rename one, or, if each line holds one "
                "gene, head the columns 'source' and 'target'."
            )
    if not sets:
        raise file.error(
            "it holds no gene set. A line of a GMT file has a name, a description and then the "
            "genes, with tabs between them."
        )
    if undescribed:
        notes.warn(
            f"{file.path.name}: a gene stands in place of the description of {few(undescribed)}, "
            "and was read as a member."
        )
    return gene_set_table(sets)
