import pytest
from click.testing import CliRunner

from drgenomics.cli import main


@pytest.fixture
def analyse(lines, tmp_path, monkeypatch):
    """Run `drugs` or `network` in an empty folder, on `lines` as it is then, with quick methods."""
    monkeypatch.chdir(tmp_path)
    quick = ["--screener=pearson", "--cit=partial-correlation", "--neighbors=3", "--jobs=1"]

    def run(command, *arguments, status=0, data=None, charset="utf-8"):
        if data is None:
            lines.write_h5ad(data := "lines.h5ad")
        result = CliRunner(charset, catch_exceptions=False).invoke(
            main, [command, data, *quick, *arguments]
        )
        assert result.exit_code == status, result.output
        return result

    return run
