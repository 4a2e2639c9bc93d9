"""The direct relations that differ among groups of cells."""

from collections.abc import Iterable

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike

import drframework as drf
from drframework.text import counted, made_unique
from drgenomics._anndata._destination import check_destination, record_names, store
from drgenomics._anndata._differences import PROGRAM_DIFFERENCES
from drgenomics._anndata._names import abridged, as_names
from drgenomics.tl._compare_programs import compare_programs
from drgenomics.tl._network_call import NetworkCall

# Each group needs as many cells as any analysis does.
_FEWEST_CELLS = 20
_TOO_RARE = "varies in too few cells of the groups to be compared"


def compare_networks(
    adata: AnnData,
    groupby: str,
    *,
    groups: Iterable[str] | None = None,
    donors: str | None = None,
    regulators: str | Iterable[str] | None = None,
    covariates: str | Iterable[str] | None = None,
    layer: str | None = None,
    use_raw: bool = False,
    mask_var: str | ArrayLike | None = None,
    depth: str | None = "auto",
    counts_layer: str | None = "auto",
    n_factors: int | str | None = "auto",
    correction: str | drf.Correction | None = None,
    alpha: float = 0.05,
    missing: str = "drop-variables",
    random_state: int = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    key_added: str = "markov_differences",
    copy: bool = False,
) -> AnnData | None:
    """Find the pairs of genes and the programmes that differ among two or more groups.

    A pair is tested for a difference in its direct relation. With counts, other means, depths or
    shares of cell types in a group make none. A programme is tested for a difference in its mean
    activity, and the programmes have a correction of their own.

    The arguments from `covariates` on are those of `markov_network`, but the correction is
    Holm's by default.

    Args:
        adata: Cells x genes: raw counts, or normalised.
        groupby: The column of `obs` with each cell's group. Cells without one are left out.
        groups: The groups to compare, in this order; by default all.
        donors: The column of `obs` with each cell's donor, who is then the unit of replication.
            A donor may be in one group or in several. Without it, cells are the unit.
        regulators: Test and count only the pairs with one of these genes, which are added to
            those of `mask_var`. Fewer pairs need less evidence.

    Returns:
        None, or the copy. After success, and only then, `uns["markov_differences"]` holds every
        test and the settings, for `drgenomics.get.edge_differences` and
        `drgenomics.get.program_differences`. `obsm["markov_differences_programs"]` holds the
        programmes' scores, if there are any.

    Examples:
        >>> import anndata, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.noisy_counts(1000, 20).data.rename(index=str))
        >>> adata.obs["half"] = ["a", "b"] * 500
        >>> compare_networks(adata, "half")
        >>> len(dr.get.edge_differences(adata, findings_only=True))
        0
    """
    options = attrs.evolve(drf.Options.among(locals()), procedure="factor-model:compare=true")
    if correction is None:  # A comparison promises the family-wise error rate, unlike a network.
        options = attrs.evolve(options, correction="holm")
    check_destination(adata, key_added, copy=copy)
    codes, names = _groups(adata, groupby, groups)
    labels = {"groups": codes} | ({} if donors is None else {"donors": _labels(adata, donors)[0]})
    is_used = np.min(list(labels.values()), axis=0) >= 0
    sizes = np.bincount(codes[is_used], minlength=len(names))
    if small := [name for name, size in zip(names, sizes, strict=True) if size < _FEWEST_CELLS]:
        raise drf.InputError(
            f"A group needs {_FEWEST_CELLS} cells, and these of obs[{groupby!r}] have fewer: "
            f"{abridged(small)}. Name the others with groups= (--groups in the command), or merge "
            "some."
        )
    cells, notes = adata, []
    if not is_used.all():
        cells = adata[is_used].to_memory() if adata.isbacked else adata[is_used]
        notes = [f"Left out {counted(int(np.sum(~is_used)), 'cell')} without a group or donor."]
    call = NetworkCall.of(
        *(cells, options, covariates, layer, use_raw, mask_var, depth, counts_layer, n_factors),
        regulators=regulators,
    )
    if "counts" not in call.background.sample_inputs and "depth" in call.background.sample_inputs:
        notes.append("Without counts, a group's lower depth weakens its relations, and can differ.")
    labels = {name: one[is_used] for name, one in labels.items()}
    network = call.learn(labels=labels)
    used = network.by_sample["group"].fillna(-1).to_numpy(np.intp)
    sizes = np.bincount(used[used >= 0], minlength=len(names))
    facts = {"groupby": groupby, "groups": names, "group_sizes": sizes.tolist(), "donors": donors}
    facts["group_genes"] = network.by_variable.sum().astype(int).tolist()
    entry = call.entry("compare_networks", _with_rare_genes(network), notes, **facts)
    entry[PROGRAM_DIFFERENCES] = compare_programs(call, used, labels.get("donors"))
    result = store(adata, key_added, entry, copy=copy)
    record_names(result, key_added)
    call.store_programs(result, key_added, is_used)
    return result if copy else None


def _with_rare_genes(network: drf.Network) -> drf.Network:
    """Add the genes that no two groups could compare to those that were left out."""
    table = network.by_variable.drop(index=network.left_out["variable"], errors="ignore")
    rare = pd.DataFrame({"variable": table.index[table.sum(axis=1) == 0], "reason": _TOO_RARE})
    left_out = pd.concat([network.left_out, rare.astype(object)], ignore_index=True)
    return attrs.evolve(network, left_out=left_out)


def _labels(adata: AnnData, column: str) -> tuple[drf.Indices, list[str]]:
    """Each cell's code, -1 if it has none, and the name of each code."""
    if not isinstance(column, str) or column not in adata.obs:
        raise drf.unknown_name("obs column", column, adata.obs.columns)
    labels = pd.Categorical(adata.obs[column]).remove_unused_categories()
    names = made_unique(list(map(str, labels.categories)))
    return labels.codes.astype(np.intp), list(map(str, names))


def _groups(
    adata: AnnData, groupby: str, wanted: Iterable[str] | None
) -> tuple[drf.Indices, list[str]]:
    codes, names = _labels(adata, groupby)
    chosen = names if wanted is None else as_names(wanted, "groups")
    for name in chosen:
        if name not in names:
            raise drf.unknown_name("group", name, names)
    if len(chosen) < 2:
        raise drf.InputError(
            f"A comparison needs two groups of obs[{groupby!r}], and received {len(chosen)}. "
            "Name another column, or more groups."
        )
    return np.r_[pd.Index(chosen).get_indexer(names), -1][codes], chosen
