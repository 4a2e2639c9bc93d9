import errno
import importlib.util

import numba
import pytest

from drplugins._numerics import jit

SOURCE = """
from drplugins._numerics.jit import compiled

@compiled
def double(x):
    return 2 * x
"""


def load(folder):
    spec = importlib.util.spec_from_file_location("loops", folder / "loops.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_compiled_code_is_kept_on_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "loops.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    assert load(tmp_path).double(2) == 4
    again = load(tmp_path).double
    assert again(2) == 4
    assert sum(again.stats.cache_hits.values()) == 1


def test_it_works_where_no_cache_can_be_written(tmp_path, monkeypatch):
    # Files in the way of both cache folders, since permissions do not stop root.
    (tmp_path / "loops.py").write_text(SOURCE)
    (tmp_path / "__pycache__").touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    double = load(tmp_path).double
    assert double(2) == 4
    assert double.stats.cache_path is None


@pytest.fixture
def cached(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(jit._OptionalCache, "has_warned", False)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "loops.py").write_text(SOURCE)
    return tmp_path


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_an_emptied_cache_file_is_named_and_mended(cached, caplog, ending):
    load(cached).double(2)
    (path,) = cached.glob(f"__pycache__/*.{ending}")
    path.write_bytes(b"")
    assert load(cached).double(2) == 4
    again = load(cached).double
    assert (again(2), sum(again.stats.cache_hits.values())) == (4, 1)
    assert caplog.text.count("cannot be read") == 1


def test_a_full_disk_is_named_once(cached, caplog, monkeypatch):
    def fill_the_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._open_for_write", fill_the_disk)
    double = load(cached).double
    assert (double(2), double(0.25)) == (4, 0.5)
    assert caplog.text.count("cannot be written (No space left on device)") == 1
