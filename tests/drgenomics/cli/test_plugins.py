from click.testing import CliRunner

import drframework as drf
from drgenomics.cli import main


def listing():
    result = CliRunner().invoke(main, ["plugins"], env={"COLUMNS": "500"})
    assert result.exit_code == 0
    return result.stdout


def test_each_strategy_has_its_distribution_summary_and_options():
    lines = [line.strip() for line in listing().splitlines()]
    assert "rcot (drgenomics)" in lines
    for info in drf.list_strategies():
        summary, options = lines[lines.index(f"{info.name} ({info.distribution})") + 1 :][:2]
        assert summary == info.summary
        assert all(f"{name}={default!r}" in options for name, default in info.options.items())


def test_a_broken_plugin_shows_its_error_as_plain_text(monkeypatch):
    broken = drf.BrokenPlugin("gpu", "fancy", "ImportError: [red]no\x1b[2J GPU\nInstall one.")
    monkeypatch.setattr(drf, "broken_plugins", lambda: [broken])
    assert listing().endswith(
        "  gpu (fancy)\n      ImportError: [red]no\\x1b[2J GPU\n      Install one.\n"
    )
