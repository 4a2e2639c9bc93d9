"""A summary of the data that a drug result came from, to notice when they have changed.

It holds the mean and the standard deviation of each response, covariate and finding, and of some
genes. Those stay the same when lines or genes are reordered, or saved in single precision.
"""

import json
from collections.abc import Collection

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework.text import counted
from drgenomics._anndata._drug_data import DrugData, as_floats, finite
from drgenomics._anndata._names import abridged
from drgenomics._anndata._stored import Stored

KEY = "fitted_on"
_N_GENES = 50


def record_fingerprint(adata: AnnData, key: str) -> None:
    """Add it to the result under `key`."""
    stored = Stored.load(adata, key, "drug_genes")
    data = DrugData(adata, stored)
    genes = data.genes[data.genes.isin(stored.scanned_genes())] if "scan" in stored.entry else []
    labels = [*genes[:: max(len(genes) // _N_GENES, 1)], *map(data.label, stored.findings())]
    drugs = [record["drug"] for record in stored.run["drugs"] if not record["skipped"]]
    adata.uns[key] = {**stored.entry, KEY: json.dumps(_moments(data, labels, drugs))}


def changes_since_run(data: DrugData, stored: Stored, drugs: Collection[str]) -> list[str]:
    """Phrases for what differs. Of a result without a fingerprint, only lost genes are known."""
    changes = []
    if "scan" in stored.entry and (lost := set(stored.scanned_genes()).difference(data.genes)):
        changes.append(f"they lost {counted(len(lost), 'gene')}")
    if (n_then := stored.run["n_samples"]) != data.adata.n_obs:
        return [*changes, f"they have {counted(data.adata.n_obs, 'line')}, and had {n_then:,}"]
    if KEY in stored.entry:
        then = json.loads(stored.entry[KEY])
        for kind, now in _moments(data, then["features"], drugs).items():
            changed = [name for name in now if not _agree(now[name], then[kind].get(name))]
            if changed:
                changes.append(f"the {kind} have other values, such as {abridged(changed[:3])}")
    return changes


def _moments(
    data: DrugData, labels: Collection[str], drugs: Collection[str]
) -> dict[str, dict[str, list[float]]]:
    genes = data.genes[data.genes.isin(list(labels))].tolist()
    features = dict(data.expression.frame(genes).items()) if genes else {}
    features |= {k: data.features.get(k) for k in labels if k not in features}
    columns = {
        "features": features,
        "responses": {drug: data.responses[drug] for drug in drugs},
        "covariates": data.covariates,
    }
    return {
        kind: {name: _summary(column) for name, column in own.items() if column is not None}
        for kind, own in columns.items()
    }


def _summary(column: pd.Series) -> list[float]:
    """Classes are summed up by their sizes, which do not depend on their order."""
    column = finite(column)
    values = as_floats(column.value_counts() if column.dtype == "category" else column.dropna())
    return [float(values.mean()), float(values.std())] if len(values) else [0.0, 0.0]


def _agree(now: list[float], then: list[float] | None) -> bool:
    return then is not None and np.allclose(now, then, rtol=1e-6, atol=1e-5 * then[1])
