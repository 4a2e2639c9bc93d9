"""The `drgenomics` command. Its modules import only click and the standard library at start."""

import click

from drgenomics.cli._group import Commands


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="drgenomics")
def main() -> None:
    """Find drug-sensitive genes and gene networks by double regression.

    New here? `drgenomics demo` runs on simulated data and needs no files.
    """
