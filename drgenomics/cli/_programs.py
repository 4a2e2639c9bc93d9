"""`drgenomics programs`."""

from pathlib import Path
from typing import Any

import click

from drgenomics.cli import _options
from drgenomics.cli._reading import read_input, reading_options


@click.command(epilog=_options.DATA_EPILOG)
@click.argument("data")
@click.option(
    "--n-programs",
    type=click.IntRange(min=1),
    metavar="N",
    help="The most programmes to report, the largest first.  [default: all that are stable]",
)
@_options.gene_sets_option("Label the programmes by their overlap with these sets")
@_options.output_option(
    text="Save the result; the extension picks the format. csv and tsv list the programmes; xlsx, "
    "json, h5ad and zarr also have their members and scores; pdf, svg and png are a figure. "
    "Repeatable."
)
@click.option("--layer", metavar="NAME", help="Use this layer in place of X.")
@_options.depth_option
@_options.seed_option
@_options.jobs_option
@reading_options
def programs(
    data: str, outputs: tuple[Path, ...], reading: dict[str, Any], **arguments: Any
) -> None:
    """Find the gene programmes of cells or bulk samples. Counts need no normalising.

    \b
    drgenomics programs cells.h5ad -o programs.xlsx -o programs.pdf
    drgenomics programs expression.csv --mutations calls.maf --gene-sets hallmark.gmt
    """
    from drgenomics import tl
    from drgenomics._export import check_data_fit, check_output
    from drgenomics.cli._results import deliver, input_files, record_command
    from drgenomics.cli._terminal import program_lines

    for path in outputs:
        check_output(path, "programs", input_files(data, reading, arguments["gene_sets"]))
    adata = read_input(data, reading)
    check_data_fit(adata, outputs)
    tl.programs(adata, **arguments)
    record_command(adata, "programs")
    deliver(adata, "programs", outputs, program_lines(adata))
