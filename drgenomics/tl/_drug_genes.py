"""The genes directly related to each drug's response."""

from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, Literal

import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike

import drframework as drf
from drgenomics import io, literature
from drgenomics._expression import Expression, gene_mask
from drgenomics._files import StrPath
from drgenomics._names import abridged, as_names
from drgenomics._preprocessing import with_finite_responses
from drgenomics._samples import (
    as_numbers_or_classes,
    only_response,
    response_table,
)
from drgenomics._stored import Encoder, without_clashes
from drgenomics.io._responses._lookup import drugs_named
from drgenomics.tl._destination import check_destination, record_names, store
from drgenomics.tl._drug_notes import panel_warnings, said_once, untested_lines
from drgenomics.tl._inputs import Inputs, logger

Targets = Mapping[str, str | Iterable[str]] | str | Iterable[str]

_DIRECTIONS = ("sensitive", "resistant")


def drug_genes(
    adata: AnnData,
    *,
    response: str | None = None,
    drugs: str | Iterable[str] | None = None,
    covariates: str | Iterable[str] | None = None,
    targets: Targets | None = None,
    direction: Literal["sensitive", "resistant"] | None = None,
    layer: str | None = None,
    use_raw: bool = False,
    mask_var: str | ArrayLike | None = None,
    preset: str | drf.Preset = "default",
    procedure: str | drf.SelectionProcedure | None = None,
    screener: str | drf.Screener | None = None,
    cit: str | drf.CITest | None = None,
    correction: str | drf.Correction | None = None,
    n_neighbors: int | None = None,
    alpha: float = 0.05,
    missing: str = "drop-variables",
    random_state: int = 0,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: StrPath | None = None,
    progress: bool = True,
    key_added: str = "drug_genes",
    copy: bool = False,
) -> AnnData | None:
    """Find, for each drug, the genes that stay related to its response given the other genes.

    Each drug uses the cell lines on which it was tested. One that cannot be analysed is skipped
    with its reason. The arguments from `preset` to `progress` are those of
    `drframework.select_features`.

    Args:
        adata: Cell lines x genes, normalised. Dense or sparse, in memory or backed.
        response: A DataFrame in `obsm` (cell lines x drugs, NaN where untested) or a column of
            `obs` (one drug). By default, the only DataFrame in `obsm`.
        drugs: The drugs to analyse; by default, all.
        covariates: Columns of `obs`, or genes, on which every test is conditioned.
        targets: Genes that are tested whatever the screener says: one list for all drugs, or a
            list for each drug. The paper preset instead hands them to its last screener, and
            for a drug with none uses `drgenomics.literature.drug_targets`.
        direction: What a higher response means. By default it is known from the response's name,
            as for activity area, AUC and IC50.
        layer: The layer to use in place of `X`.
        use_raw: Use the genes and values of `adata.raw`.
        mask_var: The genes to use: a boolean column of `var`, or a boolean array.
        key_added: The name under which the result is stored.
        copy: Return a copy that holds the result, and leave `adata` as it is.

    Returns:
        None, or the copy. After success, and only then, these are set:

        - `uns["drug_genes"]`: every test and the settings, for `drgenomics.get.drug_genes`.
        - `var["drug_genes_name"]`, only if gene names repeat: what the result calls each gene.
    """
    options = drf.Options.among(locals())
    expression = Expression.of(adata, layer=layer, use_raw=use_raw)
    check_destination(adata, key_added, copy=copy)
    if direction is not None and direction not in _DIRECTIONS:
        raise drf.unknown_name("direction", direction, _DIRECTIONS)
    response = only_response(adata) if response is None else response
    table = response_table(adata, response)
    chosen = _chosen_drugs(drugs, list(table))
    responses, cautions = with_finite_responses(table[chosen])
    covariates = as_names(covariates, "covariates")
    if response in covariates:
        raise drf.InputError(f"{response!r} is the response, so it cannot be a covariate too.")
    inputs = Inputs.gather(adata, expression, gene_mask(expression.var, mask_var), covariates)
    method = drf.get_strategy("preset", preset) if isinstance(preset, str) else preset
    wants_known = getattr(method, "wants_known_targets", False)
    built_in = {drug: literature.drug_targets(drug) for drug in chosen if wants_known}
    offered = built_in | _own_targets(targets, list(table))
    include: dict[Hashable, tuple[str, ...]] = {d: offered[d] for d in chosen if offered.get(d)}
    panel = drf.select_features_panel(
        inputs.matrix,
        responses,
        names=inputs.genes,
        covariates=inputs.covariates,
        include=include,
        **options.as_keywords(),
    )
    if not panel.selections:
        reasons = said_once({drug: [reason] for drug, reason in panel.skipped.items()})
        raise drf.InputError(f"No drug could be analysed. {' '.join(reasons)}")
    selections = list(panel.selections.values())
    run = inputs.describe_run(
        selections[0],
        [*cautions, *panel_warnings(panel.selections)],
        layer=layer,
        use_raw=bool(use_raw),
        n_samples=adata.n_obs,
        response=response,
        direction=direction or io.known_direction(adata, response),
        targets=include,
        pubmed=None,
        drugs=[_drug_record(drug, table[drug], panel) for drug in chosen],
    )
    if note := untested_lines(selections, adata.n_obs):
        logger.info(note)
        run["notes"].append(note)
    if len({result.settings.n_neighbors for result in selections}) > 1:
        run["settings"]["n_neighbors"] = None  # It followed each drug's number of lines.

    result = store(adata, key_added, _entry(panel.selections, run), copy=copy)
    record_names(result, key_added)
    return result if copy else None


def _chosen_drugs(drugs: str | Iterable[str] | None, available: list[str]) -> list[str]:
    chosen = []
    for name in available if drugs is None else as_names(drugs, "drugs"):
        if not (found := drugs_named(name, available)):
            raise drf.unknown_name("drug", name, available)
        chosen += found
    if not chosen:
        raise drf.InputError("There is no drug to analyse: the list of drugs is empty.")
    return list(dict.fromkeys(chosen))


def _own_targets(targets: Targets | None, drugs: list[str]) -> dict[str, tuple[str, ...]]:
    if targets is None:
        return {}
    if not isinstance(targets, Mapping):
        return dict.fromkeys(drugs, tuple(as_names(targets, "targets")))
    matches = {name: drugs_named(str(name), drugs) for name in targets}
    unknown = [str(name) for name, found in matches.items() if not found]
    if unknown and len(unknown) == len(matches):
        raise drf.unknown_name("drug in the targets", unknown[0], drugs)
    if unknown:
        logger.warning("Ignored the targets of drugs that the data lack: %s.", abridged(unknown))
    return {
        drug: tuple(as_names(targets[name], "targets"))
        for name, found in matches.items()
        for drug in found
    }


def _drug_record(drug: str, values: pd.Series, panel: drf.PanelSelection) -> dict[str, Any]:
    result = panel.selections.get(drug)
    values = as_numbers_or_classes(values)
    return {
        "drug": drug,
        "n_samples": int(result.n_samples if result else values.count()),
        "n_hypotheses": int(result.n_hypotheses) if result else 0,
        "skipped": panel.skipped.get(drug, ""),
        "notes": result.notes if result else (),
        "facts": result.facts if result else {},
        "classes": list(map(str, values.cat.categories)) if values.dtype == "category" else [],
    }


def _entry(
    selections: Mapping[Hashable, drf.FeatureSelection], run: dict[str, Any]
) -> dict[str, Any]:
    def stacked(table: str, gene_column: str) -> pd.DataFrame:
        tables = {
            drug: without_clashes(getattr(result, table)) for drug, result in selections.items()
        }
        rows = pd.concat(tables, names=["drug"]).reset_index("drug")
        return rows.rename(columns={gene_column: "gene"})

    encoder = Encoder()
    tests = stacked("features", "feature")
    given = [names for result in selections.values() for names in result.conditioning_sets]
    return encoder.entry(
        "drug_genes",
        run,
        tests.drop(columns=["drug", "gene"]),
        tests=encoder.columns(tests, ["drug", "gene"]),
        twins=encoder.sets(tests["twins"].tolist()),
        conditioning_sets=encoder.sets(given),
        left_out=encoder.columns(stacked("left_out", "variable"), ["drug", "gene", "reason"]),
    )
