"""GDSC's events, such as BRAF_mut and gain_cnaPANCAN301_(CDK12,ERBB2), as genes."""

import re

import numpy as np
import pandas as pd

from drframework.text import counted
from drgenomics.io._notes import few
from drgenomics.io._tables._matrix import Matrix
from drgenomics.io._tables._table import Table

_MUTATION = re.compile(r"(?P<gene>.+?)[_. :]mut(ation|ated|ant)?", re.IGNORECASE)
_SEGMENT = re.compile(r"(?P<change>gain|loss)?[_:. ]?cna\w+?\d+[_ ]?(\((?P<genes>.*)\))?")


def events_as_genes(matrix: Matrix, table: Table, kind: str) -> Matrix:
    """Keep the events of this kind under their genes' names. Any other table is returned as it is.

    A segment gives each of its genes 1 for a gain and -1 for a loss.
    """
    names = list(matrix.columns.index)
    mutations = [_MUTATION.fullmatch(name) for name in names]
    segments = [_SEGMENT.fullmatch(name) for name in names]
    if sum(map(bool, mutations + segments)) <= len(names) / 2:
        return matrix
    genes: dict[str, np.ndarray] = {}
    used = set()
    for name, mutation, segment, values in zip(
        names, mutations, segments, matrix.values.T, strict=True
    ):
        if kind == "mutations" and mutation:
            genes[mutation["gene"]] = np.maximum(genes.get(mutation["gene"], 0), values)
            used.add(name)
        elif kind == "copy_number" and segment and segment["change"] and segment["genes"]:
            for gene in re.findall(r"[^,\s]+", segment["genes"]):
                change = values if segment["change"] == "gain" else -values
                genes[gene] = np.clip(genes.get(gene, 0) + change, -1, 1)
            used.add(name)
    what = "mutation" if kind == "mutations" else "gain or loss"
    if not genes:
        raise table.file.error(f"none of its events ({few(names)}) is the {what} of a named gene.")
    if others := [name for name in names if name not in used]:
        table.tell(
            f"left out {counted(len(others), 'event')} other than the {what} of a named gene: "
            f"{few(others)}."
        )
    columns = pd.DataFrame(index=pd.Index(list(genes)))
    return Matrix(np.column_stack(list(genes.values())), matrix.rows, columns, matrix.corner)
