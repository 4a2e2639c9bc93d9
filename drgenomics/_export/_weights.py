"""Write a network's weights, for the pairs that are no findings too."""

from collections.abc import Sequence
from pathlib import Path

from anndata import AnnData

from drframework import InputError
from drgenomics import get
from drgenomics._export._inputs import check_spares_inputs
from drgenomics._export._tables import write_graphml, write_text_table
from drgenomics._files import atomic_output, check_output_path

_EXTENSIONS = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".graphml")


def check_weights_output(path: Path, inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """Raise `InputError` now if the weights could not be written to `path` later."""
    if not path.name.lower().endswith(_EXTENSIONS):
        raise InputError(
            f"Cannot write weights to {path}. End it in one of {' '.join(_EXTENSIONS)}"
        )
    if path.resolve() in {other.resolve() for other in outputs}:
        raise InputError(f"{path} is named for both the result and the weights. Give two files.")
    check_spares_inputs(path, inputs)
    check_output_path(path)


def write_weights(adata: AnnData, key: str, path: Path) -> None:
    """Write them whole or not at all."""
    name = path.name.lower().removesuffix(".gz")
    with atomic_output(path) as temporary:
        if name.endswith(".graphml"):
            write_graphml(adata, key, temporary, weighted=True)
        else:
            write_text_table(
                get.weights(adata, key=key), temporary, "\t" if name.endswith(".tsv") else ","
            )
