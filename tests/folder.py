"""The folder of public test data, which may be absent or only partly built."""

import os
from dataclasses import dataclass
from pathlib import Path

import pytest


def data_path():
    """Return where the tests look for the data, and where `make data` puts it."""
    default = Path(__file__).parents[1] / ".test-data"
    return Path(os.environ.get("MNE_FOCALDETECT_TEST_DATA") or default).absolute()


def lack(message):
    """Skip the test for want of data. CI has all of it, so there the test fails."""
    __tracebackhide__ = True
    (pytest.fail if os.environ.get("CI") else pytest.skip)(message)


@dataclass(frozen=True)
class Folder:
    """A path whose ``/`` and ``glob`` end the test if they lead to nothing."""

    path: Path

    def __fspath__(self):
        return str(self.path)

    __str__ = __fspath__

    def __truediv__(self, name):
        __tracebackhide__ = True
        (path,) = self.glob(name)
        return Folder(path) if path.is_dir() else path

    def has(self, pattern):
        return any(self.path.glob(pattern))

    def glob(self, pattern):
        __tracebackhide__ = True
        if not self.has(pattern):
            lack(f"There is no {self.path / pattern}; see `make data`")
        return sorted(self.path.glob(pattern))
