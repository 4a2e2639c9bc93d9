"""Match gene sets to the genes of the data."""

from collections.abc import Iterable
from typing import Self

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from drframework import InputError
from drgenomics._anndata._features import feature_table
from drgenomics._anndata._names import abridged
from drgenomics.io._gene_sets import GeneSets, gene_set_table


@attrs.frozen(eq=False)
class Sets:
    """The user's sets, as a table of `source`, `target` and `weight`."""

    net: pd.DataFrame

    @classmethod
    def read(cls, sets: GeneSets, adata: AnnData, genes: pd.Index, features: Iterable[str]) -> Self:
        """Refuse now those that name none of the `genes`, nor any in the tables of `features`."""
        known = genes.append([feature_table(adata, key).columns for key in features]).unique()
        read = cls(gene_set_table(sets, set(known)))
        if not read.among(known)[1].nnz:
            raise InputError(
                f"No gene of the gene sets ({abridged(read.net['target'].unique(), 3)}) is named "
                f"as in the data ({abridged(genes, 3)}). Use the same kind of name in both."
            )
        return read

    def among(self, genes: pd.Index, fewest: int = 1) -> tuple[list[str], sparse.csr_array]:
        """The sets that have this many of the genes, and their weights as sets x genes.

        A name that is not found as it is spelt is looked up in any letter case.
        """
        places = genes.get_indexer(self.net["target"])
        folded = {gene.casefold(): place for place, gene in enumerate(genes)}
        places[places < 0] = [folded.get(g.casefold(), -1) for g in self.net["target"][places < 0]]
        net = self.net.assign(place=places).query("place >= 0").drop_duplicates(["source", "place"])
        net = net[net.groupby("source")["place"].transform("size") >= fewest]
        rows, names = pd.factorize(net["source"])
        cells = net["weight"].to_numpy(np.float32), (rows, net["place"].to_numpy())
        return list(names), sparse.csr_array(cells, (len(names), len(genes)))
