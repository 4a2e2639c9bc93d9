"""What a network and a comparison of networks share: from an AnnData to the core, and back."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import attrs
import numpy as np
from anndata import AnnData
from numpy.typing import ArrayLike, NDArray

import drframework as drf
from drgenomics._anndata._expression import Expression, gene_mask
from drgenomics._anndata._names import abridged, as_names
from drgenomics._anndata._stored import Encoder, Kind
from drgenomics.tl._background import Background, configured_procedure, find_background
from drgenomics.tl._inputs import Inputs


@attrs.frozen(eq=False)
class NetworkCall:
    """The genes, their background and the options, ready for `drframework.learn_network`."""

    inputs: Inputs
    background: Background
    options: drf.Options
    layer: str | None
    use_raw: bool

    @classmethod
    def of(
        cls,
        adata: AnnData,
        options: drf.Options,
        covariates: str | Iterable[str] | None,
        layer: str | None,
        use_raw: bool,
        mask_var: str | ArrayLike | None,
        depth: str | None,
        counts_layer: str | None,
        n_factors: int | str | None,
    ) -> Self:
        """From the arguments of `markov_network`."""
        expression = Expression.of(adata, layer=layer, use_raw=use_raw)
        mask = gene_mask(adata.var, mask_var)
        if use_raw:
            mask = _mask_of_raw(adata, mask)
        shape = adata.n_obs, int(mask.sum())
        chosen = configured_procedure(options, shape, depth, counts_layer, n_factors)
        takes_counts = bool({"depth", "counts"} & set(getattr(chosen, "sample_inputs", ())))
        names = as_names(covariates, "covariates")
        inputs = Inputs.gather(adata, expression, mask, names, takes_counts=takes_counts)
        background = Background(inputs.matrix, {}, {}, [])
        if takes_counts:
            background = find_background(
                adata, expression, inputs.matrix, inputs.genes, depth, counts_layer
            )
            inputs = attrs.evolve(
                inputs, matrix=background.matrix, notes=inputs.notes + background.notes
            )
        return cls(
            inputs, background, attrs.evolve(options, procedure=chosen), layer, bool(use_raw)
        )

    def learn(
        self, *, regulators: list[str] | None = None, labels: Mapping[str, Any] | None = None
    ) -> drf.Network:
        """Run the core. `labels` are further sample inputs."""
        return drf.learn_network(
            self.inputs.matrix,
            names=self.inputs.genes,
            covariates=self.inputs.covariates,
            regulators=regulators,
            sample_inputs={**self.background.sample_inputs, **(labels or {})},
            **self.options.as_keywords(),
        )

    def record(self, network: drf.Network, notes: list[str], **facts: Any) -> dict[str, Any]:
        """The record of the run, with any further notes and facts."""
        return self.inputs.describe_run(
            network,
            [*notes, *network.notes],
            layer=self.layer,
            use_raw=self.use_raw,
            n_samples=int(network.n_samples),
            n_hypotheses=int(network.n_hypotheses),
            facts=network.facts,
            sources=self.background.sources,
            **facts,
        )

    def entry(self, kind: Kind, network: drf.Network, run: dict[str, Any]) -> dict[str, Any]:
        """The value for `uns`."""
        encoder = Encoder(self.inputs.genes)
        left_out = network.left_out.rename(columns={"variable": "gene"})
        return encoder.entry(
            kind,
            run,
            network.edges,
            tests=encoder.columns(network.edges, ["source", "target"]),
            twins=encoder.sets(network.edges["twins"].tolist()),
            conditioning_sets=encoder.sets(network.conditioning_sets),
            left_out=encoder.columns(left_out, ["gene", "reason"]),
        )


def _mask_of_raw(adata: AnnData, mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The same genes among those of `raw`, since `varp` has room for no others."""
    in_raw, wanted = adata.raw.var_names, adata.var_names[mask]
    if in_raw.equals(adata.var_names):
        return mask
    times_in_raw = in_raw.value_counts().reindex(wanted, fill_value=0).to_numpy()
    unmatched = wanted[(times_in_raw != 1) | adata.var_names.duplicated(keep=False)[mask]]
    if len(unmatched):
        raise drf.InputError(
            f"These genes do not match exactly one gene of .raw: {abridged(unmatched.unique())}. "
            "Leave them out with mask_var, or analyse adata.raw.to_adata()."
        )
    return in_raw.isin(wanted)
