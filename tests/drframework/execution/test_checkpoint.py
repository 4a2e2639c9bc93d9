import errno
import shutil
from pathlib import Path

import numpy as np
import pytest

from drframework import InputError
from drframework._execution import Runner, _checkpoint


def run(folder, fingerprint="job", stage="Testing a/b", fail_at=None):
    """The results, and the tasks that had to be computed."""

    def work(computed, task):
        if task == fail_at:
            raise ZeroDivisionError
        computed.append(task)
        return {"numbers": np.arange(100.0) / (task + 3), "empty": np.zeros((0, 2), np.int8)}

    computed = []
    with Runner(computed, 1, checkpoint=folder, fingerprint=lambda: fingerprint) as runner:
        return runner.map(stage, work, range(4)), computed


def test_tasks_finished_before_an_error_are_not_computed_again(tmp_path):
    with pytest.raises(ZeroDivisionError):
        run(tmp_path / "new" / "folder", fail_at=2)
    resumed, computed = run(tmp_path / "new" / "folder")
    assert computed == [2, 3]
    np.testing.assert_equal(resumed, run(None)[0])
    assert resumed[0]["empty"].dtype == np.int8


def test_another_jobs_checkpoint_is_reported_and_neither_used_nor_destroyed(tmp_path, caplog):
    run(tmp_path, "first")
    assert not caplog.records
    assert run(tmp_path, "second")[1] == [0, 1, 2, 3]
    assert "other data" in caplog.text
    assert run(tmp_path, "first")[1] == []


def test_another_stage_format_or_release_is_not_used(tmp_path, monkeypatch):
    run(tmp_path)
    assert len(run(tmp_path, stage="Testing a:b")[1]) == 4
    monkeypatch.setattr(_checkpoint, "FORMAT", 2)
    assert len(run(tmp_path)[1]) == 4
    monkeypatch.setattr(_checkpoint, "version", lambda _: "99")
    assert len(run(tmp_path)[1]) == 4


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:400] + bytes(50) + b[450:]],
    ids=["empty", "cut", "overwritten"],
)
def test_a_damaged_file_is_computed_again(tmp_path, damage):
    expected, _ = run(tmp_path)
    (path,) = tmp_path.glob("*/*-1.npz")
    path.write_bytes(damage(path.read_bytes()))
    results, computed = run(tmp_path)
    assert computed == [1]
    np.testing.assert_equal(results, expected)
    assert run(tmp_path)[1] == []


def test_pickled_content_is_not_loaded(tmp_path):
    run(tmp_path)
    (path,) = tmp_path.glob("*/*-1.npz")
    np.savez(path, numbers=np.array([{}], dtype=object))
    assert run(tmp_path)[1] == [1]


def test_a_full_disk_costs_one_warning_and_not_the_run(tmp_path, monkeypatch, caplog):
    def full(*args, **kwargs):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez", full)
    assert len(run(tmp_path)[0]) == 4
    assert len(caplog.records) == 1
    assert not list(tmp_path.glob("*/*"))


def test_a_path_that_cannot_be_a_folder_is_refused_at_once(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot keep a checkpoint"):
        Runner(None, checkpoint=tmp_path / "file", fingerprint=str)
    with pytest.raises(InputError, match="path of a folder"):
        Runner(None, checkpoint=True, fingerprint=str)


def test_a_checkpoint_of_an_earlier_release_is_named_and_left_whole(tmp_path, caplog, monkeypatch):
    shutil.copytree(Path(__file__).with_name("checkpoint-0.1.1"), tmp_path, dirs_exist_ok=True)
    before = {path: path.read_bytes() for path in tmp_path.glob("*/*")}
    monkeypatch.setattr(_checkpoint, "version", lambda _: "7.0")
    assert run(tmp_path)[1] == [0, 1, 2, 3]
    assert f"{min(before).parent.name} (release 0.1.1 or earlier)" in caplog.text
    monkeypatch.setattr(_checkpoint, "version", lambda _: "8.0")
    run(tmp_path)
    assert "(release 7.0)" in caplog.text
    assert {path: path.read_bytes() for path in before} == before
