"""How much literature supports each finding."""

from datetime import date
from functools import partial
from typing import Literal

import numpy as np
from anndata import AnnData

from drgenomics import literature
from drgenomics._anndata._destination import check_destination, store
from drgenomics._anndata._outcomes import Endpoint
from drgenomics._anndata._stored import LOOKUP_FAILED, NOT_LOOKED_UP, Stored
from drgenomics.literature._query import search_names


def pubmed_counts(
    adata: AnnData,
    *,
    db: Literal["pubmed", "pmc"] = "pubmed",
    findings_only: bool = True,
    key: str = "drug_genes",
    copy: bool = False,
) -> AnnData | None:
    """Count the articles that name both the drug and the gene. This sends both names to NCBI.

    Args:
        adata: Holds a result of `drug_genes`, or of `direct_genes`, whose outcome has words of
            its own in place of a drug.
        db: "pubmed" searches titles and abstracts, "pmc" full text.
        findings_only: Look up only the significant pairs.
        key: Where the result is stored.
        copy: Return a copy that holds the counts, and leave `adata` as it is.

    Returns:
        None, or the copy. `drgenomics.get.drug_genes` then has the columns `pubmed_count` and
        `pubmed_mark`. A look-up that fails has no count and the mark "unknown".

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> dr.tl.pubmed_counts(adata, db="pmc")  # doctest: +SKIP
    """
    stored = Stored.of_response(adata, key)
    check_destination(adata, key, copy=copy)
    tests = stored.entry["tests"]
    rows = tests["significant"] | (not findings_only)
    genes = stored.texts("tests", "gene")[rows]
    pairs: list[tuple[str, str | tuple[str, ...]]]
    if stored.kind == "direct_genes":
        names = Endpoint(**stored.run["endpoint"]).search_names()
        pairs = [(stored.run["symbols"].get(gene, gene), names) for gene in genes]
    else:
        drugs = stored.texts("tests", "drug")[rows]
        pairs = list(zip(genes, map(partial(search_names, stored.run), genes, drugs), strict=True))
    found = literature.count_articles(pairs, db=db)
    counts = np.full(len(rows), NOT_LOOKED_UP)
    counts[rows] = [LOOKUP_FAILED if count is None else count for count in found]

    entry = stored.with_run(pubmed={"db": db, "date": date.today().isoformat()})
    result = store(
        adata, stored.key, entry | {"tests": {**tests, "pubmed_count": counts}}, copy=copy
    )
    return result if copy else None
