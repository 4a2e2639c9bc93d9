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
