"""`drgenomics demo`."""

from pathlib import Path

import click

from drgenomics.cli import _options
from drgenomics.cli._messages import say

_NOTICE = "SIMULATED DATA: the cell lines, genes and drugs are all made up."
_NEXT_STEP = "For your own data, see: drgenomics drugs --help"


@click.command()
@_options.output_option()
@_options.seed_option
def demo(outputs: tuple[Path, ...], random_state: int) -> None:
    """Try the drug analysis on simulated data with planted genes."""
    from anndata import AnnData

    from drframework.simulate import planted_panel
    from drgenomics import tl
    from drgenomics._export import check_output
    from drgenomics.cli._results import deliver, record_command
    from drgenomics.cli._terminal import drug_lines, planted_lines

    for path in outputs:
        check_output(path, "drug_genes")
    say("Simulating a drug screen and analysing it. The first run also compiles some code.")
    panel = planted_panel(random_state=random_state)
    adata = AnnData(panel.features.rename(columns=_made_up))
    adata.obsm["activity_area"] = panel.responses.rename(columns=_made_up)
    adata.obs["tissue"] = panel.groups
    tl.drug_genes(adata, covariates="tissue", random_state=random_state)
    record_command(adata, "drug_genes", simulated=True)
    truth = planted_lines(adata, panel.planted.map(_made_up))
    deliver(adata, "drug_genes", outputs, [_NOTICE, "", *drug_lines(adata), *truth, "", _NEXT_STEP])


def _made_up(name: str) -> str:
    return name.replace("feature_", "SIMGENE").replace("response_", "Simdrug-")
