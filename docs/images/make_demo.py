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
    curved = dr.get.drug_genes(adata, findings_only=True).query("sign == 0").iloc[0]

    figure = Figure(figsize=(8.5, 6), dpi=100, layout="constrained")
    figure.suptitle("drgenomics demo: simulated cell lines, genes and drugs", fontweight="bold")
    axes = figure.subplot_mosaic(
        [["all", "all"], ["raw", "adjusted"]], height_ratios=(1, 2.2), gridspec_kw={"hspace": 0.08}
    )
    dr.pl.drug_genes(adata, ax=axes["all"], show=False)
    axes["all"].tick_params("x", labelrotation=20, labelsize=8)
    pair = axes["raw"], axes["adjusted"]
    dr.pl.finding(adata, curved["drug"], curved["gene"], ax=pair, show=False)

    picture = BytesIO()
    figure.savefig(picture, format="png")
    few_colors = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    few_colors.save(Path(__file__).with_name("demo.png"), optimize=True)


if __name__ == "__main__":
    main()
