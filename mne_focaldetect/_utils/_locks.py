"""A lock between runs that write to one folder."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_NAME = ".mne-focaldetect.lock"

if sys.platform == "win32":
    from filelock import FileLock as _hold
else:
    import fcntl

    @contextmanager
    def _hold(path: Path) -> Iterator[None]:
        """Do as FileLock, but leave no file behind among the results."""
        while True:
            with path.open("ab") as file:
                with suppress(OSError):  # some clusters' file systems have no locks
                    fcntl.flock(file, fcntl.LOCK_EX)
                try:
                    if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                        continue
                except FileNotFoundError:  # its last holder has removed it
                    continue
                try:
                    yield
                finally:
                    path.unlink(missing_ok=True)
                return


@contextmanager
def locked_folder(folder: Path) -> Iterator[None]:
    """Wait for a folder's lock, which a killed process gives up. It must not be nested."""
    folder.mkdir(parents=True, exist_ok=True)
    with _hold(folder / _NAME):
        yield
