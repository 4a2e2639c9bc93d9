"""Draw the README's picture from the demo's simulated panel: python docs/images/make_demo.py"""

import subprocess
import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from anndata import read_h5ad
from matplotlib.figure import Figure
from PIL import Image

import drgenomics as dr


def main() -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder, "demo.h5ad")
        subprocess.run([sys.executable, "-m", "drgenomics", "demo", "-o", path], check=True)
        adata = read_h5ad(path)
    mutation = dr.get.drug_genes(adata, findings_only=True).query("feature_type == 'mutations'")
    drug, gene = mutation[["drug", "gene"]].iloc[0]

    figure = Figure(figsize=(9, 7.5), dpi=100, layout="constrained")
    figure.suptitle("drgenomics demo: simulated cell lines, genes and drugs", fontweight="bold")
    above, below = figure.subfigures(2, height_ratios=(1, 1.1))
    overview = dr.pl.drug_genes(adata, ax=above.subplots(), show=False)
    overview.set_xticks(
        overview.get_xticks(), overview.get_xticklabels(), rotation=35, ha="right", fontsize=8
    )
    dr.pl.finding(adata, drug, gene, ax=below.subplots(1, 2), show=False)

    picture = BytesIO()
    figure.savefig(picture, format="png")
    few_colors = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    few_colors.save(Path(__file__).with_name("demo.png"), optimize=True)


if __name__ == "__main__":
    main()
