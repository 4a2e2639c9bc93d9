"""Draw the drug tutorial's pictures: python docs/images/make_drug_tutorial.py result.h5ad

The argument is the file that the tutorial's commands write.
"""

import sys
from io import BytesIO
from pathlib import Path

from anndata import AnnData, read_h5ad
from matplotlib.figure import Figure
from PIL import Image

import drgenomics as dr


def draw(adata: AnnData, folder: Path) -> None:
    overview = Figure(figsize=(8.5, 7), dpi=100, layout="constrained")
    dr.pl.drug_genes(adata, ax=overview.subplots(), show=False)
    judged = Figure(figsize=(8.5, 5), dpi=100, layout="constrained")
    above, below = judged.subplots(2)
    drugs = dr.get.drugs(adata).query("n_findings > 0")["drug"].tolist()
    dr.pl.drug_variance(adata, drugs=drugs, ax=above, show=False)
    dr.pl.replication(adata, ax=below, show=False)
    for name, figure in ("drug_overview", overview), ("drug_findings", judged):
        picture = BytesIO()
        figure.savefig(picture, format="png")
        few_colors = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
        few_colors.save(folder / f"{name}.png", optimize=True)


if __name__ == "__main__":
    draw(read_h5ad(sys.argv[1]), Path(__file__).parent)
