"""The drugs' targets as a table of responses gives them."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd
from anndata import AnnData

from drgenomics.io._features._table import feature_tables
from drgenomics.io._notes import FORMAT_VERSION, UNS_KEY
from drgenomics.io._responses._knockouts import is_knockout, symbol
from drgenomics.io._responses._measures import Responses


def known_targets(adata: AnnData, response: str) -> dict[str, list[str]]:
    """The genes that the imported table of responses names as each drug's targets.

    Such a column also holds families and pathways, such as "MEK" and "RTK". Only the names that
    are genes of `adata`, in its expression or its imported features, are returned. In a table
    of gene effects, each knocked-out gene is its own target.

    Args:
        adata: Data that `read` made.
        response: The key of a table in `obsm`.

    Returns:
        The genes by drug, for the drugs that have any.

    Examples:
        >>> import pathlib, tempfile
        >>> from drgenomics.io import read
        >>> folder = pathlib.Path(tempfile.mkdtemp())
        >>> _ = (folder / "rna").write_text("line,EGFR,TP53\\nA549,7.5,2.1")
        >>> _ = (folder / "auc").write_text("line,drug,target,AUC\\nA549,Erlotinib,EGFR;RTK,0.6")
        >>> known_targets(read(folder / "rna", responses=folder / "auc"), "auc")
        {'Erlotinib': ['EGFR']}
    """
    if not (named := named_targets(adata, response)):
        return {}
    measured = [*(adata.obsm[key].columns for key in feature_tables(adata)), adata.var_names]
    genes = {str(gene).casefold(): gene for names in measured for gene in names}
    targets = {}
    for drug, names in named.items():
        folded = map(str.casefold, names)
        if found := list(dict.fromkeys(genes[name] for name in folded if name in genes)):
            targets[drug] = found
    return targets


def named_targets(adata: AnnData, response: str) -> dict[str, list[str]]:
    """Each drug's targets as the file names them, families and pathways included."""
    stored = adata.uns.get(UNS_KEY, {}).get("targets", {}).get(response)
    if stored is None and is_knockout(response):
        genes = map(str, getattr(adata.obsm.get(response), "columns", ()))
        return {gene: [symbol(gene)] for gene in genes}
    cells = {} if stored is None else stored["target"]
    return {
        drug: [name.strip() for name in re.split(r"[,;|/]| and ", cell)]
        for drug, cell in cells.items()
    }


def stored_targets(adata: AnnData, responses: Responses) -> Mapping[str, pd.DataFrame]:
    """For each measure, a table of the file's targets, indexed as `obsm` names the drugs."""
    tables = {}
    for measure, tests in responses.measures.items():
        names = zip(adata.obsm[measure].columns, tests["drug"].cat.categories, strict=True)
        cells = {name: responses.targets[drug] for name, drug in names if drug in responses.targets}
        if cells:
            tables[measure] = pd.DataFrame({"target": cells})
    return tables


def describe_response(
    adata: AnnData, key: str, direction: str | None, targets: Mapping[str, Sequence[str]]
) -> None:
    """Record the direction and targets of the computed `obsm[key]`, as an import would have."""
    # New dicts throughout, since a view shares the old ones with its parent.
    record = {"version": FORMAT_VERSION, **adata.uns.get(UNS_KEY, {})}
    record["directions"] = {**record.get("directions", {}), key: direction or ""}
    record["targets"] = {
        name: old for name, old in record.get("targets", {}).items() if name != key
    }
    if cells := {drug: ";".join(genes) for drug, genes in targets.items() if genes}:
        record["targets"][key] = pd.DataFrame({"target": cells})
    adata.uns[UNS_KEY] = record
