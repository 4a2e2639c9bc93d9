"""docs/plugins.md stays true."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

from drframework.testing._run import _CHECKS

PAGE = (Path(__file__).parents[3] / "docs" / "plugins.md").read_text(encoding="utf-8")


def install(folder):
    """Stands in for pip, which would need the network for the build backend."""
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    info = folder / "tutorial-0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n")
    points = [f"{name} = {value}" for name, value in project["entry-points"]["drframework"].items()]
    (info / "entry_points.txt").write_text("\n".join(["[drframework]", *points]))


def test_the_tutorial_yields_a_working_plugin(tmp_path):
    for name, text in re.findall(r'```\w+ title="(.+?)"\n(.*?)```', PAGE, re.DOTALL):
        (tmp_path / name).write_text(text)
    install(tmp_path)
    scripts = [s for s in re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL) if "pip install" not in s]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(tmp_path)}

    used, checked, measured = (
        subprocess.check_output(["sh", "-ec", script], cwd=tmp_path, env=environment, text=True)
        for script in scripts
    )

    assert "spearman (drplugin-spearman)" in used
    assert re.search(r"X\d+\W+X\d+", used)
    assert "3 xfailed" in checked
    rates = re.search(r"interacting confounders +(\S+) +(\S+) +(\S+)", measured).groups()
    assert [float(rate) > 0.1 for rate in rates] == [True, True, False]
    assert "0.954 (0.001)" in measured
    assert (tmp_path / "tails.png").exists()


def test_the_table_of_checks_is_complete():
    listed = {
        (kind, name)
        for names, kinds in re.findall(r"^\| (`.+?`) \| ([a-z, ]+) \|", PAGE, re.MULTILINE)
        for name in re.findall(r"\w+", names)
        for kind in (_CHECKS if kinds == "all" else kinds.split(", "))
    }
    assert listed == {(kind, name) for kind, checks in _CHECKS.items() for name in checks.names()}
