"""The genes that need less evidence, because an earlier screen found them."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any, Self, TypeAlias

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from drframework import InputError
from drframework.text import counted
from drgenomics import io
from drgenomics._anndata._gene_names import symbols_of
from drgenomics._anndata._names import abridged, unique_names
from drgenomics._anndata._stored import Stored, result_keys
from drgenomics._files import StrPath
from drgenomics.io._expression._store import is_store
from drgenomics.io._genes import gene_keys
from drgenomics.io._lists import is_path, read_findings, split_genes
from drgenomics.tl._predictors import Predictors

Earlier: TypeAlias = AnnData | pd.DataFrame | StrPath | Iterable[str]

# A screen of mostly the same samples may share their noise, and then its chance findings recur.
_MANY_SHARED = 0.5


@attrs.frozen(eq=False)
class Prior:
    """What the user gave.

    Attributes:
        features: Each one's gene, and its type of feature, or "" for any.
        name: That of its file, or "".
        samples: The earlier result's data, if it came with them.
    """

    features: list[tuple[str, str]]
    name: str = ""
    samples: AnnData | None = None

    @classmethod
    def read(cls, earlier: Earlier) -> Self:
        """From a result, its table, a list of genes, or a file of any of these."""
        if isinstance(earlier, str) and not is_path(earlier):
            earlier = split_genes([earlier])
        if isinstance(earlier, str | PathLike):
            file = io.TableFile(earlier)
            content = io.read(file) if is_store(file) else read_findings(earlier)
            return attrs.evolve(cls.read(content), name=Path(earlier).name)
        if isinstance(earlier, AnnData):
            return cls(_findings(earlier), samples=earlier)
        if isinstance(earlier, pd.DataFrame):
            if "gene" not in earlier:
                raise InputError(
                    "As a table, the prior needs a column 'gene', as dr.get.drug_genes has. This "
                    f"one has {abridged(map(str, earlier)) or 'none'}."
                )
            rows = earlier[earlier["significant"]] if "significant" in earlier else earlier
            kinds = rows.get("feature_type", [""] * len(rows))
            return cls(list(zip(map(str, rows.get("symbol", rows["gene"])), kinds, strict=True)))
        if not isinstance(earlier, Iterable):
            raise InputError(
                f"prior takes a result, a file or a list of genes, not {type(earlier).__name__}."
            )
        return cls([(str(gene), "") for gene in earlier])

    def marks(
        self, adata: AnnData, var: pd.DataFrame, predictors: Predictors
    ) -> tuple[NDArray[np.bool_], dict[str, Any], list[str]]:
        """Which predictors it has, its record for the result, and warnings."""
        if not self.features:
            raise InputError("The prior holds no genes: it has no finding. Leave it out.")
        genes, kinds = map(list, zip(*predictors.origins.values(), strict=True))
        names, own = unique_names(var.index), pd.Series(genes, dtype=object)
        spellings = [own] + [
            own.map(pd.Series(np.asarray(labels, object), names))
            for labels in (symbols_of(var), var.get("gene_id", names))
        ]
        listed, types = zip(*self.features, strict=True)
        wanted = dict(zip(zip(gene_keys(listed), types, strict=True), listed, strict=True))
        marked, seen = np.zeros(len(genes), bool), set()
        for keys in map(gene_keys, spellings):
            for place, (key, kind) in enumerate(zip(keys, kinds, strict=True)):
                if key and (found := wanted.keys() & {(key, kind), (key, "")}):
                    marked[place] = True
                    seen |= found
        if not marked.any():
            raise InputError(
                f"No gene of the prior ({abridged(dict.fromkeys(listed), 3)}) is among those "
                f"analysed ({abridged(genes, 3)}). Give the same kind of name, or --gene-names."
            )
        n_shared = self._n_shared(adata)
        record = {
            "name": self.name,
            "features": np.array(list(predictors.origins), object)[marked].tolist(),
            "absent": list(dict.fromkeys(g for key, g in wanted.items() if key not in seen)),
            "n_shared": n_shared,
        }
        warning = (
            f"{n_shared or 0:,} of these {counted(adata.n_obs, 'sample')} also went into the "
            "prior. A gene that goes with their responses by chance can be found in both, so a "
            "finding that rests on the prior is less sure than its p-value says. Replicate it in "
            "other samples."
        )
        return marked, record, [warning] if (n_shared or 0) > _MANY_SHARED * adata.n_obs else []

    def _n_shared(self, adata: AnnData) -> int | None:
        """None if that is unknown."""
        if self.samples is None or all(map(str.isdecimal, map(str, adata.obs_names))):
            return None
        return sum(map(bool, io.shared_lines(adata, self.samples)))


def _findings(adata: AnnData) -> list[tuple[str, str]]:
    """Those of every result that the data hold, by symbol."""
    if not (keys := result_keys(adata, ["drug_genes", "direct_genes"])):
        raise InputError(
            "The prior holds no result. Give the file that `drgenomics drugs DATA -o result.h5ad` "
            "writes, or a list of genes."
        )
    symbols = dict(zip(unique_names(adata.var_names), symbols_of(adata.var), strict=True))
    features: list[tuple[str, str]] = []
    for stored in (Stored.load(adata, key) for key in keys):
        rows = np.asarray(stored.entry["tests"]["significant"])
        genes = [symbols.get(gene, gene) for gene in stored.texts("tests", "gene")[rows]]
        features += zip(genes, stored.feature_types()[rows], strict=True)
    return features
