import os
import subprocess
import sys

import pytest

from drframework import InputError
from drgenomics._files import atomic_output, check_output_path


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_output(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_zarr_store_is_replaced_whole(tmp_path):
    path = tmp_path / "out.zarr"
    for name in ("first", "second"):
        with atomic_output(path) as temporary:
            temporary.mkdir()
            (temporary / "zarr.json").touch()
            (temporary / name).touch()
    assert {file.name for file in path.iterdir()} == {"zarr.json", "second"}


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent/out.csv", "does not exist"), ("a.csv", "not a regular"), ("a.zarr", "not a zarr")],
)
def test_bad_paths_are_refused(tmp_path, name, message):
    for folder in ("a.csv", "a.zarr"):
        (tmp_path / folder / "precious").mkdir(parents=True)
    with pytest.raises(InputError, match=message):
        check_output_path(tmp_path / name)


def test_the_folder_of_a_killed_run_is_cleared_and_that_of_a_live_one_is_not(tmp_path):
    # The process stops as if it were killed amid a swap, when its folder has the only old store.
    script = (
        "import os, pathlib, sys\n"
        "from drgenomics._files import _staging\n"
        "folder = _staging.staging_folder(pathlib.Path(sys.argv[1]))\n"
        "new = pathlib.Path(folder.name, 'out.zarr')\n"
        "new.mkdir()\n"
        "rename = pathlib.Path.rename\n"
        "pathlib.Path.rename = lambda *paths: (rename(*paths), os._exit(9))\n"
        "_staging.swap_folders(new, pathlib.Path(sys.argv[1], 'out.zarr'))\n"
    )
    (tmp_path / "out.zarr" / "precious").mkdir(parents=True)
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 9
    (left,) = tmp_path.iterdir()
    assert left.name.startswith(".drgenomics-")
    with atomic_output(tmp_path / "a.csv") as temporary:
        temporary.write_text("live")
        check_output_path(tmp_path / "b.csv")
    assert {file.name for file in tmp_path.iterdir()} == {"a.csv", "out.zarr"}
    assert (tmp_path / "out.zarr" / "precious").exists()


def test_the_folder_of_another_machine_is_cleared_once_nothing_is_written_in_it(tmp_path):
    names = [".drgenomics-0123abcd-1-x1y2z3_4", ".drgenomics-x1y2z3_4", ".drgenomics-my-settings"]
    for name in names:
        (tmp_path / name).mkdir()
    check_output_path(tmp_path / "out.csv")
    assert {folder.name for folder in tmp_path.iterdir()} == set(names)
    for name in names:
        os.utime(tmp_path / name, (0, 0))
    check_output_path(tmp_path / "out.csv")
    assert [folder.name for folder in tmp_path.iterdir()] == names[2:]
