"""The programmes of a stored result; docs/results.md describes their form."""

import json
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics._anndata._stored import Stored, result_keys

PROGRAMS, GENE_SETS = "programs", "gene_sets"


@attrs.frozen(eq=False)
class StoredPrograms:
    """The programmes of `tl.programs`, of `tl.drug_genes`, of `tl.direct_genes` or of a network.

    Attributes:
        stored: The whole result.
        group: Its arrays on programmes.
        record: How they were fitted, with a row for each programme and each driver.
    """

    stored: Stored
    group: Mapping[str, Any]
    record: dict[str, Any]

    @classmethod
    def of(cls, stored: Stored) -> "StoredPrograms | None":
        """None if the result was made without programmes."""
        group = stored.entry.get(PROGRAMS)
        return None if group is None else cls(stored, group, json.loads(group["record"]))

    @classmethod
    def load(cls, adata: AnnData, key: str | None, usual: str = PROGRAMS) -> "StoredPrograms":
        """Those under `key`; with no key, the `usual` ones or else the only ones."""
        kinds = [PROGRAMS, "drug_genes", "direct_genes", "markov_network", "compare_networks"]
        keys = [name for name in result_keys(adata, kinds) if PROGRAMS in adata.uns[name]]
        # Those of a network give way, as they come with it unasked.
        rivals = [name for name in keys if adata.uns[name]["kind"] in kinds[:3]] or keys
        if key is None and (usual in keys or len(rivals) == 1):
            key = usual if usual in keys else rivals[0]
        if key in keys and (found := cls.of(Stored.load(adata, key))):
            return found
        problem = f"uns[{key!r}] holds no programmes." if key else "No single set of programmes."
        advice = "Run dr.tl.programs, or dr.tl.drug_genes with programs=True."
        if keys:
            advice = f"Give key= as one of: {', '.join(keys)}."
        raise InputError(f"{problem} {advice}")

    @property
    def names(self) -> list[str]:
        """Those of the programmes, the largest first."""
        return [row["program"] for row in self.record["programs"]]

    @property
    def genes(self) -> pd.Index:
        """Every gene of the matrix that they were fitted to."""
        return pd.Index(self.group["genes"], dtype=object)

    def scores(self, adata: AnnData) -> pd.DataFrame:
        """Samples x programmes, as `adata` has them now."""
        key = scores_key(self.stored.key, self.stored.kind)
        values = adata.obsm.get(key) if self.names else np.empty((adata.n_obs, 0))
        if values is None or values.shape[1] != len(self.names):
            raise InputError(
                f"obsm[{key!r}], which held the programmes' scores, was removed or changed. "
                "dr.tl.score_programs gives them again."
            )
        return pd.DataFrame(np.array(values, float), adata.obs_names, self.names)


def scores_key(key: str, kind: str) -> str:
    """Where `obsm` has a result's scores."""
    return key if kind == PROGRAMS else f"{key}_{PROGRAMS}"


def score_column(key: str, program: str) -> str:
    """The column of `obs` that repeats a score of `tl.programs`, for scanpy's plots."""
    return program if key == PROGRAMS else f"{key}: {program}"


def score_columns(adata: AnnData, key: str | None = None) -> list[str]:
    """The columns of `obs` that `tl.programs` wrote, under this key or under any."""
    keys = [name for name in result_keys(adata, [PROGRAMS]) if key in (None, name)]
    columns = (score_column(k, name) for k in keys for name in StoredPrograms.load(adata, k).names)
    return [column for column in columns if column in adata.obs]
