"""`drgenomics fetch`."""

import click

from drgenomics.cli._import import output_option, print_note
from drgenomics.cli._reading import showing_notes


@click.command()
@click.argument("dataset", type=click.Choice(["ccle"], case_sensitive=False), expose_value=False)
@output_option
@click.option("--cache", metavar="DIR", help="Where to keep the downloads.")
@click.option("--url", metavar="URL", help="A mirror of CCLE's legacy folder.")
def fetch(output: str, cache: str | None, url: str | None) -> None:
    """Download CCLE's expression and drug responses, and import them.

    The files are downloaded once. If that fails, the message says how to import them by hand.
    """
    from drgenomics import datasets
    from drgenomics._export._store import check_store_path, write_store

    check_store_path(output)
    with showing_notes(print_note):
        adata = datasets.ccle(cache=cache, url=url)
    write_store(adata, output)
    print_note(f"Wrote {output}.")
