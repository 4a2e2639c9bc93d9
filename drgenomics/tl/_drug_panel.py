"""Run the core on drugs that each have their own targets and covariates, and sum up its notes."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

import drframework as drf
from drframework import FeatureSelection, Note
from drgenomics import io, literature
from drgenomics._anndata._derived import Sensitivity, tested_drugs
from drgenomics._anndata._expression import Matrix
from drgenomics._anndata._names import abridged, as_names
from drgenomics.tl._inputs import logger

Targets = Mapping[str, str | Iterable[str]] | str | Iterable[str]


def drug_targets(
    adata: AnnData,
    response: str,
    drugs: list[str],
    preset: str | drf.Preset,
    targets: Targets | None,
) -> dict[str, tuple[str, ...]]:
    """Each drug's target genes: the user's, else those that the preset asks for."""
    method = drf.get_strategy("preset", preset) if isinstance(preset, str) else preset
    wants_given = getattr(method, "wants_given_targets", False)
    wants_known = getattr(method, "wants_known_targets", False)
    offered: dict[str, tuple[str, ...]] = {}
    if wants_given or wants_known:
        imported = io.known_targets(adata, response)
        offered |= {drug: tuple(genes) for drug, genes in imported.items()}
    if wants_known and not wants_given:
        offered |= {drug: genes for drug in drugs if (genes := literature.drug_targets(drug))}
    return offered | _own_targets(targets, drugs)


def _own_targets(targets: Targets | None, drugs: list[str]) -> dict[str, tuple[str, ...]]:
    if targets is None:
        return {}
    if not isinstance(targets, Mapping):
        return dict.fromkeys(drugs, tuple(as_names(targets, "targets")))
    matches = {name: io.drugs_named(str(name), drugs) for name in targets}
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


def select_for_each_drug(
    adata: AnnData,
    response: str,
    matrix: Matrix,
    responses: pd.DataFrame,
    *,
    covariates: pd.DataFrame | None,
    include: Mapping[Hashable, Any],
    options: drf.Options,
    **arguments: Any,
) -> drf.PanelSelection:
    """`select_features_panel`, with each drug left out of its own general sensitivity."""
    names = () if covariates is None else covariates.columns
    scores = {name: found for name in names if (found := Sensitivity.of(adata, name))}
    arguments |= options.as_keywords()
    if covariates is None or not scores:
        return drf.select_features_panel(
            matrix, responses, covariates=covariates, include=include, **arguments
        )
    batches = defaultdict(list)
    for drug in responses:
        tested = tested_drugs(adata, response, drug)
        batches[tuple(score.folds_of(tested) for score in scores.values())].append(drug)
    selections: dict[Hashable, drf.FeatureSelection] = {}
    skipped: dict[Hashable, drf.Note] = {}
    for folds, drugs in batches.items():
        own = {name: scores[name].without(left) for name, left in zip(scores, folds, strict=True)}
        if any(np.isnan(values).all() for values in own.values()):
            reason = "No other drugs are left to give its general sensitivity."
            skipped |= dict.fromkeys(drugs, drf.Note(reason, "no general sensitivity", 0))
            continue
        panel = drf.select_features_panel(
            matrix,
            responses[drugs],
            covariates=covariates.assign(**own),
            include=include,
            **arguments,
        )
        selections |= panel.selections
        skipped |= panel.skipped
    selections = {drug: selections[drug] for drug in responses if drug in selections}
    _redo_columns_across_drugs(list(selections.values()), matrix.shape, options)
    return drf.PanelSelection(selections, {d: skipped[d] for d in responses if d in skipped})


def _redo_columns_across_drugs(
    results: list[drf.FeatureSelection], shape: tuple[int, int], options: drf.Options
) -> None:
    """The false discovery rate is over all drugs, and each batch saw only its own."""
    procedure = drf.chosen_procedure("selection", shape, options)
    if results and hasattr(procedure, "across_responses"):
        for result, columns in zip(results, procedure.across_responses(results), strict=True):
            for name, values in columns.items():
                result.features[name] = np.asarray(values)


def panel_warnings(
    selections: Mapping[Hashable, FeatureSelection], indicators: Sequence[str] = ()
) -> list[str]:
    """All the notes but those on untested lines, which every screen has, and on `indicators`.

    These covariates are not the user's, and one is constant for a drug whose lines lack nothing.
    """

    def matters(note: Note) -> bool:
        if note.kind == "constant or repeated covariate":
            return note.number > sum(repr(name) in note for name in indicators)
        return note.kind != Note.NO_RESPONSE

    return said_once({drug: filter(matters, result.notes) for drug, result in selections.items()})


def said_once(notes_by_drug: Mapping[Hashable, Iterable[Note]]) -> list[str]:
    """One sentence for each kind of note, though many drugs have it with their own details."""
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for drug, notes in notes_by_drug.items():
        for note in notes:
            kinds[note.kind][str(drug)] = str(note)
    sentences = []
    for alike in kinds.values():
        (drug, text), *others = alike.items()
        if len(set(alike.values())) > 1:
            rest = abridged(name for name, _ in others)
            sentences.append(f"{drug}: {text} Likewise, with other details, for {rest}.")
        else:
            sentences.append(
                text if len(alike) == len(notes_by_drug) else f"{abridged(alike)}: {text}"
            )
    return sentences


def untested_lines(selections: list[FeatureSelection], n_lines: int) -> str:
    """One sentence on the lines that each drug was not tested on; "" if there are none."""
    notes = (note for result in selections for note in result.notes)
    counts = [note.number for note in notes if note.kind == Note.NO_RESPONSE]
    if not counts:
        return ""
    span = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    which = f" for {len(counts):,} of {len(selections):,} drugs" if len(selections) > 1 else ""
    return (
        f"Each drug uses the cell lines on which it was tested. That leaves out {span} of "
        f"{n_lines:,} lines{which}."
    )
