"""Genes that a user names in an option, or in a small file."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import click

_Content = TypeVar("_Content")


def gene_list(value: str, option: str = "--genes") -> list[str]:
    """The genes of `A,B,C`, or of a file."""
    from drgenomics.io._lists import is_path, read_genes, read_regulators, split_genes

    reader = read_regulators if option == "--regulators" else read_genes
    genes = _read(reader, value, option) if is_path(value) else split_genes([value])
    if not genes:
        raise click.BadParameter(f"{value!r} holds no gene names.", param_hint=option)
    return genes


def target_lists(values: Iterable[str]) -> dict[str, list[str]]:
    """Each drug's genes, from `DRUG=A,B` or from files whose lines hold a drug, then genes."""
    from drgenomics.io._lists import is_path, read_targets, split_genes

    targets: dict[str, list[str]] = {}
    for value in values:
        if is_path(value):
            given = _read(read_targets, value, "--targets")
        else:
            drug, equals, listed = value.rpartition("=")
            given = {drug.strip(): split_genes([listed])} if equals else {}
        if not given:
            raise click.BadParameter(
                f"{value!r} gives no drug with its genes. Write DRUG=GENE,GENE, or name a file "
                "with lines such as: Lapatinib,EGFR,ERBB2",
                param_hint="--targets",
            )
        for drug, genes in given.items():
            targets.setdefault(drug, []).extend(genes)
    return targets


def _read(reader: Callable[[str], _Content], path: str, option: str) -> _Content:
    from drframework import InputError

    try:
        return reader(path)
    except InputError as error:
        raise click.BadParameter(f"Cannot read {error}", param_hint=option) from error
