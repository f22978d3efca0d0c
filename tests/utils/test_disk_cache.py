"""The cache of heads never stops a run, and spares the work wherever it can."""

import tempfile

import numpy as np
import pytest

from mne_focaldetect._utils import cached_arrays, writable_cache
from mne_focaldetect.head import describe_solving


@pytest.fixture
def count_makings(tmp_path, monkeypatch):
    """A function that asks for the same arrays twice, and tells how often they were made."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr("mne_focaldetect._utils._disk_cache._unsaved", {})
    (tmp_path / "file").touch()  # under which even root can make no folder

    def count(folder):
        monkeypatch.setenv("MNE_FOCALDETECT_CACHE", str(tmp_path / folder))
        made = []
        for _ in range(2):
            arrays = cached_arrays(
                "a", b"k", lambda: made.append(1) or {"x": np.arange(99)}
            )
            assert arrays.pop("x").tolist() == list(range(99))
        return len(made)

    return count


def test_a_damaged_file_is_made_again(count_makings, tmp_path):
    assert count_makings("cache") == 1
    (file,) = (tmp_path / "cache").iterdir()
    whole = file.read_bytes()
    for content in (b"", whole[:-30], whole[:400] + bytes(99) + whole[499:]):
        file.write_bytes(content)
        assert count_makings("cache") == 1


def test_an_unwritable_folder_gives_way_to_a_temporary_one(count_makings):
    assert count_makings("file/cache") == 1
    assert list(writable_cache().glob("a-*.npz"))
    assert "Later runs will reuse it" in describe_solving()


def test_without_any_folder_nothing_is_promised(count_makings, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "file"))
    assert count_makings("file/cache") == 1
    assert "set MNE_FOCALDETECT_CACHE" in describe_solving()
