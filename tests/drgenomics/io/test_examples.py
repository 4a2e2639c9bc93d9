"""The examples in the documentation of `io` and `literature` run."""

import doctest

import pytest

from drgenomics import io, literature

PUBLIC = [getattr(module, name) for module in (io, literature) for name in module.__all__]


@pytest.mark.parametrize("member", PUBLIC)
def test_the_example_runs(member, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("DRGENOMICS_CACHE", str(tmp_path))
    names = {member.__name__: member}
    example = doctest.DocTestParser().get_doctest(member.__doc__, names, member.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)
