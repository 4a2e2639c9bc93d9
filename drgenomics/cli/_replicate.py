"""`drgenomics replicate`."""

from pathlib import Path
from typing import Any

import click

from drgenomics.cli import _options
from drgenomics.cli._reading import read_screen_input, reading_options


@click.command(
    epilog="RESULT is the h5ad or zarr file that `drugs -o` wrote. OTHER is a table of responses, "
    "an h5ad file with its own expression and responses, or, with --responses, a table of "
    "expression. Every reading option of `drgenomics import` applies to OTHER."
)
@click.argument("result")
@click.argument("other")
@click.option("--response", metavar="NAME", help="The measure, if OTHER holds several.")
@click.option(
    "--direction",
    type=_options.DIRECTION,
    help="What a higher response means in OTHER.  [default: from the measure's name, else from "
    "the shared cell lines]",
)
@click.option(
    "--match",
    "drug_names",
    multiple=True,
    metavar="OURS=THEIRS",
    callback=_options.name_pairs,
    help="A drug's name in RESULT and in OTHER, if it is no known synonym. Repeatable.",
)
@_options.output_option()
@_options.layer_options
@_options.alpha_option
@_options.key_option
@click.option("--name", metavar="NAME", help="What results call OTHER.  [default: its file's name]")
@reading_options
def replicate(
    result: str,
    other: str,
    outputs: tuple[Path, ...],
    layer: str | None,
    normalize: bool,
    key: str | None,
    name: str | None,
    reading: dict[str, Any],
    **arguments: Any,
) -> None:
    """Test the findings of a drug result in a second screen.

    \b
    drgenomics replicate result.h5ad gcsi_auc.csv -o report.html
    drgenomics replicate result.h5ad expression.gct --responses ic50.xlsx
    """
    from drgenomics import tl
    from drgenomics._export import check_data_fit, check_output
    from drgenomics.cli._results import deliver, input_files, read_result, record_replication
    from drgenomics.cli._terminal import replication_lines
    from drgenomics.pp._expression import add_normalized_layer

    for path in outputs:
        second = None if other == result else other
        check_output(path, "drug_genes", input_files(result, reading, second))
    adata, key = read_result(result, key)
    check_data_fit(adata, outputs)
    screen = read_screen_input(other, adata, reading)
    tl.replicate(
        adata,
        screen,
        layer=add_normalized_layer(screen, layer) if normalize else layer,
        name=name or Path(reading.get("responses", other)).name,
        key=key,
        **arguments,
    )
    record_replication(adata, key)
    deliver(adata, key, outputs, replication_lines(adata, key))
