"""The peers' own environments, and a process in each that answers one request after another."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import click
import numpy as np

PYPI = ("gcastle==1.0.4", "arboreto==0.1.6", "torch==2.13.0")
CNMF = ("cnmf==1.7.1",)
CONDA_FORGE = ("r-susier=0.14.2", "r-glmnet=5.0", "r-glasso=1.11")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _install_once(prefix, packages, *commands):
    """The list of packages is written last, so that an interrupted install is made again."""
    receipt, wanted = prefix / "packages.txt", "\n".join(packages)
    if not receipt.exists() or receipt.read_text() != wanted:
        for command in commands:
            subprocess.run(command, check=True, stdout=sys.stderr)
        receipt.write_text(wanted)


def python_command(folder):
    return _script_command(folder / "python", PYPI, "installed.py")


def cnmf_command(folder):
    return _script_command(folder / "cnmf", CNMF, "consensus_nmf.py")


def _script_command(prefix, packages, script):
    python = prefix / "bin" / "python"
    create = [sys.executable, "-m", "venv", prefix]
    _install_once(prefix, packages, create, [python, "-m", "pip", "install", "--quiet", *packages])
    # -P keeps this folder's modules from hiding those that the peers import.
    return [python, "-P", Path(__file__).with_name(script)]


def r_command(folder):
    prefix = folder / "r"
    rscript = prefix / "bin" / "Rscript"
    if shutil.which("micromamba"):
        channel = ["--override-channels", "--channel", "conda-forge"]
        create = ["micromamba", "create", "--quiet", "--yes", "--prefix", prefix, *channel]
        _install_once(prefix, CONDA_FORGE, [*create, *CONDA_FORGE])
    elif not rscript.exists():
        raise click.ClickException(
            f"The R peers need micromamba, or a conda environment in {prefix} with "
            f"{', '.join(CONDA_FORGE)} from conda-forge."
        )
    return [rscript, Path(__file__).with_name("installed.R")]


class Worker:
    """Starts at its first request and stays, since loading R or torch costs more than many a fit.

    A request is a line: the method, the matrix's rows and columns, and the file that holds it
    column by column. The answer is a line of JSON: the CPU seconds and the result.
    """

    def __init__(self, make_command, folder):
        self.make_command, self.folder, self.process = make_command, folder, None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process:
            self.process.kill()
            self.process.communicate()

    def ask(self, method, matrix):
        if not self.process:
            self.process = subprocess.Popen(
                self.make_command(self.folder),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                cwd=self.folder,
                env=os.environ | ONE_THREAD,
            )
        path = self.folder / f"matrix-{self.process.pid}.bin"
        np.asarray(matrix, float).T.tofile(path)
        try:
            print(method, *matrix.shape, path.name, file=self.process.stdin, flush=True)
            answer = self.process.stdout.readline()
        finally:
            path.unlink()
        if not answer:
            raise click.ClickException(f"{method} failed; its message is above.")
        return json.loads(answer)
