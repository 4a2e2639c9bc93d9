"""Which drugs are analysed, and which genes count as their targets."""

from collections.abc import Iterable, Mapping

from anndata import AnnData

import drframework as drf
from drgenomics import io, literature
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
