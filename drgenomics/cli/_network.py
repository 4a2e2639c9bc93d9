"""`drgenomics network`."""

from pathlib import Path
from typing import Any

import click

from drgenomics.cli import _options
from drgenomics.cli._cluster import cluster_executor
from drgenomics.cli._gene_lists import gene_list
from drgenomics.cli._reading import read_input, reading_options


def _none_for_off(_context: click.Context, _option: click.Parameter, value: str) -> str | None:
    return None if value.lower() == "none" else value


@click.command(epilog=_options.EPILOG)
@click.argument("data")
@click.option("--genes", metavar="GENE,GENE | FILE", help="Use only these genes.")
@click.option(
    "--top-genes",
    type=click.IntRange(min=2),
    metavar="N",
    help="Use only the N most variable genes, and any of --genes.",
)
@_options.output_option("graphml")
@click.option(
    "--show",
    type=click.IntRange(min=1),
    default=40,
    metavar="N",
    show_default=True,
    help="The number of edges to print.",
)
@_options.data_options
@click.option(
    "--depth",
    default="auto",
    metavar="COLUMN",
    callback=_none_for_off,
    help="The sample annotation with the sequencing depth, or none.  [default: found]",
)
@click.option(
    "--counts-layer",
    default="auto",
    metavar="NAME",
    callback=_none_for_off,
    help="The layer of raw counts, or none.  [default: found]",
)
@click.option(
    "--factors",
    "--n-factors",
    "n_factors",
    default="auto",
    metavar="N",
    callback=_none_for_off,
    help="The number of hidden factors to hold fixed.  [default: chosen from the data]",
)
@_options.method_options
@click.option("--candidates", metavar="STRATEGY", help="The rule for which pairs are tested.")
@_options.execution_options
@reading_options
def network(
    data: str,
    genes: str | None,
    top_genes: int | None,
    outputs: tuple[Path, ...],
    show: int,
    layer: str | None,
    normalize: bool,
    scheduler: str | None,
    reading: dict[str, Any],
    **arguments: Any,
) -> None:
    """Find the pairs of genes that are directly related.

    \b
    drgenomics network data.h5ad -o network.html -o network.graphml
    drgenomics network counts.csv.gz --top-genes 2000 -o edges.csv
    """
    from drgenomics import tl
    from drgenomics._export import check_data_fit, check_output
    from drgenomics._preprocessing import add_normalized_layer, chosen_genes
    from drgenomics.cli._results import deliver, input_files, record_command
    from drgenomics.cli._terminal import network_lines

    for path in outputs:
        check_output(path, "markov_network", input_files(data, reading, genes))
    listed = None if genes is None else gene_list(genes)
    with cluster_executor(scheduler) as executor:
        adata = read_input(data, reading)
        check_data_fit(adata, outputs)
        if normalize:
            layer = add_normalized_layer(adata, layer)
        mask = chosen_genes(adata, layer, listed, top_genes)
        tl.markov_network(adata, layer=layer, mask_var=mask, executor=executor, **arguments)
    record_command(adata, "markov")
    deliver(adata, "markov", outputs, network_lines(adata, limit=show))
